import h5py
import numpy as np
import pytest

from estimation.errors import InputError
from estimation.formats import read
from tests.estimation.formats.binary import writers
from tests.estimation.formats.binary.contract import spans


def link(group, other):
    group["art"] = h5py.ExternalLink(str(other), "waves/art")


def storage(group, other):
    group.create_dataset("art", (1, 2000), "f4", external=[(str(other), 0, 8000)])


def virtual(group, other):
    layout = h5py.VirtualLayout((2000,), "f4")
    layout[:] = h5py.VirtualSource(str(other), "waves/art", (2000,))
    group.create_virtual_dataset("art", layout)


@pytest.mark.parametrize("lead_out", [link, storage, virtual])
@pytest.mark.parametrize("write", [writers.icmplus, writers.mat_73])
def test_data_in_another_file_is_not_opened(tmp_path, write, lead_out):
    (tmp_path / "upload").mkdir()
    path = write(tmp_path / "upload")
    with h5py.File(path, "r+") as file:
        group = file.require_group("waves")
        group.pop("art", None)
        lead_out(group, writers.icmplus(tmp_path))
    with pytest.raises(InputError, match="in other files"):
        read(path)


def test_a_huge_dataset_that_was_never_stored_is_refused(tmp_path):
    path = writers.mat_73(tmp_path)
    with h5py.File(path, "r+") as file:
        file.create_dataset("big", (1, 10**9), "f8", chunks=(1, 1000))
    with pytest.raises(InputError, match="expands"):
        read(path)


def test_icmplus_stretches_and_missing_samples(tmp_path):
    path = writers.icmplus(tmp_path)
    with h5py.File(path, "r+") as file:
        file["waves/art"][5:8] = -99999
    (pressure,) = read(path).channels
    assert spans(pressure) == [(0, 10), (60, 70)]
    assert np.flatnonzero(np.isnan(pressure.samples)).tolist() == [5, 6, 7]
