"""What is said of responses: the titles and notes of their tables and plots, and their cautions."""

from collections.abc import Iterator

from coweb.display.phrases import counted
from coweb.results.changes.wording import law_sentence
from coweb.results.estimates import Scale, own_scale_caution
from coweb.results.labels import label_of, labelled
from coweb.results.references import SOURCES
from coweb.results.responses.means import study_control
from coweb.results.responses.options import EACH_WHOLE, NONE, TOGETHER, WINDOWS
from coweb.results.responses.results import Responses
from coweb.results.responses.visits import pools_visits, steps_under
from estimation.agreement.protocol import drugs_overlap
from estimation.methods import METHODS

MOST_SUBJECTS_DRAWN = 12
_MOST_NAMED = 8


def _some(names: list[str], separator: str = ", ") -> str:
    """The first few of the names, each once, and the number of the rest."""
    names = list(dict.fromkeys(names))
    rest = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return separator.join(names[:_MOST_NAMED]) + rest


class Captions:
    def __init__(self, responses: Responses) -> None:
        self._responses, self._options = responses, responses.options

    @property
    def label(self) -> str:
        return label_of(self._responses.analyses[0].study)

    def titled(self, name: str) -> str:
        return labelled(name, self.label)

    @property
    def description(self) -> str:
        """What every table must say, since each is saved alone."""
        options, choices = self._options, self._responses.choices
        absolute = ", as measured" if options.method in SOURCES else ", calibrated"
        scale = {Scale.CALIBRATED: absolute, Scale.RELATIVE: ", as percent of baseline"}
        method = self._responses.measures["co"].side_title + (scale.get(Scale(options.scale), ""))
        beside = f", beside “{choices['beside'][options.beside]}”" if options.beside != NONE else ""
        what = "period or step" if self._responses.is_divided else "recording"
        window = WINDOWS[options.window].lower()
        flow = f"Flow is by {method}{beside}. " if self._has_flow else ""
        return f"{flow}Means are over {window} of each {what}.{self.visit}"

    @property
    def _has_flow(self) -> bool:
        return len(self._responses.without_flow) < len(self._responses.analyses)

    @property
    def visit(self) -> str:
        """Which recordings count, after a space. Empty if all do."""
        visit = self._options.visit
        if visit in ("", TOGETHER, EACH_WHOLE):
            return ""
        return f" Only the visit “{self._responses.choices['visit'][visit]}” counts."

    @property
    def key_to_plots(self) -> str:
        options, count = self._options, self._responses.subject_count
        sentences = {
            "Points are means over the usable beats.": count == 1,
            "Points are means over subjects, and bars their 95% intervals where n is 3 or more.": count > 1,
            "Thin lines are single subjects.": 1 < count <= MOST_SUBJECTS_DRAWN,
            "Calibration points are included, so likeness to the reference is no test of the method.": (
                options.beside in SOURCES and options.scale == Scale.CALIBRATED
            ),
        }
        return " ".join(sentence for sentence, applies in sentences.items() if applies)

    @property
    def law(self) -> list[str]:
        """The sentence on the study's law, if it has one."""
        return [law_sentence(law)] if (law := self._responses.scope.law) else []

    @property
    def cautions(self) -> list[str]:
        """What a reader must know before trusting the figures."""
        return self._responses.keep("cautions", lambda: list(self._cautions()))

    @property
    def gaps(self) -> list[str]:
        """How many recordings count only in part, or not at all."""
        responses = self._responses
        counts = {
            "without flow on this scale, where only heart rate and pressures count": len(
                responses.without_flow
            ),
            "left out": len(responses.left_out),
        }
        return [f"{counted(count, 'recording')} {what}." for what, count in counts.items() if count]

    @property
    def own_scale(self) -> list[str]:
        """How far from the truth the methods are whose own L/min is on show."""
        sides = () if self._options.scale == Scale.RELATIVE else (self._options.method, self._options.beside)
        uncalibrated = self._responses.scope.on_own_scale
        return [own_scale_caution(METHODS[name]) for name in sides if name in uncalibrated]

    @property
    def of_scale(self) -> list[str]:
        """Why the flows are in percent, where there is no other choice."""
        is_only_choice = len(self._responses.choices["scale"]) == 1
        if self._has_flow and self._options.scale == Scale.RELATIVE and is_only_choice:
            return [
                "Flow and resistance can be given only as percent of baseline: this method is not calibrated."
            ]
        return []

    def _cautions(self) -> Iterator[str]:
        spans, means, analyses = self._responses.spans, self._responses.means, self._responses.analyses
        rates = means[means["quantity"] == "hr"]
        options, scope = self._options, self._responses.scope
        if options.visit == TOGETHER and pools_visits(list(scope.recordings)):
            yield "Visits are pooled: a subject's values in a condition are averaged over them."
        control = analyses[0].study.control_condition
        if control and not options.baseline and not study_control(scope, options):
            yield f"The study's control, “{control}”, is not among these conditions, so is not used."
        if empty := int((spans["beats"] == 0).sum()):
            lack = "no run of 10 usable beats" if self._options.window == "runs" else "no usable beat"
            yield f"Periods or steps with {lack}, which are left empty: {empty} of {len(spans)}."
        if codes := rates["subject"][rates["value"].notna() & rates["baseline"].isna()].unique().tolist():
            yield f"No baseline value, and so no change, for: {_some(codes)}."
        if (assumed := self._responses.found.assumed_baselines) and spans["subject"].duplicated().any():
            has_several = self._responses.subject_count > 1
            which = [f"“{name}”" + f" for {_some(codes)}" * has_several for name, codes in assumed.items()]
            yield f"No period is marked as the baseline, so the first stands for it: {_some(which, '; ')}."
        if len({each.species for each in analyses}) > 1:
            yield "Several species are pooled. Changes in percent compare them more fairly than means do."
        if any(drugs_overlap(steps_under(each.recording, self._options.visit)) for each in analyses):
            yield "Some drugs ran at the same time. A step then shows their joint effect."
