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

from msqlite._core.watch import DeadlinePassed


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


def compare(
    Query query not None, bytes blob not None, limit, poll, bint with_mapping=False, most_steps=None
):
    """Return None past `limit`; else the distance and, if asked, each query vertex's image.

    Past `most_steps` it raises DeadlinePassed, at the same point on any machine.
    """
    cdef Watch watch = Watch(poll)
    if most_steps is not None:
        watch.steps_allowed = most_steps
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


class PairOverdue(Exception):
    """A pair of a Tile ran out of time. The arguments are its row and its column."""


cdef class Tile(Job):
    """Compares each query with each graph, or with those from its own place on if `upward`.

    Each pair gets `seconds`, or any time for 0. One that needs more raises PairOverdue, unless
    `keeps_bounds`: then its lower and upper bound differ.
    """

    cdef list queries, graphs
    cdef vector[void*] query_pointers, graph_pointers  # the same, for use without the GIL
    cdef Wish wish
    cdef bint upward, keeps_bounds
    cdef double seconds
    cdef vector[double] lower, upper

    def __cinit__(self, queries, blobs, limit, bint upward, double seconds, bint keeps_bounds):
        cdef Distance most = max(-1, min(limit, FORBIDDEN - 1))
        self.queries = [<Query?>query for query in queries]
        self.graphs = [Planted(blob) for blob in blobs]
        for query in self.queries:
            self.query_pointers.push_back(<void*>query)
        for graph in self.graphs:
            self.graph_pointers.push_back(<void*>graph)
        self.wish, self.upward = Wish(0, most, most, False), upward
        self.seconds, self.keeps_bounds = seconds, keeps_bounds
        self.tasks = len(self.queries) * len(self.graphs)
        self.lower.assign(self.tasks, INFINITY)
        self.upper.assign(self.tasks, INFINITY)

    @property
    def share_begun(self):
        return min(take(&self.taken, 0), self.tasks) / <double>(self.tasks or 1)

    def work(self, poll):
        cdef Watch watch = Watch(poll)
        cdef Verifier verifier = borrow_verifier()
        cdef size_t cell = 0, width = len(self.graphs)
        verifier.wants_upper = self.keeps_bounds and self.seconds > 0
        while cell < self.tasks:
            try:
                with nogil:
                    while (cell := take(&self.taken, 1)) < self.tasks:
                        self.compare(cell, verifier, watch)
            except DeadlinePassed:
                if not self.keeps_bounds:
                    raise PairOverdue(cell // width, cell % width) from None
                if verifier.brancher.low <= self.wish.limit:
                    self.lower[cell] = verifier.brancher.low
                    if verifier.has_upper:
                        self.upper[cell] = verifier.brancher.incumbent.cost
        return_verifier(verifier)

    cdef int compare(self, size_t cell, Verifier verifier, Watch watch) except -1 nogil:
        cdef size_t row = cell // self.graph_pointers.size()
        cdef size_t column = cell % self.graph_pointers.size()
        cdef Distance distance
        if self.upward and column < row:
            return 0
        watch.deadline = INFINITY
        spend(watch, 64)
        if self.seconds:
            watch.allow(self.seconds)
        (<Planted>self.graph_pointers[column]).copy_for(
            <Query>self.query_pointers[row], verifier.other
        )
        distance = verifier.distance(<Query>self.query_pointers[row], self.wish, watch)
        if distance <= self.wish.limit:
            self.lower[cell] = self.upper[cell] = distance
        return 0

    def bounds(self):
        """The lower and the upper bounds as doubles by row, in units. Past the limit is inf."""
        cdef size_t size = self.tasks * sizeof(double)
        return (<char*>self.lower.data())[:size], (<char*>self.upper.data())[:size]
