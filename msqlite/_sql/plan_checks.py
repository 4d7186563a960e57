"""Finds the plans under which the hidden column `distance` would be wrong, to refuse them.

`distance` is right only if the table itself gets the query that it belongs to. Under an OR, SQLite
may split a statement into a plan for each branch, or test a query row by row. No one call of
xBestIndex shows that, but the order of the calls does. To compile a SELECT, SQLite

1. looks up each ged_within that could become a constraint (xFindFunction);
2. asks for plans for the table, and then for each branch of an OR. Each such series is a round;
3. if it splits the OR, asks for each branch's round again, with fewer of the conditions beside it;
4. looks up each function that is left to run row by row.

What these calls show is dropped when the compilation ends. SQLite does not say when a statement is
freed, so each PlanCheck stays until the table disconnects. Statements of one shape share them.
"""

from array import array
from collections import Counter
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import cycle
from typing import NamedTuple

from msqlite._sql.declaration import Columns
from msqlite._sql.planner import FUNCTIONS, Constraints, IndexInfo, Term

_BRANCH_COST = 1e12  # more than any likely count of rows in outer loops
_MOST_PENALTIES = 8
_RECENT_STATEMENTS = 256


class Serial(NamedTuple):
    """The address of a plan's PlanCheck. It is appended to idxStr as #statement.plan."""

    statement: int
    plan: int


class PlanCheck(NamedTuple):
    """What is known of one plan that reads a hidden column."""

    used: frozenset[int]  # the columns that it reads, which tell one table in FROM from another
    hidden: frozenset[int]
    may_read_all: bool
    rounds: tuple[tuple[Term, ...], ...]  # the queries of each round for that table
    place: int  # of its own round
    row_tests: int  # queries that run row by row beside it
    tests_query: bool  # `query = q` stands under an OR, where SQLite compares it itself
    missing_from: frozenset[int]  # the rounds with a query or a test of `distance` that it lacks


@dataclass
class _Round:
    first: Constraints  # with every constraint usable
    needs_outer_row: bool = False


@dataclass
class _Compilation:
    statement: object = None  # as Host.compiling() names it
    number: int | None = None  # given once a plan needs it
    rounds: dict[frozenset[int], list[_Round]] = field(default_factory=dict)  # by columns used
    plans: list[tuple[Constraints, int]] = field(default_factory=list)  # and its round's index
    lookups: list[tuple[int | None, int]] = field(default_factory=list)  # operator, plans before it


@dataclass
class _Run:
    """The rounds for one table of a running statement."""

    used_up: set[int] = field(default_factory=set)  # they have run, or have led to a split
    or_rounds: dict[int, int] = field(default_factory=dict)  # from an OR's first branch to the OR


