"""Chooses which conditions the table takes over, and names the plan in words."""

import re
from functools import lru_cache
from typing import NamedTuple, Protocol

from msqlite._sql.declaration import Columns
from msqlite._storage.content import Order

EQ, GT, LE, LT, GE, MATCH, LIMIT = 2, 4, 8, 16, 32, 64, 73
FUNCTIONS = range(150, 256)  # any of these operators stands for ged_within
QUERIES = ("query", "match", "ged_within")  # `distance` belongs to the first kind that is there
_SIGNS = {EQ: "=", GT: ">", LE: "<=", LT: "<", GE: ">="}
_THRESHOLDS = {"ged_within", "tau", "distance =", "distance <=", "distance <"}
_MOST_OMITTED = 16  # SQLite checks any later constraint itself, whatever it is told
_MASK_BITS = 30
_PLAN = re.compile(
    r"(?P<name>[a-z ]+?)(?: \((?P<terms>[^)]*)\))?(?P<unsure>, short of a query)?"
    r"(?P<update>, to update)?(?P<ordered>, by distance(?P<ties>(?:, -?\d+(?: desc)?)*))?"
    r"(?: #(?P<statement>\d+)\.(?P<plan>\d+))?"
)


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
    def get_aConstraint_rhs(self, which: int) -> object: ...
    def get_aConstraintUsage_in(self, which: int) -> bool: ...
    def get_aOrderBy_iColumn(self, which: int) -> int: ...
    def get_aOrderBy_desc(self, which: int) -> bool: ...
    def set_aConstraintUsage_argvIndex(self, which: int, argvIndex: int) -> None: ...
    def set_aConstraintUsage_omit(self, which: int, omit: bool) -> None: ...
    def set_aConstraintUsage_in(self, which: int, filter_all: bool) -> None: ...


class Serial(NamedTuple):
    """Where the table keeps its doubts of a plan."""

    statement: int
    plan: int


class Plan(NamedTuple):
    terms: tuple[str, ...]  # what each argument of Filter is
    is_search: bool
    lazy: bool
    columns: tuple[int, ...]  # the stored columns that the statement reads
    is_unsure: bool  # the join order withholds a query that `distance` might belong to
    is_update: bool
    is_ordered: bool  # SQLite counts on the order of distance
    ties: Order
    serial: Serial | None

    @property
    def relies_on_distance(self) -> bool:
        """Tell whether the table itself would drop or sort rows by it."""
        return self.is_ordered or any(term.startswith(("distance", "tau")) for term in self.terms)


class Offer:
    """What one call of xBestIndex shows of the statement."""

    def __init__(self, info: IndexInfo, columns: Columns) -> None:
        self.usable: list[tuple[int, str]] = []
        self.unusable: set[str] = set()
        self.operators: set[int] = set()
        self.distance_tests: list[tuple[tuple[int, object], bool]] = []  # and whether usable
        self.is_first = True  # SQLite begins each table, and each branch of an OR, with all usable
        for i in range(info.nConstraint):
            column, operator = info.get_aConstraint_iColumn(i), info.get_aConstraint_op(i)
            is_usable = info.get_aConstraint_usable(i)
            self.operators.add(operator)
            self.is_first &= is_usable
            if operator in (LIMIT, LIMIT + 1):
                continue
            if column == columns.distance:
                self.distance_tests.append(((operator, info.get_aConstraint_rhs(i)), is_usable))
            if term := _term(columns, column, operator):
                if is_usable:
                    self.usable.append((i, term))
                else:
                    self.unusable.add(term)
        self.terms = {term for _, term in self.usable}
        self.queries = [term for _, term in self.usable if term in QUERIES]
        self.is_search = bool(self.queries)
        self.used = frozenset(info.colUsed)
        # One bit stands for all columns from 63 on.
        self.hidden = {c for c in range(columns.query, columns.command) if min(c, 63) in self.used}
        self.may_read_all = min(columns.command, 63) in self.used  # as an UPDATE says it does

    @property
    def waits(self) -> bool:
        """Tell whether a query or a threshold needs a row of another table."""
        return not self.unusable.isdisjoint({*QUERIES, *_THRESHOLDS})


def _term(columns: Columns, column: int, operator: int) -> str | None:
    if column == 0:
        return "match" if operator == MATCH else "ged_within" if operator in FUNCTIONS else None
    if operator == EQ and column in (columns.query, columns.tau):
        return "query" if column == columns.query else "tau"
    if column == columns.distance and operator in (EQ, LE, LT):
        return f"distance {_SIGNS[operator]}"
    if (column < 0 or column in columns.rowids) and operator in _SIGNS:
        return f"rowid {_SIGNS[operator]}"
    return None


