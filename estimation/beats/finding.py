"""From a pressure channel to its beats: the stages, in order."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from estimation.arrays import FloatArray, Samples
from estimation.beats.beats import Beats, Wave
from estimation.beats.bounds import Bounds, corrected_bounds, find_bounds
from estimation.beats.corrections.editing import with_verdicts
from estimation.beats.damping import find_damping
from estimation.beats.ecg import best_lead, ecg_findings, evidence_for, find_complexes
from estimation.beats.end_systole import arterial_end_systoles
from estimation.beats.flags import Flag, excluded
from estimation.beats.line import correction_for
from estimation.beats.measures import measure_beats
from estimation.beats.neighbours import usual
from estimation.beats.quality import Source, judge
from estimation.beats.relaxation import relaxation_constants
from estimation.beats.survey import LONGEST_PERIOD_S, Survey, survey_channel
from estimation.beats.ventricle import ventricular_landmarks
from estimation.beats.working import at_working_rate, runs_of, working_rate_hz
from estimation.channel import Channel, Role, Segment
from estimation.progress import Progress, part_of, silent
from estimation.settings import Settings
from estimation.species import get_species
from estimation.units import standard_scale

_COLUMNS = (
    *("onset_s", "period_s", "end_systole_s", "sap_mmhg", "dap_mmhg", "map_mmhg"),
    *("onset_change_mmhg", "segment", "flags"),
)


def find_beats(
    channel: Channel, settings: Settings, progress: Progress = silent, *, ecg: Sequence[Channel] = ()
) -> Beats:
    """The beats of arterial or LV pressure. A stretch without a pulse is one flagged row.

    `ecg` holds any leads on the same clock. The cleanest guides the search, where it can be trusted.
    """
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
    source = Source(species, survey.time_scale, is_ventricle, may_be_finger, survey.resolution_mmhg)
    leads = [lead for lead in ecg if lead.segments]
    lead = best_lead(leads, survey) if leads and settings.use_ecg else None
    complexes = find_complexes(lead, survey) if lead else None

    bounds = []
    for run in runs_of(working):
        bounds.append(find_bounds(_part(working.samples, run), run, survey, is_ventricle, complexes))
        progress(0.5 + 0.25 * (run.first + run.count) / len(working.samples))
    findings: dict[str, Any] = {}
    if settings.corrections:
        bounds, findings["corrections"] = corrected_bounds(bounds, rate_hz, settings.corrections)
    beating = [each for each in bounds if len(each.places) > 1]
    found = []
    for number, each in enumerate(beating or [Bounds(Segment(0, 0, 0, rate_hz), np.zeros(1))]):
        found.append(_beats_of_run(working.samples, each, number, survey, source, lead is not None))
        progress(0.75 + 0.25 * (number + 1) / max(1, len(beating)))
    beats = _joined(found, working.samples, rate_hz)

    if leads:
        guides = [each.guide for each in bounds if each.guide] if lead else None
        findings["ecg"] = ecg_findings((lead or leads[0]).name, beats, guides)
    if not is_ventricle:
        damped, is_damped = find_damping(beats)
        beats.flags[is_damped] |= Flag.DAMPED
        findings |= {"damping": [asdict(each) for each in damped]} if damped else {}
    beats.flags[excluded(beats.onset_s, beats.period_s, settings.excluded_s)] |= Flag.EXCLUDED
    if settings.corrections:
        marks = np.concatenate([np.empty(0, np.int64), *(e.marks for e in beating if e.marks is not None)])
        beats = replace(beats, flags=with_verdicts(beats.flags, marks, beats.period_s), corrected=marks)
    return replace(beats, findings=findings)


def _part(samples: Samples, run: Segment) -> Samples:
    return samples[run.first : run.first + run.count]


def _beats_of_run(
    samples: Samples, found: Bounds, number: int, survey: Survey, source: Source, has_ecg: bool
) -> Beats:
    run, bounds = found.run, found.places
    pressure = _part(samples, run)
    period_s = np.diff(bounds) / run.rate_hz
    usual_period_s = np.minimum(usual(period_s, 11, period_s < LONGEST_PERIOD_S), LONGEST_PERIOD_S)
    measures = measure_beats(pressure, run.rate_hz, survey, bounds)
    ecg = evidence_for(found.guide, found.times_s)
    flags = judge(measures, period_s, usual_period_s, source, ecg)
    features: dict[str, FloatArray] = {}
    if source.is_ventricle:
        end_systole, features = ventricular_landmarks(pressure, run.rate_hz, survey.time_scale, bounds)
    else:
        end_systole = arterial_end_systoles(
            pressure, run.rate_hz, survey.time_scale, bounds, usual_period_s, flags == 0
        )
    if found.end_systole is not None:
        end_systole = np.where(np.isnan(found.end_systole), end_systole, found.end_systole)
    if source.is_ventricle:
        features["lv_peak_mmhg"] = measures.highest_mmhg
        features |= relaxation_constants(pressure, run.rate_hz, bounds, end_systole, features["edp_mmhg"])
    if has_ecg:
        features["qrs_s"] = ecg.qrs_s if ecg else np.full(len(period_s), np.nan)
    places = run.first + np.rint(bounds).astype(np.int64)
    closure = np.clip(run.first + np.rint(end_systole).astype(np.int64), places[:-1] + 1, places[1:] - 1)
    return Beats(
        onset_s=found.times_s[:-1],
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
    places = [
        np.concatenate([getattr(run.wave, name) for run in runs]) for name in ("onset", "end_systole", "end")
    ]
    columns: dict[str, Any] = {
        name: np.concatenate([getattr(run, name) for run in runs]) for name in _COLUMNS
    }
    return Beats(
        **columns,
        wave=Wave(pressure_mmhg, rate_hz, *places),
        features={name: np.concatenate([run.features[name] for run in runs]) for name in runs[0].features},
    )
