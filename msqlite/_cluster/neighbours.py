"""The nearest of many queries across shards."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import Any

from msqlite._cluster.manifest import Shard
from msqlite._cluster.workers import Workers
from msqlite._core.codecs.graph import size_of
from msqlite._search.batches import Answer
from msqlite._values.queries import Query

_PAGE_QUERIES, _TASK_QUERIES = 512, 32

Submit = Callable[[Shard, list[Query], float], Any]  # gives a future of their answers within that


def answers(
    workers: Workers,
    shards: list[Shard],
    submit: Submit,
    queries: Iterable[Query],
    within: float,
    top: int,
) -> Iterator[Answer]:
    """Ask each query of the shard nearest in size, and then of the others as far as that leaves."""
    remaining = iter(queries)
    while page := list(islice(remaining, _PAGE_QUERIES)):
        found = [Answer([]) for _ in page]
        gaps = [sorted((_gap(shard, query), i) for i, shard in enumerate(shards)) for query in page]
        for turn in (slice(1), slice(1, None)):
            reaches = [_reach(answer, within, top) for answer in found]
            asked = defaultdict(list)
            for place in sorted(range(len(page)), key=reaches.__getitem__):
                for gap, i in gaps[place][turn]:
                    if gap <= reaches[place]:
                        asked[i].append(place)
            tasks = [
                (shards[i], places[first : first + _TASK_QUERIES])
                for i, places in asked.items()
                for first in range(0, len(places), _TASK_QUERIES)
            ]
            futures = (
                submit(shard, [page[place] for place in places], reaches[places[-1]])
                for shard, places in tasks
            )
            for (_, places), own in zip(tasks, workers.results(futures), strict=True):
                for place, answer in zip(places, own, strict=True):
                    found[place] = _merged(found[place], answer, top)
        yield from found


def _gap(shard: Shard, query: Query) -> float:
    return shard.distance_from(size := size_of(query.blob), size, query.costs)


def _reach(answer: Answer, within: float, top: int) -> float:
    """Return the distance up to which other shards may still add to an answer."""
    if answer.timed_out:
        return -1 if answer.complete_within is None else answer.complete_within
    return answer.hits[-1][0] if top and len(answer.hits) == top else within


def _merged(first: Answer, second: Answer, top: int) -> Answer:
    hits = sorted(first.hits + second.hits)[:top]
    if not (stopped := [_reach(one, 0, top) for one in (first, second) if one.timed_out]):
        return Answer(hits)
    certain = [hit for hit in hits if hit[0] <= min(stopped)]
    if len(certain) == top:
        return Answer(certain)
    return Answer(certain, True, None if min(stopped) < 0 else min(stopped))
