"""The columns and notes that several tables have."""

import pandas as pd

from coweb.display.tables import Column
from coweb.results.agreement.assessment import Assessment

PAIRS = Column("pairs", "Pairs", "", 0)
ANSWERED = Column("answered_pct", "Answered", "%", 0)
ERRORS = [
    Column("rmsne_pct", "RMSNE", "%", 1),
    Column("percentage_error_pct", "Percentage error", "%", 1),
    Column("correlation", "r", "", 2),
]
USUAL_LIMITS = "Limits are absolute, and for repeated measures where subjects repeat."


def in_unit(assessment: Assessment, **titles: str) -> list[Column]:
    quantity = assessment.quantity
    return [Column(key, title, quantity.unit, quantity.decimals) for key, title in titles.items()]


def limit_columns(assessment: Assessment) -> list[Column]:
    return in_unit(assessment, bias="Bias", sd="SD", lower="Lower limit", upper="Upper limit")


def gaps_in(rows: pd.DataFrame) -> list[str]:
    """The rows' notes, each sentence once."""
    sentences = (
        sentence for note in rows["note"].dropna() for sentence in note.replace(". ", ".\n").splitlines()
    )
    return list(dict.fromkeys(sentences))
