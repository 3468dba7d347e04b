"""A recording's periods and infusion steps as the science takes them, and its baseline in words."""

from coweb.display.numbers import elapsed
from coweb.records.annotations.models import Period
from coweb.records.annotations.timeline import infusion_steps
from coweb.records.recordings.models import Recording
from estimation.agreement.baseline import Baseline, Rule
from estimation.agreement.protocol import Span

BASELINE_RULE = (
    "100% is the mean over a recording's baseline period or, without one, over its first period, the minute "
    "before its first infusion, or its first usable minute."
)
_RULES = {
    Rule.MARKED: "the baseline period, “{span.condition}”",
    Rule.FIRST_PERIOD: "the first period, “{span.condition}”, since none is marked as the baseline",
    Rule.BEFORE_INFUSION: "the minute before the first infusion, since no period is marked as the baseline",
    Rule.FIRST_MINUTE: "the first usable minute",
}


def periods_of(recording: Recording) -> list[Span]:
    """Its periods, of which an event is none. The study's control comes before any other marked baseline."""
    periods = [each for each in recording.periods.all() if each.kind != Period.Kind.EVENT]
    control = recording.study.control_condition.casefold()
    baselines = [each for each in periods if each.name.casefold() == control] or [
        each for each in periods if each.kind == Period.Kind.BASELINE
    ]
    return [Span(each.name, each.start_s, each.end_s, each in baselines) for each in periods]


def steps_of(recording: Recording) -> list[Span]:
    """The steps of its infusions. A rate of zero only says that the drug was stopped."""
    steps = ((step.infusion, step.end_s) for step in infusion_steps(recording))
    return [
        Span(str(given), given.start_s, end_s, False, given.drug, given.rate, given.unit)
        for given, end_s in steps
        if given.rate > 0
    ]


def baseline_note(baseline: Baseline) -> str:
    """What 100% stands for."""
    if not (span := baseline.span):
        return ""
    rule = _RULES[baseline.rule].format(span=span)
    return f"100% is the mean over {rule} ({elapsed(span.start_s)} to {elapsed(span.end_s)})."


def baseline_caution(baseline: Baseline) -> str:
    """Why the baseline is not the one that the user set. Empty if it is."""
    if not baseline.span:
        return "No usable beat has an estimate by this method. Choose another method."
    if not baseline.passed_over:
        return ""
    return (
        f"The baseline, “{baseline.passed_over.condition}”, has no usable beat, so the first usable minute "
        "stands for it. Correct its times under References and events."
    )
