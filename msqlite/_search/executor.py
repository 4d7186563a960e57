"""The executor: it turns a request into a stream of matches, nearest first.

It raises the radius of a Scan until `within` or `top` is reached. The caller runs between two
matches, and may change rows. Then a new Scan starts, and each hit of the old one is checked again.
"""

from collections.abc import Container, Iterator
from time import monotonic

from msqlite._collection.collection import Collection
from msqlite._collection.deadline import Deadline
from msqlite._collection.verification import Hit
from msqlite._collection.views import MemoryView
from msqlite._core.verifier.pairs import compare
from msqlite._errors import TimeLimitError
from msqlite._search.request import FEW_ROWS, SearchRequest
from msqlite._search.scan import Scan

Match = tuple[float, int, int]  # a distance, a rowid, and the place of the query


def execute(collection: Collection, request: SearchRequest, deadline: Deadline) -> Iterator[Match]:
    """Yield by distance, `ties` and rowid. The caller's time between two is not counted."""
    if request.within < 0 or request.top == 0:
        return
    if request.few_rows and not request.is_near:  # their nearest may lie past most other rows
        request = request._replace(rows=request.few_rows())
    execution, distance_of = _Execution(collection, request, deadline), request.queries[0].distance
    counts, unfilled = [0] * len(request.queries), len(request.queries)
    top, accepts = request.top, request.accepts
    try:
        for units, row_id, query in execution.hits():
            distance = distance_of(units)
            if counts[query] != top and (accepts is None or accepts(distance, row_id)):
                paused = monotonic()
                yield distance, row_id, query
                deadline.expires += monotonic() - paused
                counts[query] += 1
                if not (unfilled := unfilled - (counts[query] == top)):
                    return
    except TimeLimitError as error:
        error.complete_within = distance_of(execution.covered) if execution.covered >= 0 else None
        raise


def start_scan(
    collection: Collection, request: SearchRequest, deadline: Deadline, skipped: Container[int] = ()
) -> tuple[Scan, Container[int]]:
    """Give a scan of the rows as they are now, and those that a rollback could change unnoticed."""
    if (ids := request.rows.ids) is not None and len(ids) <= FEW_ROWS:
        view = MemoryView(collection.blobs(ids, deadline), deadline)
        return Scan([view], request, deadline, skipped), collection.uncommitted(ids)
    return Scan(collection.views(deadline), request, deadline, skipped), collection.uncommitted()


class _Execution:
    def __init__(self, collection: Collection, request: SearchRequest, deadline: Deadline) -> None:
        self._collection, self._request, self._deadline = collection, request, deadline
        self.covered = -1  # every hit up to this distance has been given

    def hits(self) -> Iterator[Hit]:
        """Advance the scan, yield its sorted hits, and raise the radius. The rest is for writes."""
        collection, request, deadline = self._collection, self._request, self._deadline
        is_lazy = request.is_lazy or request.top is not None
        radius = request.tau if not is_lazy and request.is_near else 0
        given: list[set[int]] = [set() for _ in request.queries]  # rowids, never to be repeated
        scan, version = None, None
        unfinished = range(0)  # rowids that are left at this radius, after a write ended its runs
        while True:
            if scan is None or version != collection.version:
                scan, uncommitted = start_scan(
                    collection, request, deadline, set.intersection(*given)
                )
                version = collection.version
            is_current = True  # no row has changed since the scan began
            in_runs = radius == self.covered + 1 and not request.ties and not unfinished
            for hits in scan.advance(radius, in_runs):
                hits = [hit for hit in hits if hit[1] in unfinished] if unfinished else hits
                for hit in self._sorted(hits) if request.ties else sorted(hits):
                    units, row_id, query = hit
                    # A row that was written meanwhile may be nearer than what is covered.
                    if units <= self.covered or row_id in given[query]:
                        continue
                    if (is_current and row_id not in uncommitted) or self._still_holds(hit):
                        given[query].add(row_id)
                        yield hit
                        is_current = version == collection.version
                if not is_current and (unfinished := scan.later_runs):
                    break  # the next scan does the rest of this radius
            else:  # this radius is done
                if (nearest := scan.nearest_left()) is None:
                    return
                self.covered = nearest - 1 if is_current else radius
                unfinished, radius = range(0), request.next_radius(radius, nearest)
            deadline.check()

    def _sorted(self, hits: list[Hit]) -> list[Hit]:
        if len(hits) < 2:
            return hits
        with self._collection.context.host.watched(self._deadline.check):
            ids = self._collection.ordered({hit[1] for hit in hits}, self._request.ties)
        places = {row_id: place for place, row_id in enumerate(ids)}
        kept = (hit for hit in hits if hit[1] in places)
        return sorted(kept, key=lambda hit: (hit[0], places[hit[1]], hit[2]))

    def _still_holds(self, hit: Hit) -> bool:
        (units, row_id, query), deadline = hit, self._deadline
        deadline.check()
        for _, blob in list(self._collection.blobs([row_id], deadline)):
            found = compare(self._request.queries[query], blob, units, deadline.check)
            return found is not None and found[0] == units
        return False
