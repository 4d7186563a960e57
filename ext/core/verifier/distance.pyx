"""The exact edit distance.

An optimal path maps the smaller graph injectively into the larger (the paper's Lemma 1), so

    distance = difference in vertices + difference in edges + relabels + 2 * cut edges

where a cut edge is one of the smaller graph whose image is no edge.
"""

from libc.stdint cimport uint16_t
from libcpp.vector cimport vector

from msqlite._core.codecs.graph cimport FlatGraph, Text, compare_texts
from msqlite._core.verifier.planting cimport Planter
from msqlite._core.watch cimport spend

MAX_DISTANCE = FARTHEST

cdef list idle = []


cdef Verifier borrow_verifier():
    """Reuse a verifier, because growing its buffers costs more than a small search."""
    return idle.pop() if idle else Verifier()


cdef int return_verifier(Verifier verifier) except -1:
    if len(idle) < 16 and verifier.relaxation.memory.size() < 1 << 20:
        idle.append(verifier)
    return 0


cdef class Verifier:
    """One thread's working memory for comparing a query with other graphs."""

    def __cinit__(self):
        self.other = Forest()
        self.layout = Layout()
        self.relaxation = Relaxation()
        self.matcher = Matcher()

    cdef int distance(self, Query query, int floor, int limit, Watch watch) except -1 nogil:
        """Return the distance, which is known to be at least `floor`, or BEYOND past `limit`."""
        cdef bint forward = is_pattern(query.forest, self.other)
        cdef int order = min(query.forest.order, self.other.order), budget, counted
        cdef int known = self.other.order + self.other.size - query.forest.order - query.forest.size
        if not forward:
            known = -known
        if known > limit:
            return BEYOND
        spend(watch, 64 + order * (self.other.order + query.forest.order) // 16)
        if forward:
            self.layout.as_target(self.other)
            budget = self.relaxation.bound(query.layout, order, self.layout, limit - known)
        else:
            self.layout.as_pattern(self.other)
            budget = self.relaxation.bound(self.layout, order, query.layout, limit - known)
        if known + budget > limit:
            return BEYOND
        self.searched += 1
        self.other.analyse()
        if forward:
            self.matcher.pair(query.forest, self.other, self.relaxation)
        else:
            self.matcher.pair(self.other, query.forest, self.relaxation)
        counted = self.matcher.begin(query.tallies.data(), query.graph.vertex_texts.size() + 1)
        # The budget rises a unit at a time, so the first mapping found is optimal.
        for budget in range(max(budget, counted, floor - known), limit - known + 1):
            if self.matcher.find(budget, watch):
                return known + budget
        return BEYOND


cdef inline bint is_pattern(Forest graph, Forest other) noexcept nogil:
    return graph.order < other.order if graph.order != other.order else graph.size <= other.size


cdef int translate(
    const vector[Text]& texts, const vector[Text]& known, vector[uint16_t]& out
) except -1:
    cdef size_t i, at = 0
    for i in range(texts.size()):
        while at < known.size() and compare_texts(known[at], texts[i]) < 0:
            at += 1
        if at < known.size() and compare_texts(known[at], texts[i]) == 0:
            out.push_back(at)
        else:
            out.push_back(known.size())
    return 0


def compare(Query query not None, bytes blob not None, int limit, poll, bint with_mapping=False):
    """Return None past `limit`; else the distance and, if asked, each query vertex's image."""
    cdef FlatGraph graph = FlatGraph()
    cdef Planter planter = Planter()
    cdef Watch watch = Watch(poll)
    cdef Verifier verifier = borrow_verifier()
    cdef Forest other = verifier.other
    cdef vector[uint16_t] vertex_labels, edge_labels
    cdef int i, distance
    graph.read(blob)
    translate(graph.vertex_texts, query.graph.vertex_texts, vertex_labels)
    translate(graph.edge_texts, query.graph.edge_texts, edge_labels)
    with nogil:
        planter.plant(graph, other)
        for i in range(other.order):
            other.labels[i] = vertex_labels[other.labels[i]]
        for i in range(other.size):
            other.edges[i].label = edge_labels[other.edges[i].label]
        distance = verifier.distance(query, 0, max(-1, min(limit, <int>FARTHEST)), watch)
    mapping = []
    if with_mapping and distance != BEYOND:
        mapping = [None] * query.graph.order
        for i in range(min(query.graph.order, graph.order)):
            if is_pattern(query.forest, other):
                mine, theirs = i, verifier.matcher.steps[i].image
            else:
                mine, theirs = verifier.matcher.steps[i].image, i
            mapping[query.planter.original[mine]] = planter.original[theirs]
    return_verifier(verifier)
    return None if distance == BEYOND else (distance, mapping)
