"""The core's search, with no database."""

from msqlite._collection.guard import Guard
from msqlite._collection.views import MemoryView
from msqlite._core.index.filtering import Filtering
from msqlite._core.verifier.query import Query


def index(graphs, ids=None):
    rows = zip(ids or range(len(graphs)), map(bytes, graphs), strict=True)
    return MemoryView(rows, Guard(bool)).segment


def filtering(segment, query, tau, span=0, band=None):
    return Filtering(segment, [Query(bytes(query))], tau, segment.parts.get, None, span, band)


def candidates(segment, query, tau, span=0):
    job = filtering(segment, query, tau, span)
    job.work(bool)
    return job.candidates()


def search(segment, query, tau):
    job = candidates(segment, query, tau).verification(0, tau, segment.parts.get)
    job.work(bool)
    return [(rowid, distance) for distance, rowid, _ in sorted(job.hits())]
