"""Pairs of graphs with no index, from Python."""

from libc.math cimport INFINITY
from libc.stdint cimport int16_t, uint16_t
from libcpp.vector cimport vector

from msqlite._core.codecs.graph cimport FlatGraph, Text, compare_texts
from msqlite._core.jobs cimport Job, take
from msqlite._core.verifier.costs cimport FORBIDDEN, Distance
from msqlite._core.verifier.distance cimport (
    Verifier, Wish, borrow_verifier, maps_forward, return_verifier,
)
from msqlite._core.verifier.forest cimport Forest
from msqlite._core.verifier.planting cimport Planter
from msqlite._core.verifier.query cimport Query
from msqlite._core.watch cimport Watch, spend


cdef int translate(
    const vector[Text]& texts, const vector[Text]& known, vector[uint16_t]& out
) except -1 nogil:
    cdef size_t i, at = 0
    for i in range(texts.size()):
        while at < known.size() and compare_texts(known[at], texts[i]) < 0:
            at += 1
        if at < known.size() and compare_texts(known[at], texts[i]) == 0:
            out.push_back(at)
        else:
            out.push_back(known.size())
    return 0


cdef class Planted:
    """The other graph of a pair, with labels of its own."""

    cdef FlatGraph graph
    cdef Planter planter
    cdef Forest forest

    def __cinit__(self, bytes blob not None):
        self.graph, self.planter, self.forest = FlatGraph(), Planter(), Forest()
        self.graph.read(blob)
        with nogil:
            self.planter.plant(self.graph, self.forest)

    cdef int copy_for(self, Query query, Forest other) except -1 nogil:
        """Fill a forest in, with the query's labels."""
        cdef vector[uint16_t] vertex_labels, edge_labels
        cdef int i
        translate(self.graph.vertex_texts, query.costs.vertex.texts, vertex_labels)
        translate(self.graph.edge_texts, query.costs.edge.texts, edge_labels)
        other.resize(self.forest.order, self.forest.size)
        for i in range(other.order):
            other.labels[i] = vertex_labels[self.forest.labels[i]]
            other.parents[i] = self.forest.parents[i]
        for i in range(other.size):
            other.edges[i] = self.forest.edges[i]
            other.edges[i].label = edge_labels[other.edges[i].label]
        return 0


cdef Planter plant(Query query, bytes blob, Forest other):
    cdef Planted planted = Planted(blob)
    planted.copy_for(query, other)
    return planted.planter


cdef list best_mapping(Query query, Verifier verifier, Planter planter):
    """List the image of each of the query's vertices."""
    cdef const int16_t* images = verifier.brancher.incumbent.images.data()
    cdef int i, mine = query.forest.order, theirs = verifier.other.order
    if verifier.is_matched:
        images = verifier.matcher.images()
    mapping = [None] * mine
    if maps_forward(query, verifier.other):
        for i in range(mine):
            if images[i] < theirs:
                mapping[query.planter.original[i]] = planter.original[images[i]]
    else:
        for i in range(theirs):
            if images[i] < mine:
                mapping[query.planter.original[images[i]]] = planter.original[i]
    return mapping


def compare(Query query not None, bytes blob not None, limit, poll, bint with_mapping=False):
    """Return None past `limit`; else the distance and, if asked, each query vertex's image."""
    cdef Watch watch = Watch(poll)
    cdef Verifier verifier = borrow_verifier()
    cdef Planter planter = plant(query, blob, verifier.other)
    cdef Distance distance, most = max(-1, min(limit, FORBIDDEN - 1))
    with nogil:
        distance = verifier.distance(query, Wish(0, most, most, False), watch)
    mapping = best_mapping(query, verifier, planter) if with_mapping and distance <= most else []
    return_verifier(verifier)
    return (distance, mapping) if distance <= most else None


def bracket(Query query not None, bytes blob not None, poll, stop):
    """Return a lower bound, an upper one and its mapping, once they meet or `stop` is raised.

    The last two are None until the query's core is found, and the whole is if it is not there.
    """
    cdef Watch watch = Watch(poll)
    cdef Verifier verifier = borrow_verifier()
    cdef Planter planter = plant(query, blob, verifier.other)
    verifier.wants_upper = True
    try:
        with nogil:
            verifier.distance(query, Wish(0, FORBIDDEN - 1, FORBIDDEN - 1, False), watch)
    except stop:
        pass
    lower, upper, mapping = verifier.brancher.low, None, None
    if verifier.has_upper:
        upper = lower if verifier.is_matched else verifier.brancher.incumbent.cost
        mapping = best_mapping(query, verifier, planter)
    return_verifier(verifier)
    return (lower, upper, mapping) if lower < FORBIDDEN else None


cdef class Tile(Job):
    """Compares each query with each graph, or with those from its own place on if `upward`."""

    cdef list queries, graphs
    cdef Wish wish
    cdef bint upward
    cdef vector[double] cells

    def __cinit__(self, queries, blobs, limit, bint upward):
        cdef Distance most = max(-1, min(limit, FORBIDDEN - 1))
        self.queries = [<Query?>query for query in queries]
        self.graphs = [Planted(blob) for blob in blobs]
        self.wish, self.upward = Wish(0, most, most, False), upward
        self.tasks = len(self.queries) * len(self.graphs)
        self.cells.assign(self.tasks, INFINITY)

    @property
    def share_begun(self):
        return min(take(&self.taken, 0), self.tasks) / <double>(self.tasks or 1)

    def work(self, poll):
        cdef Watch watch = Watch(poll)
        cdef Verifier verifier = borrow_verifier()
        cdef vector[void*] queries, graphs
        cdef size_t cell, width = len(self.graphs)
        cdef Distance distance
        for query in self.queries:
            queries.push_back(<void*>query)
        for graph in self.graphs:
            graphs.push_back(<void*>graph)
        with nogil:
            while (cell := take(&self.taken, 1)) < self.tasks:
                if self.upward and cell % width < cell // width:
                    continue
                spend(watch, 64)
                (<Planted>graphs[cell % width]).copy_for(
                    <Query>queries[cell // width], verifier.other
                )
                distance = verifier.distance(<Query>queries[cell // width], self.wish, watch)
                if distance <= self.wish.limit:
                    self.cells[cell] = distance
        return_verifier(verifier)

    def doubles(self):
        """The distances by row, in units, and infinite past the limit."""
        return (<char*>self.cells.data())[: self.tasks * sizeof(double)]
