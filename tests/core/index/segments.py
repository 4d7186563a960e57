"""The core's search, with no database."""

from unittest.mock import patch

from msqlite._collection import parts
from msqlite._collection.deadline import Deadline
from msqlite._collection.views import MemoryView
from msqlite._core.index.builder import Builder
from msqlite._core.index.candidates import Candidates
from msqlite._core.index.tree_filter import TreeFilter
from msqlite._core.search.verification import Verification
from msqlite._core.verifier.query import PreparedQuery


def index(graphs, ids=None):
    rows = zip(ids or range(len(graphs)), map(bytes, graphs), strict=True)
    return MemoryView(rows, Deadline(bool)).segment


def built(graphs):
    builder = Builder()
    for rowid, graph in enumerate(graphs):
        builder.add(rowid, bytes(graph))
    return builder.finish(bool)


def stored_parts(graphs, block_subtrees):
    """List the blobs of a segment with subtrees, however few its graphs."""
    directory, trees, chunks = built(graphs)
    with patch.multiple(parts, LARGE_SEGMENT_ROWS=0, BLOCK_SUBTREES=block_subtrees):
        directory, chunks, blocks = parts.finish(directory, chunks, bool)
    return [directory, *trees, *chunks, *blocks]


def filtering(segment, query, tau, span=0, band=None):
    like = Candidates(segment, [PreparedQuery(bytes(query))])
    return TreeFilter(like, tau, segment.parts.get, None, span, band)


def candidates(segment, query, tau, span=0):
    job = filtering(segment, query, tau, span)
    job.work(bool)
    return job.candidates()


def search(segment, query, tau):
    job = Verification(candidates(segment, query, tau), 0, tau, segment.parts.get)
    job.work(bool)
    return [(rowid, distance) for distance, rowid, _ in sorted(job.hits())]
