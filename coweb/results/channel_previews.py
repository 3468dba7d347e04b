"""A glimpse of each channel, enough to tell what it is."""

import numpy as np

from coweb.records.recordings.models import Channel
from coweb.records.recordings.samples import open_channel

_SHOWN_S = 6.0
_POINTS = 400


def preview(row: Channel) -> str:
    """The points of an SVG polyline in a box of 100 by 100: a few seconds of a waveform, or all readings."""
    samples = open_channel(row).samples
    is_fast = row.rate_hz is not None and row.rate_hz >= 20
    count = min(len(samples), round(_SHOWN_S * row.rate_hz)) if is_fast and row.rate_hz else len(samples)
    # The middle first, since recordings often begin and end with the line open.
    for share in (0.5, 0.25, 0.75, 0.0, 1.0):
        first = round(share * (len(samples) - count))
        shown = np.asarray(samples[first : first + count : max(count // _POINTS, 1)], dtype=float)
        known = np.isfinite(shown)
        if known.sum() > 1:
            x, y = np.linspace(0, 100, len(shown))[known], shown[known]
            y = 95 - 90 * (y - y.min()) / np.ptp(y) if np.ptp(y) else np.full(len(y), 50)
            return " ".join(f"{a:.1f},{b:.0f}" for a, b in zip(x, y, strict=True))
    return ""
