"""Flow over time: in full for one recording, and in small panels for many."""

from coweb.display.charts.overview import Course, overview
from coweb.display.charts.plot import Plot
from coweb.records.analyses.tables import beats_of
from coweb.results.estimates import Estimate, Scale
from coweb.results.references import sources_of
from coweb.results.report.inputs import ReportInputs
from coweb.results.report.part import Part
from coweb.results.trends import Trend
from estimation.errors import InputError

_IN_A_FIGURE = 36
_MOST_DRAWN = 4 * _IN_A_FIGURE
_TITLE = "Trends"


def part(inputs: ReportInputs) -> Part | None:
    found = (inputs.scope.estimate(each, inputs.method.name) for each in inputs.chosen)
    estimates = [estimate for estimate in found if estimate]
    if not estimates:
        return None
    if not inputs.is_one_recording:
        return _of_many(inputs, estimates)
    analysis = estimates[0].analysis
    source = next(iter(sources_of(analysis)), "")
    trend = Trend(analysis, estimates, source=source, with_notes=inputs.for_member)
    try:
        return Part(_TITLE, plots=[[Plot(inputs.titled("Trends through the recording"), trend.figure())]])
    except InputError as error:
        return Part(_TITLE, cautions=[str(error)])


def _of_many(inputs: ReportInputs, estimates: list[Estimate]) -> Part:
    """They share a unit, so one without a scale puts them all in percent."""
    scales = {estimate.scale for estimate in estimates}
    is_relative = len(scales) > 1 or Scale.RELATIVE in scales
    quantity = inputs.scope.quantities["co"]
    courses, cautions = [], []
    for estimate in estimates[:_MOST_DRAWN]:
        name = inputs.name_of(estimate.analysis)
        try:
            flow = (
                estimate.relative()["co_pct"]
                if is_relative
                else estimate.absolute()["co_l_min"] * quantity.factor
            )
        except InputError as error:
            cautions.append(f"{name}: {error}")
            continue
        courses.append(Course(name, beats_of(estimate.analysis)["onset_s"].to_numpy(), flow.to_numpy()))
    if len(estimates) > _MOST_DRAWN:
        cautions.append(f"Only the first {_MOST_DRAWN} recordings are drawn. Each has its own report.")
    axis_title = f"CO ({'% of baseline' if is_relative else quantity.unit})"
    title = inputs.titled("Cardiac output in each recording")
    note = (
        f"{inputs.method.title if is_relative else estimates[0].title}, averaged over equal stretches of "
        "each recording."
    )
    figures = (
        overview(courses[first : first + _IN_A_FIGURE], axis_title, inputs.method.colour, inputs.label)
        for first in range(0, len(courses), _IN_A_FIGURE)
    )
    return Part(_TITLE, cautions=cautions, plots=[[Plot(title, figure, note=note)] for figure in figures])
