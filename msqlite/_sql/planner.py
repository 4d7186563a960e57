"""xBestIndex: chooses which constraints the table takes over, and describes that as a Plan.

SQLite hands a cursor only a number and a text for the plan, which EXPLAIN QUERY PLAN shows. The
table keeps each Plan under those two.
"""

from collections.abc import Container
from enum import StrEnum
from typing import NamedTuple, Protocol

from msqlite._sql.declaration import Columns
from msqlite._storage.content import Order

EQ, GT, LE, LT, GE, MATCH, LIMIT, OFFSET = 2, 4, 8, 16, 32, 64, 73, 74
MOL_MATCH = 150
FUNCTIONS = range(151, 256)  # any of these operators stands for ged_within
_MOST_OMITTED = 16  # SQLite checks any later constraint itself, whatever it is told
_MASK_BITS = 30


class Term(StrEnum):
    """A constraint that the table can take over."""

    QUERY = "query"
    MATCH = "match"
    GED_WITHIN = "ged_within"
    TAU = "tau"
    DISTANCE_EQ = "distance ="
    DISTANCE_LE = "distance <="
    DISTANCE_LT = "distance <"
    ROWID_EQ = "rowid ="
    ROWID_GT = "rowid >"
    ROWID_GE = "rowid >="
    ROWID_LE = "rowid <="
    ROWID_LT = "rowid <"
    MOL_MATCH = "mol_match"
    COLUMN_EQ = "column ="  # one that has an index
    COLUMN_IN = "column in"  # the same, with one value of an IN at a time


class Method(StrEnum):
    LOOKUP = "rowid lookup"
    COLUMN_LOOKUP = "column lookup"
    PATTERN_SEARCH = "pattern search"
    SCAN = "full scan"
    SEARCH = "index search"
    LIMITED_SEARCH = "index search with limit"
    NEAREST_FIRST = "nearest first"  # a search with no threshold


QUERIES = (Term.QUERY, Term.MATCH, Term.GED_WITHIN)  # `distance` belongs to the first that is there
_ON_DISTANCE = {EQ: Term.DISTANCE_EQ, LE: Term.DISTANCE_LE, LT: Term.DISTANCE_LT}
_ON_ROWID = {EQ: Term.ROWID_EQ, GT: Term.ROWID_GT, GE: Term.ROWID_GE}
_ON_ROWID |= {LE: Term.ROWID_LE, LT: Term.ROWID_LT}
ROWID_TERMS, _DISTANCE_TERMS = set(_ON_ROWID.values()), set(_ON_DISTANCE.values())
_THRESHOLDS = {Term.GED_WITHIN, Term.TAU, *_DISTANCE_TERMS}
_WITH_NO_QUERY = (  # the quickest first
    (Term.ROWID_EQ, Method.LOOKUP),
    (Term.COLUMN_EQ, Method.COLUMN_LOOKUP),
    (Term.MOL_MATCH, Method.PATTERN_SEARCH),
)
_ESTIMATES = {  # the cost and the rows
    Method.LOOKUP: (5.0, 1),
    Method.COLUMN_LOOKUP: (10.0, 2),
    Method.PATTERN_SEARCH: (1e5, 1000),
    Method.SCAN: (1e7, 1_000_000),
    Method.NEAREST_FIRST: (5000.0, 100),
}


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
    def get_aConstraint_collation(self, which: int) -> str: ...
    def get_aConstraintUsage_in(self, which: int) -> bool: ...
    def get_aOrderBy_iColumn(self, which: int) -> int: ...
    def get_aOrderBy_desc(self, which: int) -> bool: ...
    def set_aConstraintUsage_argvIndex(self, which: int, argvIndex: int) -> None: ...
    def set_aConstraintUsage_omit(self, which: int, omit: bool) -> None: ...
    def set_aConstraintUsage_in(self, which: int, filter_all: bool) -> None: ...


