"""Filter and verify across some segments, at a radius that grows, with the work kept."""

from collections.abc import Container, Iterator

from msqlite._collection.deadline import Deadline
from msqlite._collection.verification import Hit, verify
from msqlite._collection.views import View
from msqlite._core.index.candidates import Candidates
from msqlite._search.request import ALL_ROWS, SearchRequest
from msqlite._search.sources import choose_source

_LOOK_AHEAD = 2  # edits past the radius that the verifier bounds, to see a candidate less often
_RUN_CANDIDATES = 200
_MOST_RUNS = 8


class _Queue:
    """One segment's source, and its candidates whose bounds the radius has yet to reach."""

    waiting: Candidates | None = None

    def __init__(self, view: View, request: SearchRequest, deadline: Deadline) -> None:
        self.view, self.source = view, choose_source(view, request, deadline)


class Scan:
    """It is valid until a row changes or a step fails. Distances and radii are in units."""

    def __init__(
        self,
        views: list[View],
        request: SearchRequest,
        deadline: Deadline,
        skipped: Container[int] = (),
    ) -> None:
        self._request, self._tau, self._skipped = request, request.tau, skipped
        self._queues = [_Queue(view, request, deadline) for view in views]
        self._covered, self.deadline = -1, deadline
        self.later_runs = range(0)  # during `advance`, the rowids that its later runs cover

    def nearest_left(self) -> int | None:
        """Return the least distance at which a hit may still lie; None if there is none."""
        if self._covered >= self._tau:
            return None
        bounds = [queue.source.next_bound for queue in self._queues]
        bounds += [queue.waiting.least_bound() for queue in self._queues if queue.waiting]
        return min((bound for bound in bounds if bound <= self._tau), default=None)

    def advance(self, radius: int, in_runs: bool = False) -> Iterator[list[Hit]]:
        """Yield the hits past the last radius and within this one, unsorted.

        They come as one list, or `in_runs` of rising rowids, as the first few ties may be enough.
        """
        horizon = min(self._tau, radius + _LOOK_AHEAD * self._request.queries[0].typical_cost)
        due = [(queue, found) for queue in self._queues if (found := self._due(queue, radius))]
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
            for queue, found in due:
                if run < runs:
                    found = found.take_within(radius, highest)
                fetch = queue.source.fetch
                hits += verify(queue.view, fetch, found, radius, self.deadline, horizon)
                if queue.waiting is not None and radius < self._tau:
                    # The verifier has raised the bounds of the others, which now wait again.
                    queue.waiting.extend_from(found, radius, self._tau)
            yield hits
        self._covered = radius

    def _due(self, queue: _Queue, radius: int) -> Candidates | None:
        """Take the candidates whose bounds are within the radius."""
        if queue.source.next_bound <= radius:
            found, rows = queue.source.candidates(radius), self._request.rows
            if rows is not ALL_ROWS:
                found.restrict(rows.low, rows.high)
                if rows.ids is not None:
                    found.discard(set(found.ids()) - rows.ids)
            if self._skipped:
                found.discard(self._skipped)
            if queue.waiting:
                queue.waiting.extend_from(found, -1, self._tau)
            else:
                queue.waiting = found
        if queue.waiting and radius < self._tau:
            return queue.waiting.take_within(radius)
        return queue.waiting  # at the last radius, all are due
