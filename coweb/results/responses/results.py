"""From analyses and options to responses. Pages, reports and the API all start at `responses_of`."""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from coweb.records.analyses.models import Analysis
from coweb.records.recordings.models import Recording
from coweb.results.agreement.left_out import CannotCompareError, LeftOut, at_another_site
from coweb.results.agreement.scope import in_order
from coweb.results.responses.choices import settle
from coweb.results.responses.means import Averager
from coweb.results.responses.measures import Measure, measures_in
from coweb.results.responses.options import NONE, Options
from coweb.results.responses.spans import running_steps
from estimation.agreement import change_from_baseline

NO_SPANS = "No periods or infusion steps"
_BASELINE = "baseline"


def responses_of(
    analyses: Iterable[Analysis], options: Options | None = None, *, strict: bool = True
) -> "Responses":
    """`analyses` come from `analyses_in`. An option that they do not offer is refused if `strict`.

    Having nothing to average is no error: `problem` then says why, and there are no tables or figures.
    """
    return Responses(in_order(analyses), options or Options(), strict)


class Responses:
    def __init__(self, analyses: list[Analysis], asked: Options, strict: bool) -> None:
        timed = [each for each in analyses if each.recording.periods.all() or running_steps(each.recording)]
        untimed = {each.recording_id: each for each in analyses if each not in timed}
        self.left_out = [LeftOut(each, NO_SPANS, "references") for each in untimed.values()]
        self.without_flow: list[LeftOut] = []  # their heart rate and pressures still count
        self.analyses: list[Analysis] = []  # one for each recording that counts
        self.options, self.choices = asked, dict[str, dict[str, str]]()
        self._parts: list[dict[str, Any]] = []
        if not timed:
            return
        self.scope, self.options, self.choices = settle(timed, asked, strict)
        self.measures = {each.key: each for each in measures_in(self.scope, self.options)}
        for recording in self.scope.recordings:
            self._add(recording)

    def _add(self, recording: Recording) -> None:
        """Two sites of one recording share a heart, so only one of them counts."""
        options, scope = self.options, self.scope
        if not (offered := scope.at_site(recording)):
            title = self.choices["site"][options.site]
            return self.left_out.append(at_another_site(scope.recordings[recording][0], title))
        analysis = max(
            offered,
            key=lambda each: (scope.has_scale(each, options.method), options.method in each.parameters),
        )
        averager, subject = Averager(analysis, options), recording.subject
        index_unit = self.measures["ci"].quantity.unit if "ci" in self.measures else ""
        part = averager.spans | {key: each for key, each in averager.pulse().items() if key in self.measures}
        try:
            part |= averager.flows(options.method, scope, index_unit)
        except CannotCompareError as error:
            self.without_flow.append(LeftOut(analysis, str(error), error.route))
        if options.beside != NONE:
            with suppress(CannotCompareError):
                beside = averager.flows(options.beside, scope, index_unit)
                part |= {f"beside_{key}": means for key, means in beside.items()}
        group = {"group": subject.group, "sex": subject.sex.capitalize(), NONE: ""}[options.by]
        self.analyses.append(analysis)
        labels = {"subject": subject.code, "group": group, "part": len(self._parts)}
        return self._parts.append(part | labels | {"recording": recording.title})

    @property
    def problem(self) -> str:
        """Why there is nothing to show; empty if there is something."""
        if not self._parts:
            return f"{NO_SPANS} have been set." if self.left_out else "No recording has been analysed yet."
        if not self.spans["beats"].any():
            if self.options.window == "runs":
                return "No period or infusion step has 10 usable beats in a row. Average the whole of each."
            return "No period or infusion step holds a usable beat. Check their times against the recording."
        return ""

    @cached_property
    def spans(self) -> pd.DataFrame:
        """A row for each period, step and control of each recording, with a column for each measure."""
        columns = defaultdict[str, list[Any]](list)
        for part in self._parts:
            for name in dict.fromkeys([*part, *self.measures]):
                columns[name].append(np.broadcast_to(part.get(name, np.nan), len(part["beats"])))
        spans = pd.DataFrame({name: np.concatenate(pieces) for name, pieces in columns.items()})
        for name in ("condition", "drug", "dose_unit"):  # "Rest" and "rest" are one period
            spans[name] = spans[name].groupby(spans[name].str.casefold()).transform("first")
        return spans

    @cached_property
    def means(self) -> pd.DataFrame:
        """`spans` in long form: `span`, `quantity` (a measure's key), value, baseline, change, change_pct."""
        spans = self.spans.reset_index(names="span")
        means = spans.melt(
            [name for name in spans if name not in self.measures], list(self.measures), "quantity"
        )
        # Each drug has a control of its own, so its steps stand as a recording of their own.
        series = means["part"].astype(str) + "\n" + means["drug"] + "\n" + means["dose_unit"]
        keyed = means.assign(
            subject=means["subject"].where(means["drug"] == "", series),
            recording=series,
            condition=np.where(means["is_baseline"], _BASELINE, "other"),
        )
        changes = ["baseline", "change", "change_pct"]
        if means["is_baseline"].any():
            means[changes] = change_from_baseline(keyed, _BASELINE)[changes]
        else:
            means[changes] = np.nan
        is_relative = means["quantity"].isin([key for key, each in self.measures.items() if each.is_relative])
        means.loc[is_relative, "value"] = 100 + means["change_pct"]
        means.loc[is_relative, ["baseline", "change"]] = np.nan
        return means

    @cached_property
    def periods(self) -> pd.DataFrame:
        """The rows of `means` for periods, by group and then in the order of the protocol."""
        spans = self.spans[self.spans["drug"] == ""]
        place = spans.groupby("subject").cumcount().groupby(spans["condition"], sort=False).mean()
        order = place.rank(method="first").astype(int) - 1
        rows = self.means[self.means["drug"] == ""]
        return rows.assign(place=rows["condition"].map(order)).sort_values(["group", "place"], kind="stable")

    @cached_property
    def steps(self) -> pd.DataFrame:
        """The rows of `means` for infusion steps, with each drug's control as a dose of zero."""
        return self.means[self.means["drug"] != ""].sort_values("group", kind="stable")

    @cached_property
    def subject_count(self) -> int:
        return self.spans["subject"].nunique()

    @property
    def shown(self) -> list[Measure]:
        """Flow is read against resistance, so CO brings TPR with it."""
        keys = [self.options.quantity, *(["tpr"] if self.options.quantity in ("co", "ci") else [])]
        return [self.measures[key] for key in keys]

    def with_beside(self, measure: Measure) -> list[Measure]:
        beside = self.measures.get(f"beside_{measure.key}")
        return [measure, beside] if beside else [measure]

    def shown_as(self, measure: Measure) -> tuple[str, str, int]:
        """The name, unit and decimals of what `options.show` makes of a measure."""
        quantity = measure.quantity
        if self.options.show == "change_pct":
            return f"Change in {quantity.short}", "%", 1
        name = f"Change in {quantity.short}" if self.column_for(measure) == "change" else quantity.short
        return name, quantity.unit, quantity.decimals

    def column_for(self, measure: Measure) -> str:
        return "value" if measure.is_relative and self.options.show == "change" else self.options.show
