"""From a pressure channel to its beats: the stages, in order."""

from dataclasses import fields, replace

import numpy as np

from estimation.arrays import FloatArray, Samples
from estimation.beats.beats import Beats, Wave
from estimation.beats.end_systole import arterial_end_systoles
from estimation.beats.flags import Flag, excluded
from estimation.beats.line import correction_for
from estimation.beats.measures import measure_beats
from estimation.beats.neighbours import usual
from estimation.beats.onsets import arterial_onsets
from estimation.beats.quality import Source, judge
from estimation.beats.survey import LONGEST_PERIOD_S, Survey, survey_channel
from estimation.beats.upstrokes import find_upstrokes
from estimation.beats.ventricle import end_diastoles, ventricular_landmarks
from estimation.beats.working import at_working_rate, runs_of, working_rate_hz
from estimation.channel import Channel, Role, Segment
from estimation.progress import Progress, part_of, silent
from estimation.settings import Settings
from estimation.species import get_species
from estimation.units import standard_scale

FEWEST_SAMPLES = 4  # in a beat; room for an onset, an end of systole and an end


def find_beats(channel: Channel, settings: Settings, progress: Progress = silent) -> Beats:
    """The beats of arterial or LV pressure. A stretch without a pulse is one flagged row."""
    species = get_species(settings.species)
    scale = standard_scale(channel)
    survey = survey_channel(channel, scale.gain, species)
    rate_hz = working_rate_hz(channel, survey, species)
    correct = correction_for(settings.line_natural_hz, settings.line_damping)
    working = at_working_rate(channel, scale, survey.repeats, rate_hz, correct, part_of(progress, 0, 0.5))
    is_ventricle = channel.role is Role.LV
    may_be_finger = (
        not is_ventricle and species.name == "human" and channel.site in (None, "finger", "brachial")
    )
    source = Source(species, survey.time_scale, is_ventricle, may_be_finger)

    found: list[Beats] = []
    for run in runs_of(working):
        if run.count > survey.period_s * rate_hz / 2:
            pressure = working.samples[run.first : run.first + run.count]
            bounds = _bounds(pressure, rate_hz, survey, is_ventricle)
            if len(bounds) > 1:
                found.append(_beats_of_run(pressure, run, len(found), bounds, survey, source))
            progress(0.5 + 0.5 * (run.first + run.count) / len(working.samples))
    if not found:
        found.append(
            _beats_of_run(working.samples, Segment(0, 0, 0, rate_hz), 0, np.zeros(1), survey, source)
        )
    beats = _joined(found, working.samples, rate_hz)
    beats.flags[excluded(beats.onset_s, beats.period_s, settings.excluded_s)] |= Flag.EXCLUDED
    return beats


def _bounds(pressure: Samples, rate_hz: float, survey: Survey, is_ventricle: bool) -> FloatArray:
    """The onsets in a run, in samples, and the run's own ends where no pulse comes near them."""
    upstrokes = find_upstrokes(pressure, rate_hz, survey)
    find_onsets = end_diastoles if is_ventricle else arterial_onsets
    onsets = find_onsets(pressure, rate_hz, survey.time_scale, upstrokes)
    onsets = onsets[np.isfinite(onsets)]
    onsets = onsets[np.diff(onsets, prepend=-np.inf) >= FEWEST_SAMPLES]
    last, longest = len(pressure) - 1.0, LONGEST_PERIOD_S * rate_hz
    start = [0.0] if onsets.min(initial=last) > longest else []
    end = [last] if last - onsets.max(initial=0.0) > longest else []
    return np.concatenate((start, onsets, end))


def _beats_of_run(
    pressure: Samples, run: Segment, number: int, bounds: FloatArray, survey: Survey, source: Source
) -> Beats:
    period_s = np.diff(bounds) / run.rate_hz
    usual_period_s = np.minimum(usual(period_s, 11, period_s < LONGEST_PERIOD_S), LONGEST_PERIOD_S)
    measures = measure_beats(pressure, run.rate_hz, survey, bounds)
    flags = judge(measures, period_s, usual_period_s, source)
    features: dict[str, FloatArray] = {}
    if source.is_ventricle:
        end_systole, features = ventricular_landmarks(pressure, run.rate_hz, survey.time_scale, bounds)
    else:
        end_systole = arterial_end_systoles(
            pressure, run.rate_hz, survey.time_scale, bounds, usual_period_s, flags == 0
        )
    places = run.first + np.rint(bounds).astype(np.int64)
    closure = np.clip(run.first + np.rint(end_systole).astype(np.int64), places[:-1] + 1, places[1:] - 1)
    return Beats(
        onset_s=run.start_s + bounds[:-1] / run.rate_hz,
        period_s=period_s,
        end_systole_s=run.start_s + end_systole / run.rate_hz,
        sap_mmhg=measures.highest_mmhg,
        dap_mmhg=measures.lowest_mmhg if source.is_ventricle else measures.foot_mmhg,
        map_mmhg=measures.mean_mmhg,
        onset_change_mmhg=measures.onset_change_mmhg,
        segment=np.full(len(period_s), number),
        flags=flags,
        wave=Wave(pressure, run.rate_hz, places[:-1], closure, places[1:]),
        features=features,
    )


def _joined(runs: list[Beats], pressure_mmhg: Samples, rate_hz: float) -> Beats:
    columns = [field.name for field in fields(Beats) if field.name not in ("wave", "features")]
    places = [
        np.concatenate([getattr(run.wave, name) for run in runs]) for name in ("onset", "end_systole", "end")
    ]
    return replace(
        runs[0],
        **{name: np.concatenate([getattr(run, name) for run in runs]) for name in columns},
        wave=Wave(pressure_mmhg, rate_hz, *places),
        features={name: np.concatenate([run.features[name] for run in runs]) for name in runs[0].features},
    )
