"""The references, and how the estimates were calibrated on them."""

from collections.abc import Iterator

from coweb.display.charts.plot import Plot
from coweb.display.phrases import counted, in_sentence, listed, median_and_range, spanned
from coweb.display.tables import Column, Table
from coweb.records.calibrations.models import Calibration
from coweb.results.calibration.details import Details
from coweb.results.calibration.wording import Worded
from coweb.results.report.inputs import ReportInputs
from coweb.results.report.part import Part
from estimation.calibration import SCHEMES, TECHNIQUES

_MOST_POINTS_LISTED = 30
_RULES = {
    "all": "",
    "by_hand": "chosen by hand",
    "first": "the earliest",
    "spread": "spread evenly over the references",
}
_SOURCES = {
    "entered": "separate measurements",
    "beats": "the flow or CO in the file for each beat or reading",
    "monitor": "a monitor's channel",
}


def part(inputs: ReportInputs) -> Part:
    records = inputs.calibrations.get(inputs.method.name, [])
    if not records:
        return Part("Calibration", method=[_without(inputs, "Estimates were not calibrated")])
    fitted = [record for record in records if not record.is_carried]
    method = [*schemes_in_words(inputs, fitted), *_references(fitted), *_exceptions(inputs, records)]
    errors_pct = [
        error
        for each in fitted
        if len(each.fitted.points) > 1 and (error := each.summary["in_sample_rmsne_pct"])
    ]
    share = f"The method was calibrated in {len(records)} of the {len(inputs.recordings)} recordings."
    result = [] if inputs.is_one_recording else [share]
    if errors_pct:
        result.append(
            "At the calibration points themselves the error (RMSNE) was "
            f"{median_and_range(errors_pct, 1, '%')}. "
            "This is in-sample, and says nothing of accuracy elsewhere."
        )
    plots, tables = [], [_table(inputs, records)]
    if inputs.is_one_recording:
        details = Details(records[0])
        plots = [[Plot(details.figure_title, details.figure())]] if errors_pct else []
        tables += [details.points()] if len(records[0].fitted.points) <= _MOST_POINTS_LISTED else []
    return Part("Calibration", method, result, _cautions(inputs, records), plots, details=tables)


def _without(inputs: ReportInputs, opening: str) -> str:
    if all(map(inputs.method.needs_calibration, inputs.scope.species)):
        return f"{opening}, so they are given only as percent of baseline."
    return f"{opening}: their scale is the method's own, and can be far off in any one subject."


def schemes_in_words(
    inputs: ReportInputs, records: list[Calibration], subject: str = "Estimates"
) -> Iterator[str]:
    """A sentence for each way in which the records were made."""
    ways = dict[tuple[str, str], list[Calibration]]()
    for record in records:
        ways.setdefault((record.scheme, record.choice["rule"]), []).append(record)
    for (scheme, rule), alike in ways.items():
        counts = [record.summary["points"] for record in alike]
        where = (
            ""
            if inputs.is_one_recording
            else " in each recording"
            if len(alike) == len(inputs.recordings)
            else f" in {counted(len(alike), 'recording')}"
        )
        points = f"{spanned(counts, 0)} point{'s' * (max(counts) > 1)}"
        how = ", ".join(filter(None, (points, _RULES[rule])))
        yield f"{subject} were calibrated{where} {SCHEMES[scheme].summary}, using {how}."


def _references(records: list[Calibration]) -> Iterator[str]:
    if not records:
        return
    techniques = {key for record in records for key in record.fitted.points["technique"].unique()}
    sources = listed((_SOURCES[record.source] for record in records), "or")
    yield f"The references were {sources} ({techniques_in_words(techniques)})."
    entered = [record.fitted.points for record in records if record.source == "entered"]
    if any((points["technique"] == "thermodilution").any() for points in entered):
        yield "Any bolus injections within 5 min of one another were averaged into one reference."
    if any(points["time_s"].notna().any() for points in entered):
        yield "A reference given at a single time was paired with the beats of the minute before it."
    if monitored := [record.analysis.recording for record in records if record.source == "monitor"]:
        yield (
            f"The monitor was averaged over {spanned(each.monitor_window_s for each in monitored)} s, and "
            f"taken to lag by {spanned(each.monitor_delay_s for each in monitored)} s."
        )


def techniques_in_words(keys: set[str]) -> str:
    titles = (
        in_sentence(each.title) if key != "other" else "technique not stated"
        for key, each in TECHNIQUES.items()
        if key in keys
    )
    return listed(titles, "or")


def _exceptions(inputs: ReportInputs, records: list[Calibration]) -> Iterator[str]:
    if fallbacks := sum(bool(record.summary["fallback"]) for record in records):
        yield (
            f"In {counted(fallbacks, 'recording')} the points could not support the scheme, and a simpler "
            "one was used, as the results state."
        )
    if carried := [record for record in records if record.is_carried]:
        schemes = listed(SCHEMES[record.scheme].summary for record in carried)
        yield (
            f"In {counted(len(carried), 'recording')} the calibration was carried over from another of the "
            f"same subject, where it had been made {schemes}."
        )
    if lacking := len(inputs.chosen) - len(records):
        yield (
            f"The estimates of {counted(lacking, 'recording')} were not calibrated, and were never pooled "
            "with calibrated ones, except as percent of baseline."
        )


def _cautions(inputs: ReportInputs, records: list[Calibration]) -> list[str]:
    whose = dict[str, list[str]]()
    for record in records:
        whose.setdefault(record.summary["fallback"], []).append(inputs.name_of(record.analysis))
    return [f"{listed(names)}: {fallback}" for fallback, names in whose.items() if fallback]


def _table(inputs: ReportInputs, records: list[Calibration]) -> Table:
    rows = [
        {
            **record.summary,
            **({} if record.summary["points"] > 1 else {"in_sample_rmsne_pct": None}),  # one always fits
            "name": inputs.name_of(record.analysis),
            "scheme": Worded(record).scheme + (", carried" if record.is_carried else ""),
            "coefficients": Worded(record).coefficients_in_one_cell,
            "made": f"{record.created_at:%Y-%m-%d}",
        }
        for record in records
    ]
    columns = [
        Column("name", "Recording"),
        Column("scheme", "Scheme"),
        Column("points", "Points", "", 0),
        Column("in_sample_rmsne_pct", "In-sample RMSNE", "%", 1),
        Column("coefficients", "Coefficients"),
        Column("made", "Made"),
    ]
    return inputs.table("calibrations", f"Calibrations: {inputs.method.title}", columns, rows)
