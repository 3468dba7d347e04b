"""What the long tables must hold."""

from collections.abc import Sequence

import pandas as pd

from estimation.errors import InputError


def require_columns(table: pd.DataFrame, what: str, columns: Sequence[str]) -> None:
    if missing := [column for column in columns if column not in table]:
        raise InputError(f"The table of {what} lacks {', '.join(missing)}. It needs: {', '.join(columns)}.")


def with_labels(table: pd.DataFrame, columns: Sequence[str]) -> pd.DataFrame:
    """A copy in which an absent or empty label is "", since grouping would lose its rows."""
    gaps = [column for column in columns if column in table and table[column].hasnans]
    labels = {column: table[column].astype(object).fillna("") for column in gaps}
    absent = {column: "" for column in columns if column not in table}
    return table.assign(**labels, **absent).reset_index(drop=True)
