"""Whose recording a file is, going by its name."""

import re
from collections.abc import Iterable, Sequence
from pathlib import PurePosixPath

MAX_CODE_LENGTH = 60
_DATE = re.compile(r"(?<!\d)(19|20)\d\d([-_.]?)[01]\d\2[0-3]\d([-_ T]?[0-2]\d([-_.]?[0-5]\d){1,2})?(?!\d)")
_COPY = re.compile(r" ?\(\d+\)$")  # a browser's mark on a second download
_MEASURE = re.compile(r"\d+(k?hz|m?s|min|h|mmhg|bpm)", re.IGNORECASE)
# A word with a digit in it, or a word and the number that follows it.
_NUMBERED = re.compile(r"(?<![^\W_])(?:[^\W\d_]+[-_ ]\d+(?![^\W_])|[^\W\d_]*\d[^\W_]*)")
_OF_A_SUBJECT = re.compile(
    r"(p|s|pt|pat|patient|participant|sub|subj|subject|id|case|"
    r"animal|pig|dog|sheep|rabbit|rat|mouse)[-_ ]?\d",
    re.IGNORECASE,
)


def spelling(code: str) -> tuple[str, ...]:
    """Equal for P01, p1 and P-1."""
    return tuple(run.lstrip("0") or "0" for run in re.findall(r"\d+|[^\W\d_]+", code.casefold()))


def codes_for(names: Sequence[str], known: Iterable[str], otherwise: str = "") -> list[str]:
    """A code for each file: a known one where its name holds one, or else the part that looks like one.

    `otherwise` is for a name with neither.
    """
    by_spelling = {spelling(code): code for code in known}
    paths = [_telling_parts(name) for name in names]
    found = [[word for part in parts for word in _numbered(part)] for parts in paths]
    # What all of several files share, such as "study2", names the study and not a subject.
    shared = set.intersection(*map(set, found)) if len(found) > 1 else set()
    has_folders = len({tuple(parts[:-1]) for parts in paths}) > 1
    codes = []
    for parts, words in zip(paths, found, strict=True):
        ranked = sorted(words, key=lambda word: (not _OF_A_SUBJECT.match(word), word in shared))
        plain = parts[-2] if has_folders and len(parts) > 1 else parts[-1]
        guess = ranked[0] if ranked and not (has_folders and ranked[0] in shared) else otherwise or plain
        codes.append(_known_in(parts, guess, by_spelling) or guess[:MAX_CODE_LENGTH].strip())
    return codes


def _telling_parts(name: str) -> list[str]:
    path = PurePosixPath(name.removesuffix(".gz"))
    return [*path.parent.parts, _COPY.sub("", path.stem) or path.name]


def _numbered(part: str) -> list[str]:
    words = (match[0] for match in _NUMBERED.finditer(_DATE.sub("/", part)))
    return [word for word in words if not _MEASURE.fullmatch(word)]


def _known_in(parts: list[str], guess: str, known: dict[tuple[str, ...], str]) -> str | None:
    """The longest known code that is a run of whole words. A bare number must be the guess's own."""
    runs = []
    for part in parts:
        words = re.findall(r"[^\W_]+", part)
        for first in range(len(words)):
            runs += [spelling(" ".join(words[first:end])) for end in range(first + 1, len(words) + 1)]
    runs = sorted((run for run in runs if not run[0].isdecimal() or len(run) > 1), key=len, reverse=True)
    runs += [spelling(parts[-1]), spelling(guess), spelling(guess)[1:] if _OF_A_SUBJECT.match(guess) else ()]
    return next((known[run] for run in runs if run and run in known), None)
