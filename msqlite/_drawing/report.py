"""Search results as HTML that needs no script, font or network."""

from collections.abc import Iterable, Sequence
from html import escape
from itertools import groupby
from pathlib import Path
from typing import Any, Protocol

from msqlite._drawing.marks import ADDED, CHANGED, REMOVED
from msqlite._drawing.svg import draw
from msqlite._errors import GraphError
from msqlite._graphs.spellings import form_of
from msqlite._values.edits import find_path
from msqlite._values.parents import parent_smiles
from msqlite._values.questions import Question, question_of

_MOST_IN_NOTEBOOK = 50
_PAGE_STYLE = (
    ":root { color-scheme: light dark; } body { max-width: 70rem; margin: auto; padding: 1rem; }"
)


class Found(Protocol):
    @property
    def rowid(self) -> int: ...
    @property
    def distance(self) -> float: ...
    @property
    def name(self) -> Any: ...
    @property
    def graph(self) -> str | bytes: ...


def page(searches: Iterable[tuple[object, str | None, Sequence[Found]]]) -> str:
    """Make a whole page of (query, its name, its hits)."""
    sections = "".join(_section(query, name, hits, len(hits)) for query, name, hits in searches)
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        '<meta http-equiv="Content-Security-Policy"'
        " content=\"default-src 'none'; style-src 'unsafe-inline'\">"
        f"<title>msqlite search</title><style>{_PAGE_STYLE}\n{_style()}</style></head>"
        f'<body class="msq">{sections}</body></html>\n'
    )


def fragment(query: object, hits: Sequence[Found]) -> str:
    section = _section(query, None, hits, _MOST_IN_NOTEBOOK)
    return f'<style>{_style()}</style><div class="msq">{section}</div>'


def _style() -> str:
    return Path(__file__).with_name("report.css").read_text()


def _smiles(value: object) -> str:
    is_smiles = isinstance(value, str) and form_of(value) == "smiles"
    return f"<p><code>{escape(str(value))}</code></p>" if is_smiles else ""


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _section(query: object, name: str | None, hits: Sequence[Found], most: int) -> str:
    question = question_of(query)
    key = " ".join(
        f'<mark style="background: {colour}99">{word}</mark>'
        for colour, word in ((CHANGED, "changed"), (REMOVED, "removed"), (ADDED, "added"))
    )
    shown = f", of which the first {most} are shown" if len(hits) > most else ""
    parts = [
        f'<section><div class="query">{draw(question.graph)}<div><h1>{escape(name or "Query")}</h1>'
        f"{_smiles(question.graph)}<p>{_count(len(hits), 'hit')}{shown}.</p>"
        f"{f'<p>{key}</p>' if hits else ''}</div></div>"
    ]
    for distance, group in groupby(hits[:most], lambda hit: hit.distance):
        cards = [_card(question, hit) for hit in group]
        parts.append(
            f"<h2>Distance {distance} <small>{_count(len(cards), 'hit')}</small></h2>"
            f'<div class="hits">{"".join(cards)}</div>'
        )
    return "\n".join(parts) + "</section>"


def _card(question: Question, hit: Found) -> str:
    try:
        graph = parent_smiles(hit.graph) if question.to_parents else hit.graph
        path = find_path(question, graph, hit.distance, lambda: None)
    except GraphError:
        path = None
    body = "<p>This row is now read otherwise: see msqlite check.</p>"
    if path is not None:
        edits = "".join(f"<li>{escape(edit.text)}</li>" for edit in path.edits)
        body = f"{path.svg()}<ul>{edits or '<li>the same graph</li>'}</ul>"
    name = "" if hit.name is None else escape(str(hit.name))
    return (
        f"<article><h3>{name} <small>row {hit.rowid}</small></h3>{_smiles(hit.graph)}"
        f"{body}</article>\n"
    )
