"""The terms that pages explain where they stand, read from the manual's glossary."""

import re
from dataclasses import dataclass
from functools import cache, lru_cache

from django.urls import reverse

from coweb.pages.manual.book import Link, anchor_of, chapter, links_in, source_of, tables_in, text_of
from estimation.methods import METHODS


@dataclass(frozen=True)
class Choice:
    value: str  # as a form sends it
    meaning: str
    url: str = ""  # of its own section in the manual, if it has one


@dataclass(frozen=True)
class Term:
    names: tuple[str, ...]  # its own, then the others that it goes by on a page
    meaning: str
    more: Link
    choices: tuple[Choice, ...]

    @property
    def key(self) -> str:
        return anchor_of(self.names[0])


@cache
def terms() -> dict[str, Term]:
    """By key."""
    rows, choice_rows = tables_in(source_of("glossary"))
    choices = {"Method": _methods()}
    for name, value, meaning in (map(text_of, row) for row in choice_rows):
        choices.setdefault(name, []).append(Choice(value, meaning))
    found = []
    for term, line, more in rows:
        names = tuple(text_of(term).split(", "))
        found.append(Term(names, text_of(line), links_in(more, "docs")[0], tuple(choices.get(names[0], ()))))
    return {term.key: term for term in found}


@lru_cache(maxsize=2000)
def term_in(label: str) -> Term | None:
    """The term with the longest name in a heading or a field's label."""
    named = [(name, term) for term in terms().values() for name in term.names if _is_in(name, label)]
    return max(named, key=lambda each: len(each[0]))[1] if named else None


def _is_in(name: str, label: str) -> bool:
    """An everyday word is a term only where it opens the label: "Against", but not "Steps against"."""
    start = "^" if name.isalpha() and not name.isupper() else r"\b"
    return re.search(rf"{start}{re.escape(name)}(?![\w'])", label, re.IGNORECASE) is not None


def _methods() -> list[Choice]:
    sections = {name: link.url for link in chapter("methods").sections for name in link.title.split(", ")}
    page = reverse("manual_chapter", args=["methods"])
    return [
        Choice(name, f"{method.summary[0].upper()}{method.summary[1:]}.", page + sections[name])
        for name, method in METHODS.items()
    ]
