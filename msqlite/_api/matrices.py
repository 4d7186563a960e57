"""The distances between many graphs, with no database."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from itertools import product

import numpy as np
from numpy.typing import NDArray

from msqlite._collection.guard import Guard
from msqlite._collection.settings import core_count
from msqlite._core.verifier.distance import MAX_DISTANCE
from msqlite._core.verifier.pairs import Tile
from msqlite._core.verifier.query import Query
from msqlite._errors import GraphError, UsageError
from msqlite._sql.arguments import threshold
from msqlite._values.forms import graph_blob

_SIDE = 512  # of a tile, whose graphs are all held prepared


def distances(
    graphs: Iterable[object],
    others: Iterable[object] | None = None,
    *,
    limit: float | None = None,
    progress: Callable[[float], None] | None = None,
) -> NDArray[np.float64]:
    """Return the distance from each of `graphs` to each of `others`, or of `graphs` again.

    One past `limit` is `inf`. `progress` hears the share of the work done, from 0 to 1.
    """
    tau = MAX_DISTANCE if limit is None else threshold(limit)
    rows = _blobs(graphs, "graphs")
    columns = rows if others is None else _blobs(others, "others")
    is_mirrored = others is None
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
        tile = Tile(map(Query, rows[down]), columns[across], tau, is_mirrored and top == left)
        Guard(partial(report, done, tile), threads=core_count()).run(tile)
        block = np.frombuffer(tile.doubles()).reshape(matrix[down, across].shape)
        matrix[down, across] = block
        if is_mirrored:
            matrix[across, down] = np.minimum(matrix[across, down], block.T)
    if progress:
        progress(1.0)
    return matrix


def _blobs(values: Iterable[object], name: str) -> list[bytes]:
    # Going through one of these would give its letters, vertices or keys.
    is_one_value = isinstance(values, str | bytes | Mapping) or any(
        hasattr(values, trait) for trait in ("edges", "columns")
    )
    if is_one_value or not isinstance(values, Iterable):
        raise UsageError(f"{name} must be a list of graphs, not one {type(values).__name__}")
    blobs = []
    for place, value in enumerate(values):
        try:
            blobs.append(graph_blob(value))
        except GraphError as error:
            raise GraphError(f"{name}[{place}]: {error}") from None
    return blobs
