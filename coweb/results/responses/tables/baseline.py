"""The groups at baseline, side by side."""

import numpy as np
import pandas as pd

from coweb.display.tables import Column, Table
from coweb.results.responses.options import NONE
from coweb.results.responses.results import Responses
from coweb.results.responses.tables.layout import table_of
from estimation.agreement import describe_groups

_BODY = {"age_years": "Age (years)", "weight_kg": "Weight (kg)", "height_cm": "Height (cm)"}


def at_baseline(responses: Responses) -> Table | None:
    """Table 1 of Hill et al."""
    rows = responses.periods[responses.periods["is_baseline"]]
    if responses.subject_count < 2 or rows.empty:
        return None
    subjects = {each.recording.subject.code: each.recording.subject for each in responses.analyses}
    in_grams = all(each.is_rodent for each in subjects.values())
    titles = _BODY | ({"weight_kg": "Weight (g)"} if in_grams else {})
    titles |= {
        key: f"{each.title} ({each.quantity.unit})"
        for key, each in responses.measures.items()
        if not each.is_relative
    }
    people = rows[["subject", "group"]].drop_duplicates()
    bodies = [
        people.assign(quantity=key, value=[getattr(subjects[code], key) for code in people["subject"]])
        for key in _BODY
    ]
    long = (
        pd.concat([*bodies, rows[rows["quantity"].isin(titles)]])
        .astype({"value": float})
        .dropna(subset="value")
    )
    if long.empty:
        return None
    if in_grams:
        long["value"] *= np.where(long["quantity"] == "weight_kg", 1000, 1)
    described = describe_groups(long.assign(condition="baseline")).set_index("quantity")
    # Pressures before flows, as the paper has them.
    keys = sorted(
        (key for key in titles if key in described.index),
        key=lambda key: key in responses.measures and bool(responses.measures[key].side),
    )
    wide, columns = (
        pd.DataFrame({"title": [titles[key] for key in keys]}, keys),
        [Column("title", "Quantity")],
    )
    for number, ((kind, group), part) in enumerate(described.groupby(["kind", "group"])):
        for name, title, decimals in (("subjects", "n", 0), ("mean", "mean", 2), ("sd", "SD", 2)):
            wide[f"{name}_{number}"] = part[name]
            columns.append(
                Column(f"{name}_{number}", f"{'All' if kind == 'total' else group}: {title}", "", decimals)
            )
    notes = []
    if responses.options.by != NONE:
        wide["p_value"] = described["p_value"][described["kind"] == "total"]
        columns.append(Column.of_p("p_value", "p"))
        notes.append("p is from Welch's test between the groups, not adjusted.")
    return table_of(responses, "baseline", "Subjects at baseline", columns, wide, *notes)
