"""The distances between many graphs, with no database."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from itertools import product
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from msqlite._collection.guard import Guard
from msqlite._collection.settings import core_count
from msqlite._core.verifier.pairs import Tile
from msqlite._errors import GraphError, UsageError
from msqlite._graphs.graph import WEIGHTED_MAGIC
from msqlite._sql.arguments import threshold_or_any
from msqlite._values.costs import ONE, read_costs
from msqlite._values.forms import graph_blob
from msqlite._values.questions import Question, check_keep, question_of

T = TypeVar("T")

_SIDE = 512  # of a tile, whose graphs are all held prepared


def distances(
    graphs: Iterable[object],
    others: Iterable[object] | None = None,
    *,
    limit: float | None = None,
    progress: Callable[[float], None] | None = None,
    costs: object = None,
    keep: object = None,
) -> NDArray[np.float64]:
    """Return the distance from each of `graphs` to each of `others`, or of `graphs` again.

    One past `limit`, or to a graph that lacks the kept core, is `inf`. `progress` hears the share
    of the work done, from 0 to 1.
    """
    tau, table, core = threshold_or_any(limit), read_costs(costs), check_keep(keep)

    def question(value: object) -> Question:
        if isinstance(value, bytes) and value.startswith(WEIGHTED_MAGIC):
            raise UsageError("a matrix has one table of costs: give it as costs=")
        return question_of(value, table.spelling, core)

    rows = _each(question, graphs, "graphs")
    columns = [row.blob for row in rows] if others is None else _each(graph_blob, others, "others")
    is_mirrored = others is None and table.is_symmetric and core is None
    matrix = np.full((len(rows), len(columns)), np.inf)
    corners = [
        (top, left)
        for top, left in product(range(0, len(rows), _SIDE), range(0, len(columns), _SIDE))
        if top <= left or not is_mirrored
    ]

    def report(done: int, tile: Tile) -> bool:
        if progress:
            progress((done + tile.share_begun) / len(corners))
        return False

    for done, (top, left) in enumerate(corners):
        down, across = slice(top, top + _SIDE), slice(left, left + _SIDE)
        queries = [row.prepared() for row in rows[down]]
        tile = Tile(queries, columns[across], queries[0].units(tau), is_mirrored and top == left)
        Guard(partial(report, done, tile), threads=core_count()).run(tile)
        units = np.frombuffer(tile.doubles()).reshape(matrix[down, across].shape)
        block = units * round(queries[0].distance(1) * ONE) / ONE
        matrix[down, across] = block
        if is_mirrored:
            matrix[across, down] = np.minimum(matrix[across, down], block.T)
    if progress:
        progress(1.0)
    return matrix


def _each(read: Callable[[object], T], values: Iterable[object], name: str) -> list[T]:
    # Going through one of these would give its letters, vertices or keys.
    is_one_value = isinstance(values, str | bytes | Mapping) or any(
        hasattr(values, trait) for trait in ("edges", "columns")
    )
    if is_one_value or not isinstance(values, Iterable):
        raise UsageError(f"{name} must be a list of graphs, not one {type(values).__name__}")
    found = []
    for place, value in enumerate(values):
        try:
            found.append(read(value))
        except (GraphError, UsageError) as error:
            raise type(error)(f"{name}[{place}]: {error}") from None
    return found
