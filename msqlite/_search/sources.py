"""Candidate sources: each lists the rows of one segment that may lie within a radius."""

from typing import Protocol

from msqlite._collection.deadline import Deadline
from msqlite._collection.views import Fetch, View
from msqlite._core.index.candidates import Candidates
from msqlite._core.index.segment import SUBTREES
from msqlite._core.index.traversal import TooManyCandidates
from msqlite._core.index.tree_filter import TreeFilter
from msqlite._core.sweep.layout import suits_sweep
from msqlite._core.sweep.sweep import Round, Sweep
from msqlite._search.request import SearchRequest

_SPAN, _BATCH_SPAN = 512, 64  # groups of leaves in one thread's task
# One query's candidates from the trees that take as long as the sweep of one block, as measured.
UNIT_BUDGET, WEIGHTED_BUDGET = 1000, 150
_GROWING_SHARE = 3  # while the radius grows, stop at a third: the next brings several times more
_MANY_HITS = 5  # under other costs than unit, the trees seldom find so many within their budget

Limits = list[int] | None  # each query's own radius, at most the common one; -1 once it has ended


class CandidateSource(Protocol):
    """To add one, implement this and let `choose_source` pick it.

    Radii and bounds are in the query's units. The verifier starts from a candidate's bound, so one
    that is too high gives a wrong distance. A source must honour a request's `own_ids` and
    `most_candidates`.
    """

    name: str  # for msq_explain
    fetch: Fetch  # reads the segment's parts, for the verifier
    next_bound: int  # no row that it has yet to give is nearer

    def candidates(self, radius: int, limits: Limits = None) -> Candidates:
        """Give at least the rows within a radius, with lower bounds, and no row a second time.

        It may stop at a query's limit instead, if its `next_bound` then covers what it left out.
        """


def choose_source(view: View, request: SearchRequest, deadline: Deadline) -> CandidateSource:
    """Start with the trees. If the sweep can take the search, let it follow when they cost more."""
    trees, queries = TreeSource(view, request, deadline), request.queries
    if (blocks := trees.segment.kinds.get(SUBTREES)) and all(map(suits_sweep, queries)):
        if (request.top or 0) >= _MANY_HITS and not (queries[0].is_unit or request.is_near):
            return SweepSource(trees.none, trees.fetch, request, deadline)
        budget = (len(blocks) + 1) * (UNIT_BUDGET if queries[0].is_unit else WEIGHTED_BUDGET)
        return _TreesThenSweep(trees, budget * len(queries), request, deadline)
    return trees


class _TreesThenSweep:
    """The trees, until they would pass a budget of candidates, and from then on the sweep."""

    name, next_bound = "trees", 0
    _sweep: CandidateSource | None = None

    def __init__(
        self, trees: "TreeSource", budget: int, request: SearchRequest, deadline: Deadline
    ) -> None:
        self._trees, self._budget, self._request, self._deadline = trees, budget, request, deadline
        self._given, self.fetch = trees.none.empty_copy(), trees.fetch

    def candidates(self, radius: int, limits: Limits = None) -> Candidates:
        if self._sweep is None:
            trees, is_last = self._trees, radius >= self._trees.tau
            room = (self._budget if is_last else self._budget // _GROWING_SHARE) - len(self._given)
            most = self._request.most_candidates or room
            try:
                if room > 0:
                    found = trees.candidates(radius, limits, min(room, most))
                    self.next_bound = trees.next_bound
                    if not is_last:
                        self._given.extend_from(found, trees.tau)
                    return found
            except TooManyCandidates:  # so none of this radius has been given
                if room > _GROWING_SHARE * most:  # too many to hold, but still far too few to sweep
                    raise
            self._sweep = SweepSource(self._given, self.fetch, self._request, self._deadline)
        found = self._sweep.candidates(radius, limits)
        self.next_bound, self.name = self._sweep.next_bound, self._sweep.name
        return found


class SweepSource:
    """The shared subtrees. `given` are the rows that were candidates already."""

    name = "sweep"

    def __init__(
        self, given: Candidates, fetch: Fetch, request: SearchRequest, deadline: Deadline
    ) -> None:
        self._sweep = Sweep(given, fetch, request.own_ids)
        self._request, self._deadline, self.fetch, self.next_bound = request, deadline, fetch, 0

    def candidates(self, radius: int, limits: Limits = None) -> Candidates:
        request = self._request
        is_last = limits is None and radius >= request.tau
        radii = limits or [radius] * len(request.queries)
        self._deadline.run(job := Round(self._sweep, radii, is_last, request.most_candidates))
        found, self.next_bound = job.candidates(), self._sweep.next_bound
        return found


class TreeSource:
    """The MSQ trees. A leaf is tested once, when the radius reaches its profile bound."""

    name = "trees"

    def __init__(self, view: View, request: SearchRequest, deadline: Deadline) -> None:
        self._view, self._request, self._deadline = view, request, deadline
        self.tau, (self.segment, self.fetch) = request.tau, view.open(deadline)
        self.none = Candidates(self.segment, request.queries)  # with the queries in its labels
        self._covered, self.next_bound = -1, 0

    def candidates(self, radius: int, limits: Limits = None, most: int = 0) -> Candidates:
        request, queries = self._request, self._request.queries
        is_brief = radius <= 2 and queries[0].is_unit
        span = _BATCH_SPAN if len(queries) > 1 else 0 if is_brief else _SPAN
        span, band = span * (self._deadline.threads > 1), (self._covered, radius)
        most = most or request.most_candidates
        job = TreeFilter(self.none, self.tau, self.fetch, request.own_ids, span, band, most, limits)
        job.decode_hot_trees(self._view.make_room, self._deadline.check)
        self._deadline.run(job)
        self._covered, self.next_bound = radius, job.next_bound
        return job.candidates()
