"""Plain sentences on what a comparison lacks, and on what should temper its reading."""

from collections.abc import Iterator

from estimation.agreement.normality import FEWEST_PAIRS
from estimation.agreement.pairs import Pairs, is_constant
from estimation.agreement.result import Agreement

STABLE_PAIRS = 150  # 0.975 ** 150 < 0.025: only then is a pair beyond each true limit nearly certain
STABLE_SUBJECTS = 40  # with fewer, one subject can fill a whole 2.5% tail
ONE_PAIR = "There is only one pair, so there is a difference but no SD, limits or tests. Add more references."


def explain(result: Agreement, pairs: Pairs, asked: str | None) -> tuple[str, ...]:
    notes = list(_left_out(result, pairs))
    if len(pairs) == 1:
        return (*notes, ONE_PAIR)
    return (*notes, *_design(result, pairs, asked), *_missing(result, pairs), *_findings(result, pairs))


def _left_out(result: Agreement, pairs: Pairs) -> Iterator[str]:
    if result.dropped:
        need = "a reference above zero" if pairs.percent else "a reference"
        offered = result.dropped + result.pairs
        yield f"Left out for lack of an estimate or {need}: {result.dropped:,} of {offered:,} pairs."
    if unscaled := int((pairs.reference <= 0).sum()):
        yield (
            f"The reference is zero or negative in {unscaled:,} of {len(pairs):,} pairs. RMSNE and errors "
            "in percent leave those out, and percentage error needs a mean reference above zero."
        )


def _design(result: Agreement, pairs: Pairs, asked: str | None) -> Iterator[str]:
    if result.subjects == 1:
        yield (
            "All pairs are from one subject, so the figures describe that subject alone. The intervals and "
            "tests treat the pairs as independent, which neighbouring beats are not."
        )
    if asked not in (None, result.limits):
        yield "Repeated measures need two or more subjects, one with several pairs. The limits are plain."
    if pairs.repeated and result.limits == "plain":
        yield "Subjects repeat, but plain limits ignore that, so their intervals are likely too narrow."
    few = len(pairs) < STABLE_PAIRS or (pairs.repeated and len(pairs.names) < STABLE_SUBJECTS)
    if result.limits == "percentile" and few:
        yield (
            f"With under {STABLE_PAIRS} pairs or {STABLE_SUBJECTS} subjects, percentile limits rest on a few "
            "extremes. Their intervals cannot reach past the differences seen, so they are too narrow."
        )


def _missing(result: Agreement, pairs: Pairs) -> Iterator[str]:
    sides = {"reference": pairs.reference, "estimate": pairs.estimate}
    constant = [side for side, values in sides.items() if is_constant(values)]
    for side in constant:
        yield f"The {side} never changes, so there is no correlation or test of proportional bias."
    if pairs.identical_differences:
        yield "Every difference is the same, so there is no test of normality or proportional bias."
    elif len(pairs) < FEWEST_PAIRS:
        yield f"Normality needs {FEWEST_PAIRS} pairs, and the limits from so few are very uncertain."
    if len(pairs) < 3:
        yield "Correlation and proportional bias need 3 pairs."
    elif not constant and is_constant(pairs.mean):
        yield "Every pair has the same mean, so there is no test of proportional bias."
    if result.proportional_bias and result.proportional_bias.p_value is None:
        yield "The slope of proportional bias rests on one subject, so it has no interval or p value."
    if pairs.repeated and result.correlation:
        yield "Subjects repeat, so the correlation has no p value, and that for normality is only a guide."
        if result.correlation.within_subject_r is None:
            yield "One side hardly changes within subjects, so there is no correlation within subjects."


def _findings(result: Agreement, pairs: Pairs) -> Iterator[str]:
    if (line := result.proportional_bias) and line.found:
        advice = "" if pairs.percent else " Differences in percent may describe it better."
        direction = "rises" if line.slope > 0 else "falls"
        yield f"There is proportional bias: the difference {direction} as the value grows.{advice}"
    if result.normality and result.normality.rejected and result.limits != "percentile":
        yield "The differences do not look normal. The median with percentiles assumes no distribution."
