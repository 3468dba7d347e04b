"""The response to an event, against that event's own baseline. Bad beats are left out, never filled in."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil, isfinite, nan

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from estimation.arrays import FloatArray
from estimation.errors import InputError
from estimation.experiments.design import finite_numbers, require_columns
from estimation.experiments.notes import Note, Reason
from estimation.methods.columns import usable_rows

_FEWEST_BEATS = 5  # for a window's mean, and in the running median that finds the peak and nadir
_LEAST_COVERAGE = 0.8  # of a window by usable beats
_MOST_BINS = 10_000


@dataclass(frozen=True)
class Event:
    """A moment, or something that lasts, such as a bolus. Time zero is its start."""

    start_s: float
    end_s: float | None = None

    def __post_init__(self) -> None:
        if not isfinite(self.start_s + self.finish_s) or self.finish_s < self.start_s:
            raise InputError("An event needs a start in seconds, and any end must come after it.")

    @property
    def finish_s(self) -> float:
        return self.start_s if self.end_s is None else self.end_s


@dataclass(frozen=True)
class Windows:
    """The baseline ends as an event starts. The response begins `delay_s` after the event ends."""

    baseline_s: float = 60.0
    response_s: float = 120.0
    bin_s: float = 5.0
    delay_s: float = 0.0

    def __post_init__(self) -> None:
        lengths = (self.baseline_s, self.response_s, self.bin_s)
        if not (isfinite(sum(lengths) + self.delay_s) and min(lengths) > 0 and self.delay_s >= 0):
            raise InputError("The windows and the bin must be longer than 0 s, and the delay 0 s or more.")
        _check_bins((self.baseline_s + self.delay_s + self.response_s) / self.bin_s)

    def before(self, event: Event) -> tuple[float, float]:
        return event.start_s - self.baseline_s, event.start_s

    def after(self, event: Event) -> tuple[float, float]:
        return event.finish_s + self.delay_s, event.finish_s + self.delay_s + self.response_s


@dataclass(frozen=True, eq=False)
class EventResponse:
    """One event's figures, in the quantity's unit. `notes` explain whatever is NaN."""

    event: Event
    before_s: tuple[float, float]  # the windows as used, on the recording's clock
    after_s: tuple[float, float]
    course: pd.DataFrame  # time_s (the bin's middle, from the start), beats, value, change, change_pct
    notes: tuple[Note, ...]
    baseline: float
    response: float
    change: float
    change_pct: float
    peak: float  # as a change from the baseline, like the nadir
    time_to_peak_s: float
    nadir: float
    time_to_nadir_s: float
    area: float  # of the change over the response window, times seconds

    def in_percent(self, figure: float) -> float:
        """The peak, the nadir or the area, with the baseline as 100."""
        return 100 * figure / abs(self.baseline) if self.baseline else nan


@dataclass(frozen=True)
class _Beats:
    """Usable beats in order of time."""

    onset_s: FloatArray
    end_s: FloatArray
    values: FloatArray

    def between(self, start_s: float, end_s: float) -> "_Beats":
        part = slice(*np.searchsorted(self.onset_s, [start_s, end_s]))
        return _Beats(self.onset_s[part], self.end_s[part], self.values[part])

    def seconds_in(self, start_s: float, end_s: float) -> FloatArray:
        return np.clip(self.end_s, start_s, end_s) - np.clip(self.onset_s, start_s, end_s)

    @property
    def mean(self) -> float:
        return float(self.values.mean()) if len(self.values) >= _FEWEST_BEATS else nan


def event_responses(
    beats: pd.DataFrame, column: str, events: Sequence[Event | float], windows: Windows
) -> list[EventResponse]:
    """The response of `column` to each event of one recording, in the order given.

    `beats` has onset_s and may have usable. A response window stops where the next event starts.
    """
    usable, recorded_s = _usable_beats(beats, column)
    marks = [event if isinstance(event, Event) else Event(float(event)) for event in events]
    return [_respond(usable, recorded_s, event, marks, windows) for event in marks]


def _usable_beats(beats: pd.DataFrame, column: str) -> tuple[_Beats, tuple[float, float]]:
    """With the span of the recording, give or take a beat."""
    require_columns(beats, "onset_s", column)
    onset_s, values = (finite_numbers(beats[name], name) for name in ("onset_s", column))
    order = np.argsort(onset_s)[: np.count_nonzero(~np.isnan(onset_s))]
    onset_s, values, is_usable = onset_s[order], values[order], usable_rows(beats)[order]
    if len(onset_s) < 2:
        return _Beats(onset_s[:0], onset_s[:0], values[:0]), (np.inf, -np.inf)
    usual_s = float(np.median(np.diff(onset_s)))
    # A beat lasts until the next one, but does not stand for a gap in the recording.
    end_s = np.minimum(np.append(onset_s[1:], onset_s[-1] + usual_s), onset_s + 3 * usual_s)
    kept = is_usable & ~np.isnan(values)
    return _Beats(onset_s[kept], end_s[kept], values[kept]), (onset_s[0] - usual_s, end_s[-1] + usual_s)


def _respond(
    beats: _Beats, recorded_s: tuple[float, float], event: Event, events: list[Event], windows: Windows
) -> EventResponse:
    before_s, (first_s, last_s) = windows.before(event), windows.after(event)
    next_s = min((other.start_s for other in events if other.start_s > event.start_s), default=np.inf)
    notes = []
    if any(other.start_s < event.start_s and windows.after(other)[1] > before_s[0] for other in events):
        notes.append(Note(Reason.PREVIOUS_EVENT, "The baseline overlaps an earlier event or its response."))
    if next_s < last_s:
        text = (
            f"The next event starts {next_s - event.start_s:.0f} s after this one, and cuts its window short."
        )
        notes.append(Note(Reason.NEXT_EVENT, text))
    stop_s = min(last_s, next_s)
    after_s = (first_s, max(first_s, stop_s))
    near = beats.between(before_s[0] - windows.baseline_s, stop_s)
    notes += _shortfalls(near, "baseline", before_s, recorded_s)
    notes += _shortfalls(near, "response", after_s, recorded_s)
    baseline, after = near.between(*before_s).mean, near.between(*after_s)
    if baseline == 0:
        notes.append(Note(Reason.NO_CONTROL, "A baseline of zero has no percent change."))
    percent = 100 / abs(baseline) if baseline else nan
    (peak, peak_s), (nadir, nadir_s) = _extremes(after, windows.bin_s)
    if np.isnan(peak) and not np.isnan(after.mean):
        notes.append(Note(Reason.GAPS, "No run of usable beats is long enough for a peak or nadir."))
    seconds = near.seconds_in(*after_s)
    # An area over part of the window would not compare with the other events' areas.
    is_covered = seconds.sum() >= _LEAST_COVERAGE * windows.response_s and not np.isnan(after.mean)
    if not is_covered and not np.isnan(after.mean):
        notes.append(Note(Reason.GAPS, "Too little of the response window has usable beats for an area."))
    course = _course(near.between(before_s[0], stop_s), event.start_s, last_s, windows)
    course["change"] = course["value"] - baseline
    course["change_pct"] = percent * course["change"]
    return EventResponse(
        event,
        before_s,
        after_s,
        course,
        tuple(notes),
        baseline,
        response=after.mean,
        change=after.mean - baseline,
        change_pct=percent * (after.mean - baseline),
        peak=peak - baseline,
        time_to_peak_s=peak_s - event.start_s,
        nadir=nadir - baseline,
        time_to_nadir_s=nadir_s - event.start_s,
        area=float(seconds @ (near.values - baseline)) if is_covered else nan,
    )


def _shortfalls(
    beats: _Beats, name: str, span_s: tuple[float, float], recorded_s: tuple[float, float]
) -> list[Note]:
    notes = []
    first_s, last_s = max(span_s[0], recorded_s[0]), min(span_s[1], recorded_s[1])
    if (first_s, last_s) != span_s:
        notes.append(Note(Reason.PAST_THE_DATA, f"The {name} window runs past the recording."))
    if len(beats.between(*span_s).values) < _FEWEST_BEATS:
        notes.append(Note(Reason.TOO_FEW, f"The {name} window has fewer than {_FEWEST_BEATS} usable beats."))
    elif (share := beats.seconds_in(*span_s).sum() / (last_s - first_s)) < _LEAST_COVERAGE:
        notes.append(Note(Reason.GAPS, f"Usable beats cover only {int(100 * share)}% of the {name} window."))
    return notes


def _extremes(beats: _Beats, bin_s: float) -> list[tuple[float, float]]:
    """The greatest and the least of a running median over a bin's worth of beats, each with its time."""
    none = [(nan, nan)] * 2
    if len(beats.values) < _FEWEST_BEATS:
        return none
    beat_s = max(float(np.median(beats.end_s - beats.onset_s)), 1e-3)
    count = min(max(_FEWEST_BEATS, round(bin_s / beat_s) | 1), len(beats.values))
    medians = pd.Series(beats.values).rolling(count).median().to_numpy()[count - 1 :]
    times_s, seconds = (
        sliding_window_view(each, count) for each in (beats.onset_s, beats.end_s - beats.onset_s)
    )
    # Beats on the two sides of a gap are not neighbours.
    is_run = times_s[:, -1] - times_s[:, 0] <= 1.5 * seconds.sum(axis=1)
    if not is_run.any():
        return none
    medians, middles_s = medians[is_run], times_s[:, count // 2][is_run]
    tied = [np.flatnonzero(medians == level) for level in (medians.max(), medians.min())]
    return [(float(medians[each[0]]), float(middles_s[each[len(each) // 2]])) for each in tied]


def _course(beats: _Beats, start_s: float, last_s: float, windows: Windows) -> pd.DataFrame:
    """The mean of the beats in each bin. An edge lies at time zero, so every event has the same bins."""
    first, stop = (ceil(span_s / windows.bin_s - 1e-9) for span_s in (windows.baseline_s, last_s - start_s))
    _check_bins(first + stop)
    bins = np.arange(-first, stop)
    place = np.clip(np.floor((beats.onset_s - start_s) / windows.bin_s).astype(int) + first, 0, len(bins) - 1)
    counts, sums = (np.bincount(place, weights, len(bins)) for weights in (None, beats.values))
    means = sums / np.where(counts > 0, counts, nan)
    return pd.DataFrame({"time_s": (bins + 0.5) * windows.bin_s, "beats": counts, "value": means})


def _check_bins(count: float) -> None:
    if count > _MOST_BINS:
        raise InputError(f"These windows make over {_MOST_BINS:,} bins. Choose a longer bin.")
