"""`msqlite pairs`."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import click

from msqlite._api.searching import hit_at
from msqlite._api.tables import Rows
from msqlite._cli import common, hit_lists, output
from msqlite._cli.common import counted, tell
from msqlite._files.writing import formats
from msqlite._files.writing.formats import Item, text_of

if TYPE_CHECKING:
    from msqlite._api.pairs import MatchedPair, Summary


@click.command()
@common.database_argument
@click.option(
    "--atoms",
    type=click.IntRange(1),
    default=3,
    show_default=True,
    help="The most atoms that a change takes away, and that it adds.",
)
@click.option("--field", metavar="NAME", help="A number whose change to give, such as a pIC50.")
@click.option("--summary", is_flag=True, help="List each transform with its statistics instead.")
@click.option("--where", metavar="SQL", help="A condition that both rows must meet.")
@hit_lists.destination_options
@common.table_option
def pairs(
    database: str,
    summary: bool,
    table: str | None,
    kind: str | None,
    file: str | None,
    html: str | None,
    **options: Any,
) -> None:
    """List the matched pairs: the molecules that differ in one place."""
    from msqlite._api.pairs import matched_pairs, summaries

    destination = hit_lists.Destination.of(kind, file, html)
    common.refuse_to_overwrite(database, destination.file, html)
    field = options["field"]
    with common.opened(database) as db, db:
        rows = Rows(db, chosen := common.chosen_table(db, table))
        with common.progress_bar("") as show:
            found = list(matched_pairs(db, chosen, progress=lambda s: show(0, s), **options))
        gathered = summaries(found, field is not None) if summary or html else []
        lister = _Lister(rows, field)
        columns = lister.summary_columns if summary else lister.pair_columns

        def items() -> Iterator[Item]:
            return map(lister.of_summary, gathered) if summary else map(lister.of_pair, found)

        destination.write(
            lambda: lister.page(gathered),
            lambda: _workbook(items(), len(gathered if summary else found), columns),
            lambda: _lines(destination.kind, items(), columns),
        )
    transforms = len({pair.transform for pair in found})
    tell(f"{counted(len(found), 'pair')}, with {counted(transforms, 'transform')}")


class _Lister:
    """An item's `graph` and `name` are for SDF: the molecule `b`, or the group that replaces."""

    def __init__(self, rows: Rows, field: str | None) -> None:
        self._field, self._hit = field, lru_cache(1 << 16)(lambda rowid: hit_at(rows, rowid, 0))
        self.pair_columns = ["a", "b", "transform", "context"] + ["change"] * (field is not None)
        self.pair_columns += ["a_name", "b_name"]
        self.summary_columns = ["transform", "count"] + ["mean", "median", "sd"] * (
            field is not None
        )

    def of_pair(self, pair: "MatchedPair") -> Item:
        a, b = self._hit(pair.a), self._hit(pair.b)
        shown = {"context": ",".join(pair.context), "change": _rounded(pair.change, 12)}
        names = {"a_name": a.name, "b_name": b.name, "name": b.name, "graph": b.graph}
        return pair._asdict() | shown | names

    def of_summary(self, summary: "Summary") -> Item:
        text, own = summary[:2]
        figures = {key: _rounded(getattr(summary, key), 4) for key in ("mean", "median", "sd")}
        record = {"name": text, "graph": text.partition(">>")[2]}
        return {"transform": text, "count": len(own)} | figures | record

    def page(self, gathered: list["Summary"]) -> str:
        from msqlite._drawing.report import TransformCard, pairs_page

        def card(summary: "Summary") -> TransformCard:
            item = self.of_summary(summary)
            figures = {key: text_of(item[key]) for key in self.summary_columns[1:]}
            return TransformCard(summary.transform, figures, map(self.of_pair, summary.pairs))

        return pairs_page(list(map(card, gathered)), self._field)


def _rounded(number: float | None, digits: int) -> float | None:
    from msqlite._api.pairs import rounded

    return None if number is None else rounded(number, digits)


def _lines(kind: str, items: Iterable[Item], columns: list[str]) -> Iterator[str]:
    if kind == "sdf":
        records = ({key: item[key] for key in ("name", "graph", *columns)} for item in items)
        return formats.write(kind, records, (), tell)
    return output.lines(kind, columns, ([item[key] for key in columns] for item in items))


def _workbook(items: Iterable[Item], count: int, columns: list[str]) -> bytes:
    from msqlite._files.writing.workbook import workbook_of_transforms

    return workbook_of_transforms(items, count, columns, tell)
