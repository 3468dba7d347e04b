"""Numbers and times as people read them."""

import math

MISSING = "–"


def number(value: float | None, decimals: int = 1) -> str:
    if value is None or isinstance(value, str) or not math.isfinite(value):
        return MISSING
    return f"{value:z,.{decimals}f}".replace("-", "−")


def signed(value: float, decimals: int = 1) -> str:
    return ("+" if round(value, decimals) > 0 else "") + number(value, decimals)


def p_value(p: float | None) -> str:
    """Empty where no test was made."""
    return "" if p is None else "< 0.001" if p < 0.001 else number(p, 3)


def elapsed(time_s: float | None, decimals: int = 0) -> str:
    """h:mm:ss, or m:ss in the first hour."""
    if time_s is None or isinstance(time_s, str) or not math.isfinite(time_s):
        return MISSING
    minutes, seconds = divmod(round(abs(time_s), decimals), 60)
    hours, minutes = divmod(int(minutes), 60)
    tail = f"{seconds:0{3 + decimals if decimals else 2}.{decimals}f}"
    sign = "−" if time_s < 0 else ""
    return f"{sign}{hours}:{minutes:02}:{tail}" if hours else f"{sign}{minutes}:{tail}"


def duration(span_s: float) -> str:
    for unit, length_s in (("d", 2 * 86400), ("h", 2 * 3600), ("min", 2 * 60)):
        if span_s >= length_s:
            return f"{2 * span_s / length_s:.1f} {unit}"
    return f"{span_s:.3g} s"