class PlanChecker:
    def __init__(self, columns: Columns) -> None:
        self.failed_tests = 0.0  # on the row that a checked scan is at; -inf once one has passed
        self._columns, self._operators = columns, cycle(FUNCTIONS)
        self._compilation = _Compilation()
        self._shapes: list[tuple[PlanCheck | None, ...]] = []  # each has an entry for each plan
        self._shape_numbers: dict[tuple[PlanCheck | None, ...], int] = {}
        self._shape_of_statement = array("I")
        self._run = lru_cache(_RECENT_STATEMENTS)(lambda statement, used: _Run())

    @property
    def reads_distance(self) -> bool:
        return any(not constraints.may_read_all for constraints, _ in self._compilation.plans)

    def enter(self, statement: object) -> None:
        if statement != self._compilation.statement:
            self.finish()
            self._compilation = _Compilation(statement)

    def note_lookup(self, may_be_constraint: bool) -> int | None:
        """Give each ged_within an operator of its own, to see whether it becomes a constraint."""
        operator = next(self._operators) if may_be_constraint else None
        self._compilation.lookups.append((operator, len(self._compilation.plans)))
        return operator

    def note_constraints(self, constraints: Constraints) -> None:
        current = self._compilation
        current.lookups = [one for one in current.lookups if one[0] not in constraints.operators]
        if constraints.hidden:
            rounds = current.rounds.setdefault(constraints.used, [])
            if constraints.is_first or not rounds:
                rounds.append(_Round(constraints))
            rounds[-1].needs_outer_row |= constraints.needs_outer_row

    def note_plan(self, info: IndexInfo, constraints: Constraints) -> None:
        if not constraints.hidden:
            return
        current = self._compilation
        rounds = current.rounds[constraints.used]
        if rounds[0].first.is_search:
            # A branch is not always told that the query beside its OR needs another table's row.
            penalties = sum(earlier.needs_outer_row for earlier in rounds[:-1])
            info.estimatedCost *= _BRANCH_COST ** min(penalties, _MOST_PENALTIES)
        if not constraints.is_search or not all(earlier.first.is_search for earlier in rounds):
            if current.number is None:
                self._shape_of_statement.append(0)
                current.number = len(self._shape_of_statement) - 1
            info.idxStr = f"{info.idxStr} #{current.number}.{len(current.plans)}"
        current.plans.append((constraints, len(rounds) - 1))

    def finish(self) -> None:
        """End the compilation. Keep the PlanChecks that its cursors will need, usually none."""
        current = self._compilation
        if current.number is not None:
            shape = tuple(self._check(current, plan) for plan in range(len(current.plans)))
            number = self._shape_numbers.setdefault(shape, len(self._shapes))
            if number == len(self._shapes):
                self._shapes.append(shape)
            self._shape_of_statement[current.number] = number
        if current.plans or current.lookups:
            self._compilation = _Compilation()

    def _check(self, current: _Compilation, plan: int) -> PlanCheck | None:
        constraints, place = current.plans[plan]
        firsts = [one.first for one in current.rounds[constraints.used]]
        row_tests, tests_query = sum(before > plan for _, before in current.lookups), False
        is_needed = any(not first.is_search for first in firsts[:-4])
        if not constraints.is_search:
            if self._columns.query in constraints.hidden:
                tests_query = any(Term.QUERY in first.queries for first in firsts)
                is_needed |= tests_query or not constraints.may_read_all
            is_needed |= row_tests > 0
        if not is_needed:
            return None
        # One of the queries that run row by row may be joined to this plan by AND.
        may_lack_a_query = row_tests > 0 and any(
            operator is None or before <= plan for operator, before in current.lookups
        )
        own = Counter(test for test, is_usable in constraints.distance_tests if is_usable)
        missing_from = frozenset(
            i
            for i, first in enumerate(firsts)
            if not first.is_search
            and (may_lack_a_query or Counter(test for test, _ in first.distance_tests) - own)
        )
        rounds = tuple(tuple(first.queries) for first in firsts)
        columns = constraints.used, frozenset(constraints.hidden), constraints.may_read_all
        return PlanCheck(*columns, rounds, place, row_tests, tests_query, missing_from)

    def of_plan(self, serial: Serial) -> PlanCheck | None:
        return self._shapes[self._shape_of_statement[serial.statement]][serial.plan]

    def begin_run(self, serial: Serial, check: PlanCheck) -> int | None:
        """If this is the first branch of an OR of searches, return the round for the whole OR.

        Plans that SQLite only considered never run, as one of another SELECT or table would have.
        """
        run, rounds, own = self._run(serial.statement, check.used), check.rounds, check.place
        if own not in run.used_up and own != len(rounds) - 1:
            considered = [earlier for earlier in range(own) if earlier not in run.used_up]
            for start in range(len(considered) - 2):
                whole, *branches = (rounds[one] for one in considered[start:])
                if not whole and branches[0] == rounds[own] and any(branches):
                    run.or_rounds[own] = considered[start]
                    run.used_up.update(considered[start:])
                    break
        run.used_up.add(own)
        return run.or_rounds.get(own)
