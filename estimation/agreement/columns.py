"""What the long tables must hold."""

from collections.abc import Sequence

import pandas as pd

from estimation.errors import InputError


def require_columns(table: pd.DataFrame, what: str, columns: Sequence[str]) -> None:
    if missing := [column for column in columns if column not in table]:
        raise InputError(f"The table of {what} lacks {', '.join(missing)}. It needs: {', '.join(columns)}.")


def with_labels(table: pd.DataFrame, columns: Sequence[str]) -> pd.DataFrame:
    """A copy in which an absent or empty label is "", since grouping would lose its rows."""
    labels = {
        column: table[column].astype(object).fillna("") if column in table else "" for column in columns
    }
    return table.assign(**labels).reset_index(drop=True)