class Plan(NamedTuple):
    method: Method
    terms: tuple[Term, ...]  # what each argument of the cursor's Filter is
    is_search: bool
    columns: tuple[int, ...]  # the stored columns that the statement reads
    lacks_query: bool  # a query that `distance` may belong to is unusable in this join order
    is_update: bool
    is_ordered: bool  # SQLite relies on rows coming in order of distance
    ties: Order
    looked_up: int = 0  # the column of a column lookup

    @property
    def relies_on_distance(self) -> bool:
        """Tell whether the table itself would drop or sort rows by it."""
        return self.is_ordered or not {Term.TAU, *_DISTANCE_TERMS}.isdisjoint(self.terms)

    def __str__(self) -> str:
        words = [f"{self.method} ({', '.join(self.terms)})" if self.terms else self.method]
        words += [f"of column {self.looked_up}"] * bool(self.looked_up)
        words += ["short of a query"] * self.lacks_query + ["to update"] * self.is_update
        words += ["by distance"] * self.is_ordered
        return ", ".join(words + [f"{column}{' desc' * down}" for column, down in self.ties])


Plans = dict[tuple[int, str], Plan]  # by idxNum and idxStr


class Constraints:
    """The constraints and used columns that one call of xBestIndex is given."""

    def __init__(self, info: IndexInfo, columns: Columns, indexed: Container[int]) -> None:
        self.usable: list[tuple[int, Term]] = []
        self.unusable: set[Term] = set()
        self.operators: set[int] = set()
        self.distance_tests: list[tuple[tuple[int, object], bool]] = []  # and whether usable
        self.is_first = True  # SQLite begins each table, and each branch of an OR, with all usable
        for i in range(info.nConstraint):
            column, operator = info.get_aConstraint_iColumn(i), info.get_aConstraint_op(i)
            is_usable = info.get_aConstraint_usable(i)
            self.operators.add(operator)
            self.is_first &= is_usable
            if operator in (LIMIT, OFFSET):
                continue
            if column == columns.distance:
                self.distance_tests.append(((operator, info.get_aConstraint_rhs(i)), is_usable))
            term = _term(columns, column, operator)
            if operator == EQ and column in indexed:
                is_own = info.get_aConstraint_collation(i).lower() == columns.collations[column]
                term = Term.COLUMN_EQ if is_own else None
            if term:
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
    def needs_outer_row(self) -> bool:
        """Tell whether a query or a threshold is unusable, as it needs a row of another table."""
        return not self.unusable.isdisjoint({*QUERIES, *_THRESHOLDS})


def _term(columns: Columns, column: int, operator: int) -> Term | None:
    if column == 0:
        if operator in (MATCH, MOL_MATCH):
            return Term.MATCH if operator == MATCH else Term.MOL_MATCH
        return Term.GED_WITHIN if operator in FUNCTIONS else None
    if operator == EQ and column in (columns.query, columns.tau):
        return Term.QUERY if column == columns.query else Term.TAU
    if column == columns.distance:
        return _ON_DISTANCE.get(operator)
    return _ON_ROWID.get(operator) if column < 0 or column in columns.rowids else None


