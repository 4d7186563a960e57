"""Candidate sources: each lists the rows of one segment that may lie within a radius."""

from typing import Protocol

from msqlite._collection.deadline import Deadline
from msqlite._collection.views import Fetch, View
from msqlite._core.index.candidates import Candidates
from msqlite._core.index.segment import SUBTREES, Segment
from msqlite._core.index.traversal import TooManyCandidates
from msqlite._core.index.tree_filter import TreeFilter
from msqlite._core.sweep.layout import suits_sweep
from msqlite._core.sweep.sweep import Round, Sweep
from msqlite._core.verifier.query import PreparedQuery
from msqlite._search.request import SearchRequest

_SPAN, _BATCH_SPAN = 512, 64  # groups of leaves in one thread's task
# The trees' candidates that take as long as the sweep of one block, measured on molecules.
UNIT_BUDGET, WEIGHTED_BUDGET = 1000, 150
_GROWING_SHARE = 3  # while the radius grows, stop at a third: the next brings several times more


class CandidateSource(Protocol):
    """To add one, implement this and let `choose_source` pick it.

    Radii and bounds are in the query's units. The verifier starts from a candidate's bound, so one
    that is too high gives a wrong distance. Only a source that honours a request's `own_ids` and
    `most_candidates` may be chosen for one that has them.
    """

    name: str  # for msq_explain
    fetch: Fetch  # reads the segment's parts, for the verifier
    next_bound: int  # no row that it has yet to give is nearer. It lies past the last radius

    def candidates(self, radius: int) -> Candidates:
        """Give at least the rows within a radius, with lower bounds, and no row a second time."""


def choose_source(view: View, request: SearchRequest, deadline: Deadline) -> CandidateSource:
    """Start with the trees. If the sweep can take the search, let it follow when they cost more."""
    trees, query = TreeSource(view, request, deadline), request.queries[0]
    blocks = trees.segment.kinds.get(SUBTREES)
    is_one_query = len(request.queries) == 1 and not (request.own_ids or request.most_candidates)
    if not (blocks and is_one_query and suits_sweep(query)):
        return trees
    budget = (len(blocks) + 1) * (UNIT_BUDGET if query.is_unit else WEIGHTED_BUDGET)
    return _TreesThenSweep(trees, budget, query, deadline)


class _TreesThenSweep:
    """The trees, until they would pass a budget of candidates, and from then on the sweep."""

    name, next_bound = "trees", 0
    _sweep: CandidateSource | None = None

    def __init__(
        self, trees: "TreeSource", budget: int, query: PreparedQuery, deadline: Deadline
    ) -> None:
        self._trees, self._budget, self._query, self._deadline = trees, budget, query, deadline
        self._given: list[int] = []  # the positions of the trees' candidates
        self.fetch = trees.fetch

    def candidates(self, radius: int) -> Candidates:
        if self._sweep is None:
            trees, is_last = self._trees, radius >= self._trees.tau
            budget = self._budget if is_last else self._budget // _GROWING_SHARE
            try:
                if (room := budget - len(self._given)) > 0:
                    found, self.next_bound = trees.candidates(radius, room), trees.next_bound
                    self._given += [] if is_last else found.positions()
                    return found
            except TooManyCandidates:
                pass  # none of this radius has been given
            self._sweep = SweepSource(
                trees.segment, self.fetch, self._query, self._deadline, self._given
            )
        found = self._sweep.candidates(radius)
        self.next_bound, self.name = self._sweep.next_bound, self._sweep.name
        return found


class SweepSource:
    """The shared subtrees. `given` are the positions of rows that were candidates already."""

    name = "sweep"

    def __init__(
        self,
        segment: Segment,
        fetch: Fetch,
        query: PreparedQuery,
        deadline: Deadline,
        given: list[int],
    ) -> None:
        self._sweep, self._deadline = Sweep(segment, query, fetch, given), deadline
        self.fetch, self.next_bound = fetch, 0

    def candidates(self, radius: int) -> Candidates:
        self._deadline.run(job := Round(self._sweep, radius))
        found, self.next_bound = job.candidates(), self._sweep.next_bound
        return found


class TreeSource:
    """The MSQ trees. A leaf is tested once, when the radius reaches its profile bound."""

    name = "trees"

    def __init__(self, view: View, request: SearchRequest, deadline: Deadline) -> None:
        self.tau = request.tau
        self._view, self._request, self._deadline = view, request, deadline
        self.segment, self.fetch = view.open(deadline)
        self._covered, self.next_bound = -1, 0

    def candidates(self, radius: int, most: int = 0) -> Candidates:
        request, queries = self._request, list(self._request.queries)
        is_brief = radius <= 2 and queries[0].is_unit
        span = _BATCH_SPAN if len(queries) > 1 else 0 if is_brief else _SPAN
        span, band = span * (self._deadline.threads > 1), (self._covered, radius)
        most = most or request.most_candidates
        job = TreeFilter(
            self.segment, queries, self.tau, self.fetch, request.own_ids, span, band, most
        )
        job.decode_hot_trees(self._view.make_room, self._deadline.check)
        self._deadline.run(job)
        self._covered, self.next_bound = radius, job.next_bound
        return job.candidates()
