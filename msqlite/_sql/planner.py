"""Chooses which conditions the table takes over, and names the plan in words."""

from functools import lru_cache
from typing import NamedTuple, Protocol

from msqlite._sql.declaration import Columns

EQ, GT, LE, LT, GE, MATCH, LIMIT, GED_WITHIN = 2, 4, 8, 16, 32, 64, 73, 150
_SIGNS = {EQ: "=", GT: ">", LE: "<=", LT: "<", GE: ">="}
_QUERIES = {"ged_within", "match", "query"}
_THRESHOLDS = {"ged_within", "tau", "distance =", "distance <=", "distance <"}
_MOST_OMITTED = 16  # SQLite checks any later constraint itself, whatever it is told
_MASK_BITS = 30


class IndexInfo(Protocol):
    """SQLite's sqlite3_index_info, under APSW's names."""

    nConstraint: int
    nOrderBy: int
    colUsed: set[int]
    idxNum: int
    idxStr: str | None
    orderByConsumed: bool
    estimatedCost: float
    estimatedRows: int

    def get_aConstraint_iColumn(self, which: int) -> int: ...
    def get_aConstraint_op(self, which: int) -> int: ...
    def get_aConstraint_usable(self, which: int) -> bool: ...
    def get_aConstraintUsage_in(self, which: int) -> bool: ...
    def get_aOrderBy_iColumn(self, which: int) -> int: ...
    def get_aOrderBy_desc(self, which: int) -> bool: ...
    def set_aConstraintUsage_argvIndex(self, which: int, argvIndex: int) -> None: ...
    def set_aConstraintUsage_omit(self, which: int, omit: bool) -> None: ...
    def set_aConstraintUsage_in(self, which: int, filter_all: bool) -> None: ...


class Plan(NamedTuple):
    terms: tuple[str, ...]  # what each argument of Filter is
    is_search: bool
    lazy: bool
    columns: tuple[int, ...]  # the stored columns that the statement reads


def _term(columns: Columns, column: int, operator: int) -> str | None:
    if column == 0:
        return {MATCH: "match", GED_WITHIN: "ged_within"}.get(operator)
    if operator == EQ and column in (columns.query, columns.tau):
        return "query" if column == columns.query else "tau"
    if column == columns.distance and operator in (EQ, LE, LT):
        return f"distance {_SIGNS[operator]}"
    if (column < 0 or column in columns.rowids) and operator in _SIGNS:
        return f"rowid {_SIGNS[operator]}"
    return None


def choose(info: IndexInfo, columns: Columns, reads_whole_in: bool) -> bool:
    """Fill in a plan. Return False if SQLite must find a join order that gives it more."""
    usable: list[tuple[int, str]] = []
    unusable: set[str] = set()
    limited = False
    for i in range(info.nConstraint):
        operator = info.get_aConstraint_op(i)
        limited |= operator == LIMIT
        if term := _term(columns, info.get_aConstraint_iColumn(i), operator):
            if info.get_aConstraint_usable(i):
                usable.append((i, term))
            else:
                unusable.add(term)
    offered = {term for _, term in usable}
    is_search = bool(offered & _QUERIES)
    if (unusable - offered) & {"query", "tau"} or ("match" in unusable and not is_search):
        return False

    terms = []
    for i, term in sorted(usable, key=lambda pair: pair[1] not in _QUERIES):
        if term.startswith("distance") and not is_search:
            continue
        if term == "rowid =" and info.get_aConstraintUsage_in(i):
            if reads_whole_in:
                info.set_aConstraintUsage_in(i, True)
            elif is_search and (limited or not info.nOrderBy):
                continue  # one id at a time would lose the order of distance, and laziness with it
        terms.append(term)
        info.set_aConstraintUsage_argvIndex(i, len(terms))
        info.set_aConstraintUsage_omit(
            i, term in (*_QUERIES, "tau") and len(terms) <= _MOST_OMITTED
        )

    by_id = "rowid =" in terms
    if not is_search:
        name, cost, rows = ("rowid lookup", 5.0, 1) if by_id else ("full scan", 1e7, 1_000_000)
        if "ged_within" in unusable:
            cost *= 1e6  # right, but row by row and with no distance
    elif offered & _THRESHOLDS:
        name, cost, rows = "index search with limit" if limited else "index search", 1000.0, 25
    else:
        name, cost, rows = "nearest first", 1e9 if unusable & _THRESHOLDS else 5000.0, 100
    if is_search and by_id:
        # Barely cheaper than a whole search, so that a join does not repeat it for each row.
        cost, rows = cost * 0.9, 1
    info.estimatedCost, info.estimatedRows = cost * 0.99 ** len(terms), rows
    info.idxStr = f"{name} ({', '.join(terms)})" if terms else name
    info.idxNum = sum({1 << min(c, _MASK_BITS) for c in info.colUsed if c < columns.stored})
    info.orderByConsumed = _is_in_order(info, columns, is_search)
    return True


def _is_in_order(info: IndexInfo, columns: Columns, is_search: bool) -> bool:
    natural = [columns.distance, -1] if is_search else [-1]
    wanted = [info.get_aOrderBy_iColumn(i) for i in range(info.nOrderBy)]
    wanted = [-1 if column in columns.rowids else column for column in wanted]
    descending = any(info.get_aOrderBy_desc(i) for i in range(info.nOrderBy))
    return bool(wanted) and not descending and wanted == natural[: len(wanted)]


@lru_cache(maxsize=1024)
def read_plan(mask: int, text: str, stored_columns: int) -> Plan:
    name, _, listed = text.partition(" (")
    terms = tuple(listed.partition(")")[0].split(", ")) if listed else ()
    used = tuple(c for c in range(stored_columns) if mask >> min(c, _MASK_BITS) & 1)
    return Plan(terms, bool(_QUERIES & set(terms)), name.endswith("limit"), used)
