"""Search results as HTML that needs no script, font or network."""

from collections.abc import Iterable, Sequence
from functools import cache
from html import escape
from pathlib import Path
from typing import NamedTuple

from msqlite._drawing.gallery import Budget, Gallery
from msqlite._drawing.marks import ADDED, CHANGED, REMOVED
from msqlite._graphs.spellings import form_of
from msqlite._values.questions import Question

POLICY = "default-src 'none'; style-src 'unsafe-inline'; form-action 'self'"

_MOST_IN_NOTEBOOK = 50
_PAGE_STYLE = (
    ":root { color-scheme: light dark; } body { max-width: 82rem; margin: auto; padding: 1rem; }"
)
_KEY = " ".join(
    f'<mark style="background: {colour}99">{words}</mark>'
    for colour, words in ((CHANGED, "changed"), (ADDED, "added"), (REMOVED, "lost a bond"))
)


class Card(NamedTuple):
    rowid: int
    distance: float
    name: str
    graph: str | bytes
    fields: dict[str, str]
    link: str | None


class Section(NamedTuple):
    question: Question
    name: str | None
    cards: Sequence[Card]
    note: str


def document(title: str, body: str) -> str:
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">'
        f"<title>{escape(title)}</title>"
        f'<style>{_PAGE_STYLE}\n{_style()}</style></head><body class="msq">{body}</body></html>\n'
    )


def page(sections: Iterable[Section]) -> str:
    return document("msqlite search", "".join(html_of(section, Budget()) for section in sections))


def fragment(section: Section) -> str:
    html = html_of(section, Budget(), most=_MOST_IN_NOTEBOOK)
    return f'<style>{_style()}</style><div class="msq">{html}</div>'


@cache
def _style() -> str:
    return Path(__file__).with_name("report.css").read_text()


def html_of(section: Section, budget: Budget, actions: str = "", most: int | None = None) -> str:
    gallery, cards = Gallery(section.question, budget), section.cards[:most]
    count = f"{len(section.cards):,} hit{'s' * (len(section.cards) != 1)}"
    if cards:
        nearest, farthest = section.cards[0].distance, section.cards[-1].distance
        count += f" at distance {nearest}" + f" to {farthest}" * (nearest != farthest)
    if len(cards) < len(section.cards):
        count += f", of which the first {most} are shown"
    note = section.note and f'<p class="note">{escape(sentence(section.note))}</p>'
    return (
        f'<section><div class="query">{gallery.query()!s}<div>'
        f"<h2>{escape(section.name or 'Query')}</h2>{_smiles(section.question.graph)}"
        f"<p>{count}.</p>{note}{f'<p>{_KEY}</p>' if cards else ''}{actions}</div></div>\n"
        f'<div class="hits">{"".join(_card(gallery, card) for card in cards)}</div></section>'
    )


def sentence(message: str) -> str:
    return f"{message[:1].upper()}{message[1:]}."


def _smiles(value: object) -> str:
    is_smiles = isinstance(value, str) and form_of(value) == "smiles"
    return f'<code class="smiles">{escape(str(value))}</code>' if is_smiles else ""


def _card(gallery: Gallery, card: Card) -> str:
    image, change = gallery.picture(card.graph, card.distance)
    change = escape("the same graph" if change in ("", ">>") else change)
    name = escape(card.name) or f"row {card.rowid}"
    head = (
        f'<h3><span class="name">{name}</span> <span class="distance" title="Distance '
        f'{card.distance}">{card.distance}</span></h3>{image or ""!s}'
    )
    if card.link:
        head = f'<a href="{escape(card.link)}" title="Search from this one">{head}</a>'
    fields = "".join(f"<dt>{escape(k)}</dt><dd>{escape(v)}</dd>" for k, v in card.fields.items())
    return (
        f'<article data-rowid="{card.rowid}">{head}<code class="change" title="{change}">{change}'
        f"</code>{fields and f'<dl>{fields}</dl>'}{_smiles(card.graph)}</article>\n"
    )
