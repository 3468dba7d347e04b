"""How well variation with breathing is measured."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import periodogram

from estimation.arrays import FloatArray, Samples
from estimation.beats import find_beats
from estimation.beats.variation import variation_columns
from estimation.channel import Channel, Role
from estimation.formats import read
from estimation.settings import Settings
from estimation.species import get_species

_BENCH_FILE = "normal_svv_steps.csv"
_BENCH_RATE_HZ = 250.0
_BENCH_BREATH_BEATS = 6  # 75 beats and 12.5 breaths a minute
_FLOW_LEADS_S = 0.15  # so that each ejection falls within one beat of the pressure
_BREATHING_BAND_PER_MIN = (7.0, 45.0)
_MINUTE_S = 60.0


def score_bench_variation(data: Path, site: str = "peripheral") -> pd.DataFrame:
    """A row for each step: the median over breaths of the probe's variation, and of the pressure's."""
    table = pd.read_csv(data / "bench-flow" / _BENCH_FILE)
    steps = pd.read_csv(data / "bench-flow" / "steps.csv")
    rows = []
    for step in steps[steps["file"] == _BENCH_FILE].itertuples():
        run = table[table["time_s"].between(step.start_s, step.end_s)]
        pressure_mmhg = run[f"{site}_mmHg"].to_numpy()
        beats = _variation(Channel.waveform(site, "mmHg", pressure_mmhg, _BENCH_RATE_HZ, Role.ARTERIAL))
        rows.append(
            {
                "step": step.step,
                "probe_svv_pct": _probe_variation_pct(
                    run["flow_ml_s"].to_numpy(), beats["onset_s"].to_numpy()
                ),
                **beats[["ppv_pct", "svv_pct", "breath_rate_per_min"]].median(),
            }
        )
    return pd.DataFrame(rows)


def score_breathing_rate(data: Path) -> pd.DataFrame:
    """A row for each minute of the ICU records that have a respiration channel.

    The rate from the pressure is given where variation is, for most of the minute, and NaN elsewhere.
    """
    rows = []
    for path in [*sorted(data.glob("icu-beats/*.hea")), data / "formats" / "wfdb" / "03700181.hea"]:
        recording = read(path)
        for chest in (channel for channel in recording.channels if channel.name == "RESP"):
            beats = _variation(recording.with_role(Role.ARTERIAL)[0])
            given = beats["breath_rate_per_min"].where(beats["variation_withheld"] == "")
            rate_hz = chest.segments[0].rate_hz
            size = round(_MINUTE_S * rate_hz)
            for minute in range(len(chest.samples) // size):
                rates = given[beats["onset_s"] // _MINUTE_S == minute]
                rows.append(
                    {
                        "record": path.stem,
                        "minute": minute,
                        "chest_per_min": _chest_rate_per_min(chest.samples[minute * size :][:size], rate_hz),
                        "pressure_per_min": rates.median() if rates.notna().mean() > 0.5 else np.nan,
                    }
                )
    return pd.DataFrame(rows)


def _variation(channel: Channel) -> pd.DataFrame:
    beats = find_beats(channel, Settings())
    return pd.DataFrame({"onset_s": beats.onset_s, **variation_columns(beats, get_species("human"))})


def _probe_variation_pct(flow_ml_s: FloatArray, onset_s: FloatArray) -> float:
    """Over every run of beats one breath long, so that the breaths found in the pressure play no part."""
    time_s = np.arange(len(flow_ml_s)) / _BENCH_RATE_HZ
    passed_ml = np.interp(onset_s - _FLOW_LEADS_S, time_s, np.cumsum(flow_ml_s) / _BENCH_RATE_HZ)
    breaths = pd.Series(np.diff(passed_ml)).rolling(_BENCH_BREATH_BEATS)
    return float((200 * (breaths.max() - breaths.min()) / (breaths.max() + breaths.min())).median())


def _chest_rate_per_min(respiration: Samples, rate_hz: float) -> float:
    frequency_hz, power = periodogram(np.nan_to_num(respiration), rate_hz, "hann", 4 * len(respiration))
    slowest, fastest = _BREATHING_BAND_PER_MIN
    return float(
        60 * frequency_hz[np.argmax(power * (60 * frequency_hz >= slowest) * (60 * frequency_hz <= fastest))]
    )
