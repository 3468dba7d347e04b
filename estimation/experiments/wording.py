"""Figures as a sentence gives them: the effect and its interval first, p after."""

from collections.abc import Sequence
from math import floor, isnan, log10
from typing import Any

import numpy as np


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def listed(labels: Sequence[Any], joiner: str = "and") -> str:
    return f" {joiner} ".join(f"“{label}”" for label in labels)


def p_text(p: float) -> str:
    # Three decimals near 0.05, so that rounding cannot seem to cross it.
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}" if p < 0.1 else f"p = {p:.2f}"


def significant(value: float, digits: int = 3) -> str:
    return np.format_float_positional(value, digits, fractional=False, trim="-").replace("-", "−")


def estimate_text(value: float, low: float, high: float, unit: str, *details: str) -> str:
    """Such as "+1.20 L/min (95% CI 0.85 to 1.55; n = 6)", to the second digit of the interval's half."""
    has_interval = not isnan(low)
    size = (high - low) / 2 if has_interval and high > low else abs(value) / 10
    decimals = min(max(1 - floor(log10(size)), 0), 8) if size else 0

    def number(each: float, sign: str = "") -> str:
        return f"{each:{sign}z.{decimals}f}".replace("-", "−")

    inside = [f"95% CI {number(low)} to {number(high)}"] * has_interval + list(details)
    return f"{number(value, '+')}{with_space(unit)} ({'; '.join(inside)})"


def with_space(unit: str) -> str:
    return unit if not unit or unit.startswith("%") else f" {unit}"
