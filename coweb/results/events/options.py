"""Which events to measure, and how. The page's form and the API's parameters are made from this."""

from dataclasses import dataclass
from typing import Annotated

from coweb.results.declarations import Option
from coweb.results.responses.options import TOGETHER
from estimation.quantities import FLOWS, MEASURED


# fmt: off
@dataclass(frozen=True)
class Options:
    """The options of events. An empty value takes a default that suits the analyses."""

    event: Annotated[str, Option(
        "Time zero", "bolus:<drug>, period:<name> or note:<text>, as the table kinds lists them.")] = ""
    visit: Annotated[str, Option(
        "Visit", f"Where recordings with the event differ in their condition: one, or {TOGETHER}.")] = ""
    method: Annotated[str, Option(
        "Flow from", "A method, or a source of references. By default, the study's method.")] = ""
    site: Annotated[str, Option(
        "Site", "Such as radial; or any, for one of each recording.", is_main=False)] = ""
    fluid: Annotated[str, Option(
        "A fluid challenge", "yes or no. By default it is guessed from the name and the volume.",
        is_main=False)] = ""
    quantity: Annotated[str, Option("Quantity", f"One of {', '.join([*FLOWS, *MEASURED])}.")] = ""
    show: Annotated[str, Option(
        "Show", "What the course holds: change_pct, change or value. With change_pct, the peak, nadir and "
        "area are in percent too.")] = ""
    by: Annotated[str, Option("Compare by", "What makes the groups: group, sex, a factor or none.")] = ""
    beside: Annotated[str, Option(
        "Beside it", "pulse, for the courses of heart rate and mean pressure too, or none.",
        is_main=False)] = ""
# fmt: on
