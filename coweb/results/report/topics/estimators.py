"""The methods that gave the estimates, with the parameters that they ran with."""

from collections import Counter
from collections.abc import Iterator

from coweb.display.phrases import counted, in_sentence, listed, spanned, tallied
from coweb.display.tables import Column, Table
from coweb.records.analyses.models import Analysis
from coweb.records.analyses.tables import beats_of
from coweb.results.estimates import own_scale_caution
from coweb.results.findings import findings_of
from coweb.results.report.citations import source_of
from coweb.results.report.inputs import ReportInputs
from coweb.results.report.part import Part
from estimation.methods import METHODS, Method
from estimation.methods.method import Parameter

_MOST_VALUES_NAMED = 3


def part(inputs: ReportInputs) -> Part:
    others = [METHODS[name] for name in _others(inputs)]
    details = [_findings(inputs), _estimators(inputs) if _has_league(inputs) else None]
    cautions = [
        own_scale_caution(each) for each in (inputs.method, *others) if each.name in inputs.scope.on_own_scale
    ]
    return Part(
        "Cardiac output",
        list(_method(inputs, others)),
        cautions=cautions,
        details=[each for each in details if each],
    )


def _has_league(inputs: ReportInputs) -> bool:
    return {"agreement", "league"} <= set(inputs.parts) and not inputs.assessment.problem


def _others(inputs: ReportInputs) -> list[str]:
    """The methods that stand beside the chosen one, as a reference or in the responses."""
    names = []
    if "agreement" in inputs.parts and not inputs.assessment.problem:
        names.append(inputs.assessment.options.reference)
    if "responses" in inputs.parts and not inputs.responses.problem:
        names.append(inputs.responses.options.beside)
    return [name for name in dict.fromkeys(names) if name in METHODS]


def _method(inputs: ReportInputs, others: list[Method]) -> Iterator[str]:
    method, chosen = inputs.method, inputs.chosen
    if not inputs.scope.methods:
        yield from dict.fromkeys(each.why_no_flow for each in inputs.analyses)
        return
    site = f" of {chosen[0].site_title.lower()} pressure" if _is_one_of_several_sites(inputs) else ""
    yield f"Cardiac output (CO) was estimated for each usable beat{site} {_described(method, chosen)}"
    if method.name == inputs.subjects[0].study.primary_method:
        yield "This was the study's primary method."
    for reason, count in _not_run(inputs).items():
        yield f"It gave no estimate in {counted(count, 'recording')}, where it {reason}."
    if sources := [
        found["rao_source"]
        for each in chosen
        if "rao_source" in (found := each.findings.get(method.name, {}))
    ]:
        yield f"The source of the valve's resistance was: {tallied(sources)}."
    if method.name == "windkessel3" and (measured := sum("cvp_mmhg" in beats_of(each) for each in chosen)):
        yield (
            f"Venous pressure was measured in {counted(measured, 'recording')}, where the stated value "
            "served only for beats without a plausible reading."
        )
    for other in others:
        yield f"For comparison, it was also estimated {_described(other, inputs.analyses)}"
    resistance = (
        "the model's time constant over its compliance"
        if method.name == "parlikar"
        else "mean arterial pressure over CO"
    )
    yield (
        f"Stroke volume (SV) was CO over heart rate (HR), and total peripheral resistance (TPR) was "
        f"{resistance}; venous pressure was not subtracted."
    )
    if any(each.site == "lv" for each in chosen):
        yield "With left ventricular pressure alone, the model's own aortic mean stood for arterial pressure."


def _is_one_of_several_sites(inputs: ReportInputs) -> bool:
    sites = {each.site for each in inputs.chosen}
    return inputs.scope.has_several_sites and len(sites) == 1 and all(sites)


def _not_run(inputs: ReportInputs) -> Counter[str]:
    name = inputs.method.name
    return Counter(
        sites[0].skipped.get(name, "was not run")
        for sites in inputs.scope.recordings.values()
        if not any(name in each.parameters for each in sites)
    )


def _described(method: Method, analyses: list[Analysis]) -> str:
    """Completes "CO was estimated …"."""
    used = _parameters(method, analyses)
    return f"from {method.summary} ({source_of(method)})." + (
        f" Its parameters were: {used}." if used else ""
    )


def _parameters(method: Method, analyses: list[Analysis]) -> str:
    ran = [each for each in analyses if method.name in each.parameters]
    has_animals = any(each.species != "human" for each in ran)
    return "; ".join(
        f"{in_sentence(parameter.label)} = {_values(parameter, values)}"
        for parameter in method.parameters
        if has_animals or not parameter.name.startswith("human_")
        if (
            values := [
                value
                for each in ran
                if (value := each.parameters[method.name].get(parameter.name)) is not None
            ]
        )
    )


def _values(parameter: Parameter, values: list[float | bool | str]) -> str:
    """Where recordings differ, each value with the number that had it, or else their range."""
    if len(set(values)) > _MOST_VALUES_NAMED:
        return f"{spanned(map(float, values))} {parameter.unit}".strip()
    counts = Counter(_value(parameter, value) for value in values).most_common()
    return listed(
        (text if len(counts) == 1 else f"{text} in {count} of {len(values)}" for text, count in counts)
    )


def _value(parameter: Parameter, value: float | bool | str) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    return (
        value.replace("_", " ") if isinstance(value, str) else f"{spanned([value])} {parameter.unit}".strip()
    )


def _findings(inputs: ReportInputs) -> Table | None:
    found = [(each, dict(findings_of(each, inputs.method))) for each in inputs.chosen]
    titles = dict.fromkeys(title for _, findings in found for title in findings)
    if not titles:
        return None
    rows = [{"name": inputs.name_of(each), **findings} for each, findings in found]
    columns = [Column("name", "Recording"), *(Column(title, title) for title in titles)]
    note = "Values that change from beat to beat are medians, on the model's own scale."
    return inputs.table("findings", "What the model found", columns, rows, note)


def _estimators(inputs: ReportInputs) -> Table | None:
    ranked = set(inputs.assessment.league["method"])
    rows = [
        {
            "title": method.title,
            "summary": f"{method.summary[0].upper()}{method.summary[1:]} ({source_of(method)})",
            "parameters": _parameters(method, inputs.analyses),
        }
        for method in METHODS.values()
        if method.name in ranked
    ]
    columns = [Column("title", "Method"), Column("summary", "Estimate"), Column("parameters", "Parameters")]
    return (
        inputs.table("estimators", "The methods of the league table", columns, rows)
        if len(rows) > 1
        else None
    )
