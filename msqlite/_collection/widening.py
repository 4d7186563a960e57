"""One query across a collection's segments, at a radius that grows, with its work kept."""

from collections.abc import Container, Iterator
from typing import NamedTuple

from msqlite._collection.collection import Collection
from msqlite._collection.guard import Guard
from msqlite._collection.stages import Hit, run_filter, verify
from msqlite._collection.views import MemoryView, View
from msqlite._core.index.candidates import Candidates
from msqlite._core.index.filtering import Filtering
from msqlite._core.verifier.query import Query
from msqlite._storage.content import HIGHEST_ID, LOWEST_ID

_NEAR_EDITS = 5
FEW_ROWS = 2000
_SHARED_SPAN = 512
_LOOK_AHEAD = 3  # so that a candidate is not laid out anew at each distance
_RUN_CANDIDATES = 200
_MOST_RUNS = 8


class Scope(NamedTuple):
    """The rowids that a search may return."""

    low: int = LOWEST_ID
    high: int = HIGHEST_ID
    ids: frozenset[int] | None = None


EVERYTHING = Scope()


def is_near(query: Query, tau: int) -> bool:
    """Up to here one pass finds all matches. Beyond, each distance waits until it is asked for."""
    return tau <= _NEAR_EDITS * query.stride


def step_from(query: Query, covered: int, nearest: int) -> int:
    """Choose the next radius. Fine costs have many distances, and each step walks the trees."""
    if query.is_unit or covered < 0:
        return nearest
    return max(nearest, covered + max(query.stride, covered // 8))


class _Front:
    """A segment's candidates, each waiting until the radius reaches its bound."""

    waiting: Candidates | None = None

    def __init__(self, view: View, guard: Guard) -> None:
        self.view = view
        self.segment, self.fetch = view.open(guard)
        self.unfiltered = 0  # no row that is yet to be filtered is nearer


class Widening:
    """It holds for as long as the rows do not change, and until a step fails."""

    def __init__(
        self,
        collection: Collection,
        query: Query,
        tau: int,
        guard: Guard,
        scope: Scope = EVERYTHING,
        seen: Container[int] = (),
    ) -> None:
        self._query, self._tau, self._scope, self._seen = query, tau, scope, seen
        self.guard = guard
        self.covered = -1
        self.later_runs = range(0)  # the rowids that the rest of a step may give
        views: list[View]
        if scope.ids is not None and len(scope.ids) <= FEW_ROWS:
            views = [MemoryView(collection.blobs(scope.ids, guard), guard)]
            self.uncommitted = collection.uncommitted(scope.ids)
        else:
            views = collection.views(guard)
            self.uncommitted = collection.uncommitted()
        self._fronts = [_Front(view, guard) for view in views]

    def next_radius(self) -> int | None:
        """Return the least distance at which a hit may still lie; None if there is none."""
        if self.covered >= self._tau:
            return None
        bounds = [front.unfiltered for front in self._fronts]
        bounds += [front.waiting.least_bound() for front in self._fronts if front.waiting]
        return min((bound for bound in bounds if bound <= self._tau), default=None)

    def widen(self, radius: int, in_runs: bool = False) -> Iterator[list[Hit]]:
        """Yield the hits past the last radius and within this one, in any order.

        `in_runs` gives them by rising ranges of rowids: the first few of many ties may be enough.
        """
        radius = min(radius, self._tau)
        horizon = min(self._tau, radius + _LOOK_AHEAD * self._query.stride)
        due = [(f, found) for f in self._fronts if (found := self._due(f, radius))]
        runs = 1
        if in_runs:
            runs = min(_MOST_RUNS, 1 + sum(len(found) for _, found in due) // _RUN_CANDIDATES)
        ends = [end for _, found in due for end in found.id_range()] if runs > 1 else []
        for run in range(1, runs + 1):
            hits: list[Hit] = []
            self.later_runs = range(0)
            if run < runs:
                highest = min(ends) + (max(ends) - min(ends)) * run // runs
                self.later_runs = range(highest + 1, max(ends) + 1)
            for front, found in due:
                if run < runs:
                    found = found.take_within(radius, highest)
                hits += verify(front.view, front.fetch, found, radius, self.guard, horizon)
                if front.waiting is not None and radius < self._tau:
                    front.waiting.absorb(found, radius, self._tau)
            yield hits
        self.covered = radius

    def _due(self, front: _Front, radius: int) -> Candidates | None:
        if front.unfiltered <= radius:
            segment, fetch, guard = front.segment, front.fetch, self.guard
            is_brief = radius <= 2 and self._query.is_unit
            span = _SHARED_SPAN if guard.threads > 1 and not is_brief else 0
            band = self.covered, radius
            job = Filtering(segment, [self._query], self._tau, fetch, None, span, band)
            found = run_filter(front.view, job, guard)
            front.unfiltered = job.beyond
            self._restrict(found)
            if front.waiting:
                front.waiting.absorb(found, -1, self._tau)
            else:
                front.waiting = found
        if front.waiting and radius < self._tau:
            return front.waiting.take_within(radius)
        return front.waiting

    def _restrict(self, candidates: Candidates) -> None:
        scope = self._scope
        if scope is not EVERYTHING:
            candidates.restrict(scope.low, scope.high)
            if scope.ids is not None:
                candidates.discard(set(candidates.ids()) - scope.ids)
        if self._seen:
            candidates.discard(self._seen)