def choose(info: IndexInfo, offer: Offer, columns: Columns, reads_whole_in: bool) -> bool:
    """Fill in a plan. Return False if SQLite must find a join order that gives it more."""
    if (offer.unusable - offer.terms) & {"query", "tau"}:
        return False
    limited, is_search = LIMIT in offer.operators, offer.is_search
    ties = _ties(info, columns, is_search)
    terms: list[str] = []
    for i, term in sorted(offer.usable, key=lambda pair: pair[1] not in QUERIES):
        if (term.startswith("distance") and not is_search) or (term == "query" and term in terms):
            continue
        if term == "rowid =" and info.get_aConstraintUsage_in(i):
            if reads_whole_in:
                info.set_aConstraintUsage_in(i, True)
            elif is_search and (limited or not info.nOrderBy):
                continue  # one id at a time would lose the order of distance, and laziness with it
        terms.append(term)
        info.set_aConstraintUsage_argvIndex(i, len(terms))
        info.set_aConstraintUsage_omit(i, term in (*QUERIES, "tau") and len(terms) <= _MOST_OMITTED)

    if not is_search:
        name = "rowid lookup" if "rowid =" in terms else "full scan"
    elif offer.terms & _THRESHOLDS:
        name = "index search with limit" if limited else "index search"
    else:
        name = "nearest first"
    is_unsure = bool(offer.hidden) and _is_unsure(offer)
    info.estimatedCost, info.estimatedRows = _estimate(name, terms, offer, is_unsure)
    text = f"{name} ({', '.join(terms)})" if terms else name
    if is_unsure:
        text += ", short of a query"
    if len(offer.used) == 64 and columns.command < 63:
        text += ", to update"
    if is_search and ties is not None:
        text += ", by distance" + "".join(f", {column}{' desc' * down}" for column, down in ties)
    info.idxStr, info.orderByConsumed = text, ties is not None
    info.idxNum = sum({1 << min(c, _MASK_BITS) for c in offer.used if c < columns.stored})
    return True


def _is_unsure(offer: Offer) -> bool:
    if "query" in offer.terms:
        return False
    return "match" in offer.unusable or (
        "ged_within" in offer.unusable and "match" not in offer.terms
    )


def _estimate(name: str, terms: list[str], offer: Offer, is_unsure: bool) -> tuple[float, int]:
    """Return the cost and the rows."""
    if name == "rowid lookup":
        cost, rows = 5.0, 1
    elif name == "full scan":
        cost, rows = 1e7, 1_000_000
    elif name == "nearest first":
        cost, rows = 5000.0, 100
    else:
        cost, rows = 1000.0, 25
    if offer.is_search and "rowid =" in terms:
        # Barely cheaper than a whole search, so that a join does not repeat it for each row.
        cost, rows = cost * 0.9, 1
    if offer.hidden:
        # SQLite may split an OR into a plan for each branch, and those get no query from outside
        # it. If no plan is much cheaper than a search, no two of them beat the search.
        cost, rows = (1e10, rows) if name == "full scan" else (1000.0, 25)
        cost *= 0.9 if "rowid =" in terms else 1
    if is_unsure:
        cost = 1e120
    elif not offer.is_search and not offer.unusable.isdisjoint(QUERIES):
        cost *= 1e6  # right, but row by row
    elif name == "nearest first" and offer.unusable & _THRESHOLDS:
        cost = 1e11
    return cost * 0.99 ** min(len(terms), 16), rows


def _ties(info: IndexInfo, columns: Columns, is_search: bool) -> Order | None:
    """Return how rows at one distance must be sorted. None if SQLite has to do the sorting."""
    wanted = [
        (-1 if column in columns.rowids else column, bool(info.get_aOrderBy_desc(i)))
        for i, column in enumerate(map(info.get_aOrderBy_iColumn, range(info.nOrderBy)))
    ]
    if not is_search:
        return () if wanted == [(-1, False)] else None
    if wanted[:1] != [(columns.distance, False)]:
        return None
    ties = tuple(term for term in wanted if term[0] < columns.stored)
    return () if ties[:1] == ((-1, False),) else ties


@lru_cache(maxsize=1024)
def read_plan(mask: int, text: str, stored_columns: int) -> Plan:
    found = _PLAN.fullmatch(text)
    assert found is not None
    terms = tuple(found["terms"].split(", ")) if found["terms"] else ()
    ties = re.findall(r"(-?\d+)( desc)?", found["ties"] or "")
    return Plan(
        terms,
        not set(terms).isdisjoint(QUERIES),
        found["name"].endswith("limit"),
        tuple(c for c in range(stored_columns) if mask >> min(c, _MASK_BITS) & 1),
        bool(found["unsure"]),
        bool(found["update"]),
        bool(found["ordered"]),
        tuple((int(column), bool(down)) for column, down in ties),
        Serial(int(found["statement"]), int(found["plan"])) if found["plan"] else None,
    )
