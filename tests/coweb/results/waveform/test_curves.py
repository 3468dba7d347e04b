import numpy as np
import pandas as pd
import pytest

from coweb.results.waveform import curves
from coweb.results.waveform.curves import Signal
from tests.coweb.builders import analysed, simulated

SPIKES = {0: 301.0, 255: 302.0, 256: -53.0, 9_999: 304.0, 10_000: -55.0, 22_499: 306.0}  # by sample
GAP_S = (80.0, 140.0)  # after the first 10,000 samples


@pytest.fixture
def samples():
    table = pd.DataFrame({"ABP (mmHg)": simulated().channel("radial").samples.astype(float).round(2)})
    table.loc[list(SPIKES), "ABP (mmHg)"] = list(SPIKES.values())
    time_s = table.index / 125
    table.insert(0, "time_s", np.where(time_s < GAP_S[0], time_s, time_s + GAP_S[1] - GAP_S[0]))
    return table


@pytest.fixture(params=["from the samples", "from the envelope"])
def signal(request, monkeypatch, subject, owner, samples):
    if request.param == "from the envelope":
        monkeypatch.setattr(curves, "MOST_SAMPLES_READ", 0)
    return Signal(analysed(subject, samples.to_csv(index=False).encode(), owner).channels.get())


def test_thinning_keeps_every_spike_in_its_place_and_bridges_no_gap(signal, samples):
    for bins in (20, 137, 1000):
        curve = signal.drawn(*signal.extent_s, bins)
        assert len(curve.time_s) <= 2 * bins + 2
        for row, height in SPIKES.items():
            near = curve.values[abs(curve.time_s - samples.time_s[row]) <= 240 / bins]
            assert np.nanmax(near * np.sign(height)) >= abs(height)
        assert np.isnan(curve.at(np.array([110.0])))


def test_any_span_has_the_extremes_of_its_own_samples(signal, samples):
    for start_s, end_s in np.sort(np.random.default_rng(0).uniform(0, 240, (40, 2))):
        within = samples["ABP (mmHg)"][samples.time_s.between(start_s, end_s)]
        values = signal.drawn(start_s, end_s, 10).values
        if len(within):
            assert (np.nanmin(values), np.nanmax(values)) == pytest.approx((within.min(), within.max()))
        else:
            assert np.isnan(values).all()
