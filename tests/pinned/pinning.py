"""Compares tables with what they held before, so that no change moves a number unnoticed.

The pins are not truths: they are coweb's own earlier answers, as a count and a mean for each column. When a
change is meant to move them, run these tests with COWEB_UPDATE_PINS=1 and read the difference in git.
"""

import json
import os
from pathlib import Path

import pandas as pd
import pytest

PINS = Path(__file__).parent / "pins"


def _digest(table):
    numbers = table.infer_objects().select_dtypes(["number", "bool"]).astype(float).dropna(axis=1, how="all")
    return {name: [int(values.count()), float(f"{values.mean():.7g}")] for name, values in numbers.items()}


def check_pins(name, tables: dict[str, pd.DataFrame]):
    """A table may gain columns, but none that it had may move or go."""
    found = {
        f"{title}: {column}": digest
        for title, table in tables.items()
        for column, digest in _digest(table).items()
    }
    path = PINS / f"{name}.json"
    if os.environ.get("COWEB_UPDATE_PINS"):
        lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in found.items())
        path.write_text(f"{{\n{lines}\n}}\n")
    moved = {
        key: (pinned, found.get(key))
        for key, pinned in json.loads(path.read_text()).items()
        if found.get(key) != pytest.approx(pinned, rel=1e-4, abs=1e-6)
    }
    assert moved == {}