def choose(
    info: IndexInfo, given: Constraints, columns: Columns, reads_whole_in: bool
) -> Plan | None:
    """Fill `info` in. Return None if SQLite must find a join order that gives the table more."""
    if (given.unusable - given.terms) & {Term.QUERY, Term.TAU}:
        return None
    limited, is_search = LIMIT in given.operators, given.is_search
    ties = _ties(info, columns, is_search)
    method, looked_up = _method(given), 0
    terms: list[Term] = []
    for i, term in sorted(given.usable, key=lambda pair: pair[1] not in QUERIES):
        if (term in _DISTANCE_TERMS and not is_search) or (term is Term.QUERY and term in terms):
            continue
        if term is Term.MOL_MATCH and not (is_search or method is Method.PATTERN_SEARCH):
            continue
        if term is Term.COLUMN_EQ:
            if method is not Method.COLUMN_LOOKUP or looked_up:
                continue
            looked_up = info.get_aConstraint_iColumn(i)
            term = Term.COLUMN_IN if _may_be_in(info, i) else term
        if term is Term.ROWID_EQ and info.get_aConstraintUsage_in(i):
            if reads_whole_in:
                info.set_aConstraintUsage_in(i, True)
            elif is_search and (limited or not info.nOrderBy):
                continue  # one id at a time would lose the order of distance, and laziness with it
        terms.append(term)
        info.set_aConstraintUsage_argvIndex(i, len(terms))
        # Beside a search, a pattern only narrows the rows, and SQLite tests each hit.
        is_exact = term in (*QUERIES, Term.TAU) or (term is Term.MOL_MATCH and not is_search)
        info.set_aConstraintUsage_omit(i, is_exact and len(terms) <= _MOST_OMITTED)

    mask = sum({1 << min(c, _MASK_BITS) for c in given.used if c < columns.stored})
    plan = Plan(
        *(method, tuple(terms), is_search),
        columns=tuple(c for c in range(columns.stored) if mask >> min(c, _MASK_BITS) & 1),
        lacks_query=bool(given.hidden) and _lacks_query(given),
        is_update=len(given.used) == 64 and columns.command < 63,
        is_ordered=is_search and ties is not None,
        ties=ties or (),
        looked_up=looked_up,
    )
    info.estimatedCost, info.estimatedRows = _estimate(plan, given)
    info.idxNum, info.idxStr, info.orderByConsumed = mask, str(plan), ties is not None
    return plan


def _may_be_in(info: IndexInfo, which: int) -> bool:
    """SQLite passes `(a, b) IN` as two plain equalities, which have no constant."""
    unknown = [
        i
        for i in range(info.nConstraint)
        if info.get_aConstraint_op(i) == EQ and info.get_aConstraint_rhs(i) is None
    ]
    return info.get_aConstraintUsage_in(which) or (which in unknown and len(unknown) > 1)


def _method(given: Constraints) -> Method:
    if not given.is_search:
        return next((how for term, how in _WITH_NO_QUERY if term in given.terms), Method.SCAN)
    if not given.terms & _THRESHOLDS:
        return Method.NEAREST_FIRST
    return Method.LIMITED_SEARCH if LIMIT in given.operators else Method.SEARCH


def _lacks_query(given: Constraints) -> bool:
    is_withheld = Term.GED_WITHIN in given.unusable and Term.MATCH not in given.terms
    return Term.QUERY not in given.terms and (is_withheld or Term.MATCH in given.unusable)


def _estimate(plan: Plan, given: Constraints) -> tuple[float, int]:
    """Return the cost and the rows."""
    cost, rows = _ESTIMATES.get(plan.method, (1000.0, 25))
    if plan.is_search and Term.ROWID_EQ in plan.terms:
        # Barely cheaper than a whole search, so that a join does not repeat it for each row.
        cost, rows = cost * 0.9, 1
    if given.hidden:
        # SQLite may split an OR into a plan for each branch, and those get no query from outside
        # it. If no plan is much cheaper than a search, no two of them beat the search.
        is_direct = plan.is_search or plan.method is Method.LOOKUP
        cost, rows = (1000.0, 25) if is_direct else (1e10, rows)
        cost *= 0.9 if Term.ROWID_EQ in plan.terms else 1
    if plan.lacks_query:
        cost = 1e120
    elif Term.MATCH in given.unusable:
        cost *= 1e12  # it may be of a ged_nearest(), which cannot be tested row by row
    elif not plan.is_search and not given.unusable.isdisjoint(QUERIES):
        cost *= 1e6  # correct, but tested row by row
    elif plan.method is Method.NEAREST_FIRST and given.unusable & _THRESHOLDS:
        cost = 1e11
    return cost * 0.99 ** min(len(plan.terms), 16), rows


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
