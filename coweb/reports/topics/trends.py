"""Flow over time: in full for one recording, and in small panels for many."""

from coweb.analyses.estimates import Estimate, Scale
from coweb.analyses.references import sources_of
from coweb.analyses.tables import beats_of
from coweb.charts.overview import Course, overview
from coweb.charts.plot import Plot
from coweb.reports.material import Material
from coweb.reports.part import Part
from coweb.trends.drawing import Trend
from estimation.errors import InputError

_IN_A_FIGURE = 36
_MOST_DRAWN = 4 * _IN_A_FIGURE
_TITLE = "Trends"


def part(material: Material) -> Part | None:
    found = (material.scope.estimate(each, material.method.name) for each in material.chosen)
    estimates = [estimate for estimate in found if estimate]
    if not estimates:
        return None
    if not material.is_one_recording:
        return _of_many(material, estimates)
    analysis = estimates[0].analysis
    source = next(iter(sources_of(analysis)), "")
    trend = Trend(analysis, estimates, source=source, with_notes=material.for_member)
    try:
        return Part(_TITLE, plots=[[Plot(material.titled("Trends through the recording"), trend.figure())]])
    except InputError as error:
        return Part(_TITLE, cautions=[str(error)])


def _of_many(material: Material, estimates: list[Estimate]) -> Part:
    """They share a unit, so one without a scale puts them all in percent."""
    scales = {estimate.scale for estimate in estimates}
    is_relative = len(scales) > 1 or Scale.RELATIVE in scales
    quantity = material.scope.quantities["co"]
    courses, cautions = [], []
    for estimate in estimates[:_MOST_DRAWN]:
        name = material.name_of(estimate.analysis)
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
    title = material.titled("Cardiac output in each recording")
    note = (
        f"{material.method.title if is_relative else estimates[0].title}, averaged over equal stretches of "
        "each recording."
    )
    figures = (
        overview(courses[first : first + _IN_A_FIGURE], axis_title, material.method.colour, material.label)
        for first in range(0, len(courses), _IN_A_FIGURE)
    )
    return Part(_TITLE, cautions=cautions, plots=[[Plot(title, figure, note=note)] for figure in figures])
