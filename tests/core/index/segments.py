"""The core's search, with no database."""

from msqlite._collection.deadline import Deadline
from msqlite._collection.views import MemoryView
from msqlite._core.index.tree_filter import TreeFilter
from msqlite._core.verifier.query import PreparedQuery


def index(graphs, ids=None):
    rows = zip(ids or range(len(graphs)), map(bytes, graphs), strict=True)
    return MemoryView(rows, Deadline(bool)).segment


def filtering(segment, query, tau, span=0, band=None):
    return TreeFilter(
        segment, [PreparedQuery(bytes(query))], tau, segment.parts.get, None, span, band
    )


def candidates(segment, query, tau, span=0):
    job = filtering(segment, query, tau, span)
    job.work(bool)
    return job.candidates()


def search(segment, query, tau):
    job = candidates(segment, query, tau).verification(0, tau, segment.parts.get)
    job.work(bool)
    return [(rowid, distance) for distance, rowid, _ in sorted(job.hits())]
