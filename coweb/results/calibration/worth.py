"""How well a learned law did in subjects that were left out of it."""

import pandas as pd

from coweb.display.phrases import counted
from coweb.display.tables import Column, Table
from coweb.records.calibrations.models import Learning
from coweb.results.labels import label_of, labelled

_COLUMNS = [
    Column("estimate", "Estimate"),
    Column("rmsne_pct", "Error, RMSNE", "%", 1),
    Column("direction_pct", "Direction right", "%", 0),
    Column("share_seen", "Share of change seen", "", 2),
]


def worth_table(law: Learning) -> Table | None:
    """None for a law of one subject, who cannot be left out."""
    if (worth := law.prior.worth) is None:
        return None
    skills = {
        "The learned law": worth.learned,
        "Plain fused": worth.fused,
        "Assuming no change": worth.no_change,
    }
    rows = pd.DataFrame({"estimate": name, **vars(skill)} for name, skill in skills.items())
    note = (
        f"Each of {counted(worth.subjects, 'subject')}{' of another study' * law.is_borrowed} was "
        "left out in "
        f"turn, calibrated on the first state of each visit, and scored on the rest: "
        f"{counted(worth.changes, 'change')}. Direction counts changes over 15%. A share of 1 is "
        "the whole change."
    )
    label = label_of(law.study)
    return Table(
        "worth", labelled("The law in subjects left out of it", label), _COLUMNS, rows, [note], label
    )
