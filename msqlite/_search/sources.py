"""Candidate sources: each lists the rows of one segment that may lie within a radius."""

from typing import Protocol

from msqlite._collection.deadline import Deadline
from msqlite._collection.views import Fetch, View
from msqlite._core.index.candidates import Candidates
from msqlite._core.index.tree_filter import TreeFilter
from msqlite._search.request import SearchRequest

_SPAN, _BATCH_SPAN = 512, 64  # groups of leaves in one thread's task


class CandidateSource(Protocol):
    """To add one, implement this and let `choose_source` pick it.

    Radii and bounds are in the query's units. The verifier starts from a candidate's bound, so one
    that is too high gives a wrong distance. Only a source that honours a request's `own_ids` and
    `most_candidates` may be chosen for one that has them.
    """

    fetch: Fetch  # reads the segment's parts, for the verifier
    next_bound: int  # no row that it has yet to give is nearer. It lies past the last radius

    def candidates(self, radius: int) -> Candidates:
        """Give at least the rows within a radius, with lower bounds, and no row a second time."""


def choose_source(view: View, request: SearchRequest, deadline: Deadline) -> CandidateSource:
    return TreeSource(view, request, deadline)


class TreeSource:
    """The MSQ trees. A leaf is tested once, when the radius reaches its profile bound."""

    def __init__(self, view: View, request: SearchRequest, deadline: Deadline) -> None:
        self._view, self._request, self._deadline = view, request, deadline
        self._segment, self.fetch = view.open(deadline)
        self._covered, self.next_bound = -1, 0

    def candidates(self, radius: int) -> Candidates:
        request, queries = self._request, list(self._request.queries)
        is_brief = radius <= 2 and queries[0].is_unit
        span = _BATCH_SPAN if len(queries) > 1 else 0 if is_brief else _SPAN
        job = TreeFilter(
            *(self._segment, queries, request.tau, self.fetch, request.own_ids),
            span=span if self._deadline.threads > 1 else 0,
            band=(self._covered, radius),
            most=request.most_candidates,
        )
        job.decode_hot_trees(self._view.make_room, self._deadline.check)
        self._deadline.run(job)
        self._covered, self.next_bound = radius, job.next_bound
        return job.candidates()
