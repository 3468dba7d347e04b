from dataclasses import replace

import numpy as np
import pytest

from estimation.channel import Role
from estimation.formats import Recording
from estimation.formats.roles import guess_roles
from tests.estimation.beats.waves import electrocardiogram, steady, windkessel

ECG = replace(electrocardiogram(steady(), 32), role=Role.OTHER)


def roles(*channels):
    return [channel.role for channel in guess_roles(Recording("test", channels)).channels]


@pytest.mark.parametrize(
    ("unit", "names", "role"),
    [
        ("mV", "ECG|II|aVF|V|V5|MCL1|MLII|Lead I|SNUADC/ECG_II|ECG100C|Électrocardiogramme|心电图", Role.ECG),
        ("V", "EKG|Channel 3", Role.ECG),
        ("", "ecg|Column 2", Role.ECG),
        ("V", "V|Stimulus", Role.OTHER),
        ("mV", "EMG|EEG|Pleth|ECG resp|ECG HR", Role.OTHER),
        ("bpm", "ECG|ECG rate", Role.OTHER),
    ],
)
def test_names_and_units(unit, names, role):
    found = {name: roles(replace(ECG, name=name, unit=unit)) for name in names.split("|")}
    assert found == {name: [role] for name in names.split("|")}


def test_an_untitled_ecg_of_a_mouse_is_known_by_its_shape():
    mouse = electrocardiogram(steady(600, 200), 20, 2000, scale=0.125)
    assert roles(replace(mouse, name="Ch 1", role=Role.OTHER)) == [Role.ECG]


@pytest.mark.parametrize(
    "samples",
    [
        np.random.default_rng(0).normal(0, 1, 16_000),
        windkessel(steady(), 500)[:16_000] / 100,
        5.0 * (np.arange(16_000) % 400 < 10),
    ],
    ids=["noise", "pulse", "trigger"],
)
def test_other_untitled_voltages_are_no_ecg(samples):
    assert roles(replace(ECG, name="Ch 1", samples=samples)) == [Role.OTHER]


def test_every_named_lead_gets_the_role_and_an_untitled_one_yields():
    leads = (replace(ECG, name=name) for name in ("II", "V", "Ch 3"))
    assert roles(*leads) == [Role.ECG, Role.ECG, Role.OTHER]
