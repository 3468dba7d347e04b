"""The manual as HTML, from the Markdown in docs/. The README gives its first page and its contents."""

import posixpath
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from urllib.parse import urlsplit

from django.templatetags.static import static
from django.urls import reverse
from markdown_it import MarkdownIt
from markdown_it.token import Token
from markdown_it.tree import SyntaxTreeNode

from coweb.installation import ASSETS

DOCS = ASSETS / "docs"

_MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table")


@dataclass(frozen=True)
class Link:
    title: str
    url: str


@dataclass(frozen=True)
class Chapter:
    title: str
    html: str
    sections: tuple[Link, ...]


@cache
def chapter_names() -> frozenset[str]:
    """Such as "walkthroughs/hill"."""
    return frozenset(path.relative_to(DOCS).with_suffix("").as_posix() for path in DOCS.rglob("*.md"))


@cache
def chapter(name: str) -> Chapter:
    return _rendered(source_of(name), posixpath.dirname(f"docs/{name}"))


@cache
def first_page() -> Chapter:
    """Without how to install, which its reader has done."""
    return _rendered(f"# Manual\n{_readme_from('## First steps').partition('## Manual')[0]}", "")


@cache
def contents() -> list[tuple[str, list[Link]]]:
    """The chapters, by what the reader wants to do."""
    (rows,) = tables_in(_readme_from("## Manual"))
    return [(text_of(purpose), links_in(chapters, "")) for purpose, chapters in rows]


def source_of(name: str) -> str:
    return (DOCS / f"{name}.md").read_text(encoding="utf-8")


def anchor_of(heading: str) -> str:
    """As GitHub makes it, so that one link serves there and here."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


def tables_in(source: str) -> Iterator[list[list[SyntaxTreeNode]]]:
    """The cells of each table's body, row by row."""
    for node in SyntaxTreeNode(_MARKDOWN.parse(source)).walk():
        if node.type == "tbody":
            yield [row.children for row in node.children]


def text_of(node: SyntaxTreeNode) -> str:
    return "".join(each.content for each in node.walk() if each.type in ("text", "code_inline"))


def links_in(node: SyntaxTreeNode, folder: str) -> list[Link]:
    links = (each for each in node.walk() if each.type == "link")
    return [Link(text_of(each), _served_at(str(each.attrs["href"]), folder)) for each in links]


def _readme_from(heading: str) -> str:
    readme = (ASSETS / "README.md").read_text(encoding="utf-8")
    return readme[readme.index(heading) :]


def _served_at(target: str, folder: str) -> str:
    """The application's address for what a file in `folder` links to."""
    parts = urlsplit(target)
    if parts.scheme or not parts.path:
        return target
    path = posixpath.normpath(posixpath.join(folder, parts.path))
    if not path.endswith(".md"):
        return static(path)
    chapter = [path.removeprefix("docs/").removesuffix(".md")] if path.startswith("docs/") else []
    return reverse("manual_chapter" if chapter else "manual", args=chapter, fragment=parts.fragment or None)


def _rendered(source: str, folder: str) -> Chapter:
    tokens = _MARKDOWN.parse(source)
    headings, seen = [], Counter[str]()
    for node in SyntaxTreeNode(tokens).walk():
        token = node.nester_tokens.opening if node.nester_tokens else node.token
        if token and node.type == "heading":
            anchor = anchor_of(text_of(node))
            token.attrs["id"] = f"{anchor}-{seen[anchor]}" if seen[anchor] else anchor
            seen[anchor] += 1
            headings.append((node.tag, Link(text_of(node), f"#{token.attrs['id']}")))
        elif token:
            _adapt(token, folder)
    html = _MARKDOWN.renderer.render(tokens, _MARKDOWN.options, {})
    return Chapter(headings[0][1].title, html, tuple(link for tag, link in headings if tag == "h2"))


def _adapt(token: Token, folder: str) -> None:
    for name in token.attrs.keys() & {"href", "src"}:
        token.attrs[name] = _served_at(str(token.attrs[name]), folder)
    if token.type in ("table_open", "fence", "code_block"):  # may scroll sideways, also by keyboard
        token.attrs["tabindex"] = "0"
