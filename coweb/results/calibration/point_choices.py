"""The references among which points are chosen by hand."""

import math
from collections.abc import Collection, Mapping
from typing import Any

from coweb.display.numbers import elapsed, number
from coweb.records.analyses.models import Analysis
from coweb.results.references import references_of
from estimation.quantities import quantity_for

MOST_BOXES = 2000


def _ticked_last(analysis: Analysis, source: str | None) -> list[object]:
    by_hand = analysis.calibrations.filter(source=source, choice__rule="by_hand", is_carried=False)
    return next((choice["labels"] for choice in by_hand.values_list("choice", flat=True)[:1]), [])


def tick_boxes(
    analysis: Analysis, source: str | None, channel_settings: Mapping[str, Any], ticked: Collection[object]
) -> dict[str, Any]:
    """Of more references than anyone would tick, every `step`-th is offered, with those already ticked.

    The references are those that `channel_settings` would give. The settings are not saved.
    """
    recording = analysis.recording
    if not ticked and all(getattr(recording, name) == value for name, value in channel_settings.items()):
        ticked = _ticked_last(analysis, source)
    for name, value in channel_settings.items():
        setattr(recording, name, value)
    references = references_of(analysis, source)
    offered = references[references["use"] == "calibration"]
    step, ticked = max(math.ceil(len(offered) / MOST_BOXES), 1), set(ticked)
    offered = offered[offered.index.isin(offered.index[::step]) | offered.index.isin(ticked)]
    co, sv = (quantity_for(key, analysis.species) for key in ("co", "sv"))
    boxes = []
    for row in offered.itertuples():
        quantity, value = (sv, row.sv_ml) if math.isnan(row.co_l_min) else (co, row.co_l_min)
        text = f"{number(value * quantity.factor, quantity.decimals)} {quantity.unit}"
        boxes.append((str(row.Index), elapsed(row.end_s), text, row.Index in ticked))
    return {"boxes": boxes, "step": step}
