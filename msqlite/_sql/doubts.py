"""Notices plans whose `distance` would be wrong, from the order of SQLite's calls.

No one call shows a whole statement. To compile a SELECT, SQLite

1. looks up each ged_within that could become a constraint;
2. asks for a round of plans for the table, and then for one for each branch of an OR;
3. if it splits the OR, asks for each branch's round again, with fewer of the conditions beside it;
4. looks up each function that is left to run row by row.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import count, cycle

from msqlite._sql.declaration import Columns
from msqlite._sql.planner import FUNCTIONS, IndexInfo, Offer

_BRANCH_COST = 1e12  # more than any likely count of rows in outer loops
_MOST_RAISES = 8


@dataclass
class Round:
    first: Offer  # with every constraint usable
    waits: bool = False
    is_spent: bool = False  # it has run, or is known to have led to a split
    whole: Offer | None = None


@dataclass
class Doubt:
    """What is known of one plan that reads a hidden column."""

    offer: Offer
    rounds: list[Round]  # all that may be for the same table in FROM
    place: int  # of its own
    row_tests: int = 0  # queries that run row by row beside it
    may_lack_a_query: bool = False  # one of those may be joined to it by AND
    tests_query: bool = False  # `query = q` stands under an OR, where SQLite compares it itself

    def begin_run(self) -> Offer | None:
        """If this is the first branch of an OR of searches, return the offer for the whole.

        Plans that SQLite only weighed never run, as one of another SELECT or table would have.
        """
        own = self.rounds[self.place]
        if not own.is_spent and own is not self.rounds[-1]:
            weighed = [earlier for earlier in self.rounds[: self.place] if not earlier.is_spent]
            for start in range(len(weighed) - 2):
                whole, *branches = (one.first for one in weighed[start:])
                if (
                    not whole.is_search
                    and branches[0].queries == own.first.queries
                    and any(branch.is_search for branch in branches)
                ):
                    own.whole = whole
                    for one in weighed[start:]:
                        one.is_spent = True
                    break
        own.is_spent = True
        return own.whole

    def lacks_part_of(self, whole: Offer) -> bool:
        """Tell whether a query, or a condition on `distance`, was kept from this branch."""
        own = Counter(test for test, is_usable in self.offer.distance_tests if is_usable)
        missing = Counter(test for test, _ in whole.distance_tests) - own
        return self.may_lack_a_query or bool(missing)


class Doubts:
    def __init__(self, columns: Columns) -> None:
        self.by_serial: dict[int, Doubt] = {}
        self.failed_tests = 0.0  # on the row that a doubted scan is at; -inf once one has passed
        self._columns = columns
        self._serials, self._operators = count(1), cycle(FUNCTIONS)
        self._statement: object = None
        self._rounds: defaultdict[frozenset[int], list[Round]] = defaultdict(list)
        self._plans: list[tuple[int, Doubt]] = []
        self._lookups: list[tuple[int | None, int]] = []  # operator, and the plans before it

    @property
    def reads_distance(self) -> bool:
        return any(not doubt.offer.may_read_all for _, doubt in self._plans)

    def enter(self, statement: object) -> None:
        if statement != self._statement:
            self.settle()
            self._statement = statement

    def note_lookup(self, may_be_constraint: bool) -> int | None:
        """Give each ged_within an operator of its own, to see whether it comes back in an offer."""
        operator = next(self._operators) if may_be_constraint else None
        self._lookups.append((operator, len(self._plans)))
        return operator

    def note_offer(self, offer: Offer) -> None:
        self._lookups = [lookup for lookup in self._lookups if lookup[0] not in offer.operators]
        if offer.hidden:
            rounds = self._rounds[offer.used]
            if offer.is_first or not rounds:
                rounds.append(Round(offer))
            rounds[-1].waits |= offer.waits

    def note_plan(self, info: IndexInfo, offer: Offer) -> None:
        if not offer.hidden:
            return
        rounds, serial = self._rounds[offer.used], next(self._serials)
        if rounds[0].first.is_search:
            # A branch is not always shown that the query beside its OR waits for another table.
            raises = sum(earlier.waits for earlier in rounds[:-1])
            info.estimatedCost *= _BRANCH_COST ** min(raises, _MOST_RAISES)
        if not offer.is_search or not all(earlier.first.is_search for earlier in rounds):
            info.idxStr = f"{info.idxStr} #{serial}"
        self._plans.append((serial, Doubt(offer, rounds, len(rounds) - 1)))

    def settle(self) -> None:
        """The statement is compiled. Keep what its cursors will need, which is mostly nothing."""
        for place, (serial, doubt) in enumerate(self._plans):
            offer = doubt.offer
            doubt.row_tests = sum(plans > place for _, plans in self._lookups)
            doubt.may_lack_a_query = doubt.row_tests > 0 and any(
                operator is None or plans <= place for operator, plans in self._lookups
            )
            keep = any(not earlier.first.is_search for earlier in doubt.rounds[:-4])
            if not offer.is_search:
                if self._columns.query in offer.hidden:
                    doubt.tests_query = any("query" in one.first.queries for one in doubt.rounds)
                    keep |= doubt.tests_query or not offer.may_read_all
                keep |= doubt.row_tests > 0
            if keep:
                self.by_serial[serial] = doubt
        if self._plans or self._lookups:
            self._plans, self._lookups = [], []
            self._rounds.clear()
