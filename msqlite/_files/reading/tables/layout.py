"""Works out from a table's first rows where its header, its structures and its ids are."""

import re
from collections.abc import Sequence
from statistics import mean
from typing import NamedTuple

from msqlite._core.verifier.pairs import compare
from msqlite._core.verifier.query import PreparedQuery
from msqlite._errors import FileError
from msqlite._files.quoting import numbered_keys, restored
from msqlite._files.reading.records import Options, best_id, find_name, is_exported, structure_rank
from msqlite._files.reading.tables import scores
from msqlite._files.reading.tables.scores import SMILES_LETTERS, graph_in

SAMPLE_ROWS = 100
_MOST_TITLES = 20

Rows = Sequence[Sequence[str]]


class Layout(NamedTuple):
    first_record: int
    names: list[str]  # the header, if there is one
    structure: int
    id: int | None


def _cell(row: Sequence[str], column: int) -> str:
    return row[column] if column < len(row) else ""


def readable_counts(rows: Rows) -> list[int]:
    """Count, for each column, the cells that hold a graph."""
    width = max(map(len, rows), default=0)
    return [sum(bool(graph_in(_cell(row, c))) for row in rows) for c in range(width)]


def named_header(rows: Rows) -> int | None:
    """Find the header by a name such as "SMILES": the last such row before any graph."""
    found = None
    for place, row in enumerate(rows):
        ranks = [structure_rank(cell) for cell in row if len(cell) <= 60]
        if any(rank is not None for rank in ranks):
            if found is None or sum(map(bool, row)) >= sum(map(bool, rows[found])):
                found = place
            if 0 in ranks and len(row) > 1 and all(row):
                break
        elif any(len(cell) > 3 and graph_in(cell) for cell in row):
            break
    return found


def _wordy_header(rows: Rows) -> int | None:
    """Find a row of words, and no numbers, just above the graphs."""
    counts = readable_counts(rows)
    if not any(counts):
        return None
    column = counts.index(max(counts))
    first = next(place for place, row in enumerate(rows) if graph_in(_cell(row, column)))
    for place in range(first - 1, -1, -1):
        row, cell = rows[place], _cell(rows[place], column)
        if (
            re.fullmatch(r"[^\W\d][\w .-]*", cell)
            and not SMILES_LETTERS.fullmatch(cell)
            and 2 * sum(map(bool, row)) > sum(map(bool, rows[first]))
            and not any(re.fullmatch(r"[-+.\d]+", other) for other in row)
        ):
            return place
    return None


def detect(rows: Rows, options: Options, *, any_header: bool = True) -> Layout:
    """Find the layout of non-blank rows. Unless `any_header`, a header must name structures."""
    header = None
    if options.header is not False:
        if options.structure and not options.structure.isdecimal():
            wanted = options.structure.casefold()
            places = (p for p, row in enumerate(rows) if wanted in map(str.casefold, row))
            header = next(places, None)
        if header is None:
            header = named_header(rows)
        if header is None and any_header:
            header = _wordy_header(rows)
        if options.header and (header is None or options.skip is not None):
            header = 0
    first = 0 if header is None else header + 1
    names: list[str] = []
    if header is not None and header < len(rows):
        titles = map(restored, rows[header]) if is_exported(list(rows[header])) else rows[header]
        names = numbered_keys(cell.strip() or f"column_{c}" for c, cell in enumerate(titles, 1))
    records = rows[first:]
    structure = _structure_column(records, names, options.structure)
    if records and not (options.structure or options.format):
        _check_is_table(records, names, structure, first)
    return Layout(first, names, structure, _id_column(records, names, structure, options.id))


def _check_is_table(rows: Rows, names: list[str], column: int, first: int) -> None:
    """Refuse text that is no table of structures, though a few of its words parse as SMILES."""
    cells = [_cell(row, column) for row in rows]
    name = _cell(names, column)
    rests = (" ".join(row[1:]) for row in rows)
    is_alone = not names and column == 0 and all(len(rest.split()) < 2 for rest in rests)
    is_named = structure_rank(name) is not None and len(name.split()) < 5
    # A sentence that has the word "structure" can pass for a header, but its rows are ragged.
    is_plain = first <= 1 and 2 * sum(len(row) == len(names) for row in rows) >= len(rows)
    if not scores.is_structure_column(cells, is_named, is_alone, is_plain, first):
        raise _no_structures()
    if first > max(_MOST_TITLES, len(rows)):
        raise FileError(f"a table starts only after {first - 1} lines: pass over them with --skip")


def _no_structures() -> FileError:
    return FileError(
        "no record can be read: it is in no known format, and no column holds structures. If one "
        "does, name it with --structure, or give --format"
    )


def _chosen_column(wanted: str, names: list[str], rows: Rows, flag: str) -> int:
    width = max(map(len, [names, *rows]))
    if wanted.isdecimal() and wanted not in names and 1 <= int(wanted) <= width:
        return int(wanted) - 1
    choices = names or [str(column + 1) for column in range(width)]
    return choices.index(find_name(wanted, choices, flag))


def _structure_column(rows: Rows, names: list[str], wanted: str | None) -> int:
    if wanted:
        return _chosen_column(wanted, names, rows, "--structure")
    if is_exported(names):
        return names.index("graph")
    counts = readable_counts(rows)
    counts += [0] * (len(names) - len(counts))
    ranks = {c: r for c, name in enumerate(names) if (r := structure_rank(name)) is not None}
    if any(counts):  # SMILES under any name says more than an InChI
        ranks = {column: rank for column, rank in ranks.items() if rank < 2}
    if any(counts[column] for column in ranks) or not any(counts):
        ranks = {c: rank for c, rank in ranks.items() if counts[c] or not any(counts)}
        best = [column for column, rank in ranks.items() if rank == min(ranks.values())]
    else:
        best = [column for column, count in enumerate(counts) if count >= 0.8 * max(counts)]
        # Flags and class names such as N or CI are SMILES too.
        long = [c for c in best if mean(len(_cell(row, c)) for row in rows) > 3]
        if ranks and not long:
            return min(ranks, key=ranks.__getitem__)
        best = long or best
        # An InChI beside the SMILES of the same molecule may be another tautomer.
        best = [c for c in best if not any(_cell(row, c)[:6] == "InChI=" for row in rows)] or best
    if not best:
        if max(map(len, rows), default=1) == 1:
            return 0
        raise _no_structures()
    if not all(_same_graphs(rows, best[0], other) for other in best[1:]):
        listed = " or ".join(repr(names[c]) if c < len(names) else str(c + 1) for c in best)
        raise FileError(f"the structures could be in column {listed}: choose with --structure")
    return best[0]


def _same_graphs(rows: Rows, first: int, second: int) -> bool:
    pairs = ((graph_in(_cell(row, first)), graph_in(_cell(row, second))) for row in rows)
    return all(compare(PreparedQuery(a), b, 0, lambda: None) for a, b in pairs if a and b)


def _id_column(rows: Rows, names: list[str], structure: int, wanted: str | None) -> int | None:
    if wanted is not None:
        return _chosen_column(wanted, names, rows, "--id") if wanted else None
    if not names:
        width = max(map(len, rows), default=0)
        used = (c for c in range(width) if c != structure and any(_cell(row, c) for row in rows))
        return next(used, 1 if structure == 0 else None)
    if is_exported(names):
        return names.index("name")
    found = best_id(name for column, name in enumerate(names) if column != structure)
    return None if found is None else names.index(found)
