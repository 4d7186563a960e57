"""Finds the rows that match SMARTS patterns. See "SMARTS" in docs/algorithms.md.

The index gives the candidates of a pattern's outline. The core's matcher settles most of them from
their graphs and traits, and RDKit parses the rest.
"""

from array import array
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from functools import partial
from time import monotonic
from typing import NamedTuple

from msqlite._chemistry.reading import atomic_numbers
from msqlite._collection.collection import Collection
from msqlite._collection.deadline import Deadline
from msqlite._collection.verification import live_among
from msqlite._collection.views import Fetch, View
from msqlite._core.index.segment import Segment
from msqlite._core.molecules.matching import Matching
from msqlite._core.molecules.traits import Scanner
from msqlite._errors import GraphError, TimeLimitError
from msqlite._search.request import ALL_ROWS, RowFilter, SearchRequest
from msqlite._search.sources import choose_source
from msqlite._storage.host import Row
from msqlite._values.patterns import ALL_MARKS, PARSE_ALWAYS, Pattern, match_each, traits_of
from msqlite._workers import mapped

ADVICE = "give a SMARTS that fewer rows come close to"

_PAGE_ROWS, _TRAITS_PAGE_ROWS, _BATCH_ROWS = 256, 8192, 1000


class Screened(NamedTuple):
    """The ids of the rows that may match, and of those among them that surely do."""

    possible: set[int]
    certain: set[int]


class _Traits:
    """Those of a segment's rows, by position. A row's text is fixed while its entry is live."""

    def __init__(
        self, collection: Collection, view: View, deadline: Deadline, segment: Segment, fetch: Fetch
    ) -> None:
        ids, scanner = segment.row_ids(fetch), Scanner()
        vertex_labels, edge_labels = segment.labels()
        are_molecules = {*vertex_labels} <= atomic_numbers().keys() and {*edge_labels} <= {*"1234"}
        of_bare_graph = ALL_MARKS if are_molecules else PARSE_ALWAYS  # for RDKit to refuse
        # A dead entry keeps this, which is safe if a rollback brings its row back.
        self.by_position = array("I", [PARSE_ALWAYS]) * len(ids)
        by_id = sorted(range(len(ids)), key=ids.__getitem__)
        for first in range(0, len(ids), _TRAITS_PAGE_ROWS):
            deadline.check()
            positions = {ids[i]: i for i in by_id[first : first + _TRAITS_PAGE_ROWS]}
            live = view.live_ids(list(positions)) if view.live_ids else positions
            for row_id, value in collection.rows_of((0,), live):
                traits = of_bare_graph if (own := traits_of(value, scanner)) is None else own
                # With any trait, the graph of its parent may differ from its own.
                is_other = traits and collection.parents
                self.by_position[positions[row_id]] = PARSE_ALWAYS if is_other else traits
        self.always_parsed = [
            i for i, own in zip(ids, self.by_position, strict=True) if own & PARSE_ALWAYS
        ]
        self.footprint = 4 * len(ids) + 40 * len(self.always_parsed)


def screen(collection: Collection, patterns: Sequence[Pattern], deadline: Deadline) -> Screened:
    """Narrow the rows down as far as their graphs and traits allow, with no parsing."""
    found = Screened(set(), set())
    for view in collection.views(deadline):
        traits = view.derived("traits", partial(_Traits, collection, view, deadline), deadline)
        each = [_screen_segment(view, traits, pattern, deadline) for pattern in patterns]
        possible, certain = (set.intersection(*sets) for sets in zip(*each, strict=True))
        if view.live_ids:
            possible = live_among(view.live_ids, list(possible), deadline)
            certain &= possible
        found.possible.update(possible)
        found.certain.update(certain)
    return found


def _screen_segment(view: View, traits: _Traits, pattern: Pattern, deadline: Deadline) -> Screened:
    source = choose_source(view, SearchRequest([pattern.outline.prepared()], 0), deadline)
    candidates = source.candidates(0)
    job = Matching(candidates, source.fetch, pattern.program, traits.by_position, atomic_numbers())
    deadline.run(job)
    certain, undecided = job.outcome()
    return Screened({*certain, *undecided, *traits.always_parsed}, {*certain})


def matching_rows(
    collection: Collection,
    patterns: Sequence[Pattern],
    columns: Sequence[int],
    deadline: Deadline,
    rows: RowFilter = ALL_ROWS,
    counts_caller: bool = False,
) -> Generator[Row, None, None]:
    """Yield the id and some values of each row that has all the patterns, in order.

    The time between two rows counts only with `counts_caller`. Once the caller has changed any
    row, each later one is matched anew.
    """
    try:
        possible, certain = screen(collection, patterns, deadline)
        version, uncommitted, is_current = collection.version, collection.uncommitted(), True
        ids = sorted(possible if rows is ALL_ROWS else filter(rows.has, possible))
        undecided = [row_id for row_id in ids if row_id not in certain]
        with closing(_confirmed(collection, patterns, undecided, deadline)) as verdicts:
            for first in range(0, len(ids), _PAGE_ROWS):
                deadline.check()
                page = [
                    i for i in ids[first : first + _PAGE_ROWS] if i in certain or next(verdicts)
                ]
                for row in collection.rows_of(columns, page):
                    is_current = is_current and version == collection.version
                    if not is_current or row[0] in uncommitted:
                        if not has_match(collection, patterns, row[0], deadline):
                            continue
                        row = collection.row(columns, row[0]) or row
                    paused = monotonic()
                    yield row
                    deadline.expires += 0 if counts_caller else monotonic() - paused
                is_current = is_current and version == collection.version
    except TimeLimitError:
        raise deadline.overdue(ADVICE) from None


def has_match(
    collection: Collection, patterns: Sequence[Pattern], row_id: int, deadline: Deadline
) -> bool:
    return next(_confirmed(collection, patterns, [row_id], deadline))


def _confirmed(
    collection: Collection, patterns: Sequence[Pattern], ids: list[int], deadline: Deadline
) -> Generator[bool, None, None]:
    """Let RDKit tell for each row in turn whether it matches. One that is gone does not."""
    gone: set[int] = set()

    def batches() -> Iterator[list[object]]:
        for first in range(0, len(ids), _BATCH_ROWS):
            batch = ids[first : first + _BATCH_ROWS]
            values: dict[int, object] = dict(collection.rows_of((0,), batch))
            gone.update(set(batch) - values.keys())
            yield list(map(values.get, batch))

    match, left = partial(match_each, [pattern.text for pattern in patterns]), iter(ids)
    fatal: bool | str = "it stopped RDKit"
    with closing(mapped(match, batches(), deadline.threads, fatal, deadline.check)) as each:
        for outcomes in each:
            for outcome, row_id in zip(outcomes, left, strict=False):
                if isinstance(outcome, str) and row_id not in gone:
                    raise GraphError(f"row {row_id}: {outcome}")
                yield outcome is True
