"""A search as a stream of hits, nearest first, while the caller may be changing rows."""

from collections.abc import Callable, Iterator
from operator import itemgetter
from time import monotonic

from msqlite._collection.collection import Collection
from msqlite._collection.guard import Guard
from msqlite._collection.stages import Hit
from msqlite._collection.widening import EVERYTHING, Scope, Widening, is_near, step_from
from msqlite._core.verifier.pairs import compare
from msqlite._core.verifier.query import Query
from msqlite._errors import TimeLimitError
from msqlite._storage.content import Order

Match = tuple[float, int]  # distance and rowid

_DISTANCE = itemgetter(0)


def search(
    collection: Collection,
    query: Query,
    within: float,
    guard: Guard,
    scope: Scope = EVERYTHING,
    lazy: bool = False,
    ties: Order = (),
    accepts: Callable[[float, int], bool] | None = None,
) -> Iterator[Match]:
    """Yield the matches that `accepts` passes, by distance, `ties` and rowid.

    The time between two of them, which is the caller's, does not count to the limit.
    """
    tau = query.units(within)  # this, `radius` and `covered` are in the costs' whole units
    radius = tau if is_near(query, tau) and not lazy else 0
    covered, version, widening = -1, None, None
    seen: set[int] = set()
    unfinished = range(0)  # the rowids that are left at one distance, after a write cut it short
    while True:
        try:
            if widening is None or version != collection.version:
                widening = Widening(collection, query, tau, guard, scope, frozenset(seen))
                version, uncommitted = collection.version, widening.uncommitted
            is_current = True
            # Hits at one distance can come a run of rowids at a time, so that LIMIT stops early.
            in_runs = radius == covered + 1 and not ties and not unfinished
            for hits in widening.widen(radius, in_runs):
                if unfinished:
                    hits = [hit for hit in hits if hit[1] in unfinished]
                _sort(collection, hits, ties, guard)
                for hit in hits:
                    units, row_id, _ = hit
                    # A row that was written meanwhile may be nearer than what is already covered.
                    if units <= covered:
                        continue
                    is_sure = is_current and row_id not in uncommitted
                    if not is_sure and not _still_holds(collection, query, hit, guard):
                        continue
                    seen.add(row_id)
                    match = query.distance(units), row_id
                    if accepts is None or accepts(*match):
                        paused = monotonic()
                        yield match
                        guard.deadline += monotonic() - paused
                        is_current = version == collection.version
                if not is_current and (unfinished := widening.later_runs):
                    break
            else:
                if (nearest := widening.next_radius()) is None:
                    return
                covered = nearest - 1 if is_current else radius
                unfinished, radius = range(0), min(tau, step_from(query, radius, nearest))
            guard.check()
        except TimeLimitError as error:
            error.complete_within = query.distance(covered) if covered >= 0 else None
            raise


def _sort(collection: Collection, hits: list[Hit], ties: Order, guard: Guard) -> None:
    if ties and len(hits) > 1:
        by_id = {hit[1]: hit for hit in hits}
        with collection.context.host.watched(guard.check):
            ordered = collection.ordered(by_id, ties)
        hits[:] = sorted(map(by_id.__getitem__, ordered), key=_DISTANCE)
    else:
        hits.sort()


def _still_holds(collection: Collection, query: Query, hit: Hit, guard: Guard) -> bool:
    guard.check()
    for _, blob in list(collection.blobs([hit[1]], guard)):
        found = compare(query, blob, hit[0], guard.check)
        return found is not None and found[0] == hit[0]
    return False
