"""The 'integrity-check' command: verifies the index against the rows."""

from collections.abc import Callable

from msqlite._collection import parts
from msqlite._collection.collection import Collection
from msqlite._collection.deadline import Deadline
from msqlite._collection.verification import verify
from msqlite._collection.views import Fetch, StoredView
from msqlite._core.codecs.bits import DecodeError
from msqlite._core.index.candidates import Candidates
from msqlite._core.index.segment import CHUNKS, SUBTREES, Segment
from msqlite._core.index.tree import Tree
from msqlite._core.sweep.writer import subtree_blocks
from msqlite._core.verifier.query import PreparedQuery
from msqlite._storage.manifest import Manifest

_PAGE_ROWS = 128
_MOST_LISTED = 100


def check(
    collection: Collection, *, quick: bool = False, tell: Callable[[int, str], object] | None = None
) -> None:
    """Raise CorruptError at the first fault. A quick check does not parse the rows' text again.

    `tell(id, reason)` is called for each value that no longer parses. Such rows stay indexed.
    """
    deadline = collection.context.no_deadline()
    manifest = collection.shadow.read_manifest()
    try:
        places = range(len(manifest.segments))
        indexed = sum(_check_segment(collection, manifest, place, deadline) for place in places)
        for _, blob in list(collection.entries.pending(manifest, deadline)):
            PreparedQuery(blob or b"")
            indexed += 1
        if indexed != (rows := collection.content.count()):
            raise DecodeError(f"it covers {indexed:,} of {rows:,} rows")
        misread = {} if quick else dict(collection.misread_rows())
        for row_id, reason in misread.items():
            if tell and reason:
                tell(row_id, reason)
        if stale := [row_id for row_id, reason in misread.items() if reason is None]:
            raise DecodeError(_stale_message(stale))
    except DecodeError as error:
        raise collection.damage(error) from None


def _stale_message(ids: list[int]) -> str:
    listed = ", ".join(map(str, ids[:_MOST_LISTED]))
    if len(ids) > _MOST_LISTED:
        listed += f" and {len(ids) - _MOST_LISTED:,} more"
    what = f"rows {listed} are" if len(ids) > 1 else f"row {listed} is"
    return f"{what} indexed as another graph than it holds, or an older release read it otherwise"


def _check_segment(
    collection: Collection, manifest: Manifest, place: int, deadline: Deadline
) -> int:
    """Read every part from disk, compare each live entry with its row's BLOB, and count them."""
    record = manifest.segments[place]
    view = StoredView(collection.shadow, None, record, None)
    segment, fetch = view.open(deadline)
    for number in range(1, segment.part_count):
        if isinstance(part := fetch(number), Tree):
            part.prepare()
    _check_subtrees(collection, record.token, segment, fetch, deadline)
    ids = segment.row_ids(fetch)
    if len(set(ids)) != len(ids):
        raise DecodeError("a segment lists a row twice")
    live = 0
    for first in range(0, len(ids), _PAGE_ROWS):
        page = ids[first : first + _PAGE_ROWS]
        alive = collection.content.ids_in_batches(page, *manifest.batches(place))
        stored = collection.content.stored_graphs(alive)
        blobs = {row_id: blob for row_id, _, blob, _ in stored if blob is not None}
        entries = [(row_id, at) for at, row_id in enumerate(page, first) if row_id in blobs]
        pairs = Candidates(segment, [PreparedQuery(blobs[row_id] or b"") for row_id, _ in entries])
        for query, (row_id, position) in enumerate(entries):
            pairs.add(row_id, position, query)
        hits = verify(view, fetch, pairs, 0, deadline)
        if wrong := blobs.keys() - {hit[1] for hit in hits}:
            raise DecodeError(f"row {min(wrong)} is indexed as another graph than it holds")
        live += len(alive)
    if live < record.live:
        raise DecodeError(f"it lists {record.live - live:,} rows that are gone")
    return live


def _check_subtrees(
    collection: Collection, token: int, segment: Segment, fetch: Fetch, deadline: Deadline
) -> None:
    """The same graphs always give the same blocks, so make them again and compare."""
    if numbers := segment.kinds.get(SUBTREES):
        chunks = map(fetch, segment.kinds[CHUNKS])
        expected = subtree_blocks(segment, chunks, deadline.check, parts.BLOCK_SUBTREES)
        if expected != [collection.shadow.read_part(token, number) for number in numbers]:
            raise DecodeError("a segment's subtrees are not those of its graphs")
