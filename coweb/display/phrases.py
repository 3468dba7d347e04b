"""Counts, lists and ranges as they stand in a sentence."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from coweb.display.numbers import number


def counted(count: int, thing: str, plural: str = "") -> str:
    return f"{count:,} {thing if count == 1 else plural or f'{thing}s'}"


def listed(things: Iterable[str], last: str = "and") -> str:
    """Each once, in the order given."""
    *others, final = list(dict.fromkeys(things)) or [""]
    return f"{', '.join(others)} {last} {final}" if others else final


def tallied(things: Iterable[str]) -> str:
    """Such as "radial (3) and femoral (1)". A thing that stands alone needs no count."""
    counts = Counter(things).most_common()
    return listed(thing if len(counts) == 1 else f"{thing} ({count})" for thing, count in counts)


def spanned(values: Iterable[float], decimals: int | None = None) -> str:
    """The least and the greatest, or one value if they read alike. Without `decimals`, to four figures."""
    ends = np.percentile(list(values), [0, 100])
    return listed(
        (
            f"{end:,.4g}".replace("-", "−")
            if decimals is None and abs(end) < 1000
            else number(end, decimals or 0)
            for end in ends
        ),
        "to",
    )


def median_and_range(values: Iterable[float], decimals: int, unit: str) -> str:
    known = list(values)
    median, extent = number(float(np.median(known)), decimals), spanned(known, decimals)
    return f"{median}{unit}" + ("" if extent == median else f" (range {extent})")


def flags_in_words(flags: str) -> str:
    return flags.replace("_", " ").replace(";", ", ")


def in_sentence(title: str) -> str:
    """Without its capital, unless it opens with an abbreviation or someone's name."""
    first = title.split()[0]
    is_kept = first == "Fick" or first.endswith("'s") or not first[1:].islower()
    return title if is_kept else title[0].lower() + title[1:]
