"""What an analysis says about each method, kept by method in its findings."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from estimation.methods.method import Estimate
from estimation.methods.reasons import SKIP_REASONS, SkipReason
from estimation.methods.table import METHODS

_WARNINGS = "method_warnings"


def remarks(
    estimates: Mapping[str, Estimate], reasons: Mapping[str, SkipReason], species: str
) -> dict[str, dict[str, Any]]:
    """Findings by method: why it was skipped, what it warned of, and how far off its own scale is."""
    found: dict[str, dict[str, Any]] = {
        SKIP_REASONS: {name: reason.value for name, reason in reasons.items()},
        _WARNINGS: {name: list(each.warnings) for name, each in estimates.items() if each.warnings},
        "uncalibrated": {
            name: METHODS[name].uncalibrated_error
            for name in estimates
            if not METHODS[name].needs_calibration(species)
        },
    }
    return {key: by_method for key, by_method in found.items() if by_method}


def warnings_for(
    methods: str | Collection[str], warnings: Iterable[str], findings: Mapping[str, Any]
) -> list[str]:
    """An analysis's warnings, without those that only other methods gave.

    An analysis stored by release 1.0.0 does not say which method gave which, so all of its are kept.
    """
    shown = [methods] if isinstance(methods, str) else methods
    by_method = findings.get(_WARNINGS, {})
    own = {text for name in shown for text in by_method.get(name, ())}
    others = {text for texts in by_method.values() for text in texts} - own
    return [text for text in warnings if text not in others]
