"""A search as a stream of hits, nearest first, while the caller may be changing rows."""

from collections.abc import Iterator
from operator import itemgetter
from time import monotonic

from msqlite._collection.collection import Collection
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
    scope: Scope = EVERYTHING,
    lazy: bool = False,
    ties: Order = (),
) -> Iterator[Match]:
    """Yield the matches by distance, `ties` and rowid. Only time in here counts to the limit."""
    guard = collection.context.guard()
    tau = query.units(within)
    radius = tau if is_near(query, tau) and not lazy else 0
    covered, version, widening = -1, None, None
    seen: set[int] = set()
    unfinished = range(0)  # the rowids that are left at one distance, after a write cut it short
    while True:
        try:
            if widening is None or version != collection.version:
                widening = Widening(collection, query, tau, guard, scope, frozenset(seen))
                version = collection.version
            in_runs = radius == covered + 1 and not ties and not unfinished
            for hits in widening.widen(radius, in_runs):
                if unfinished:
                    hits = [hit for hit in hits if hit[1] in unfinished]
                _sort(collection, hits, ties)
                time_left = guard.deadline - monotonic()
                for hit in hits:
                    # A row that was written meanwhile may be nearer than what is already covered.
                    if hit[0] > covered and (
                        version == collection.version or _still_holds(collection, query, hit)
                    ):
                        seen.add(hit[1])
                        yield query.distance(hit[0]), hit[1]
                guard.deadline = monotonic() + time_left
                if version != collection.version and (unfinished := widening.later_runs):
                    break
            else:
                if (nearest := widening.next_radius()) is None:
                    return
                covered = nearest - 1 if version == collection.version else radius
                unfinished, radius = range(0), min(tau, step_from(query, radius, nearest))
            guard.check()
        except TimeLimitError as error:
            error.complete_within = query.distance(covered) if covered >= 0 else None
            raise


def _sort(collection: Collection, hits: list[Hit], ties: Order) -> None:
    if ties and len(hits) > 1:
        by_id = {hit[1]: hit for hit in hits}
        hits[:] = sorted(map(by_id.__getitem__, collection.ordered(by_id, ties)), key=_DISTANCE)
    else:
        hits.sort()


def _still_holds(collection: Collection, query: Query, hit: Hit) -> bool:
    for _, blob in list(collection.blobs([hit[1]])):
        found = compare(query, blob, hit[0], collection.context.guard().check)
        return found is not None and found[0] == hit[0]
    return False
