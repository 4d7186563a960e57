"""The side of a comparison that is prepared once and then only read, by any thread."""

from libc.math cimport llround
from libc.stdint cimport int64_t
from libcpp.algorithm cimport sort

from msqlite._core.verifier.costs cimport FORBIDDEN, KEPT, Distance

from msqlite._core.verifier.costs import UNIT


cdef class Query:
    """The core counts distances in this query's units, of which each cost is a whole number."""

    def __cinit__(self, bytes blob not None, rates=None, keep=()):
        cdef int i
        self.graph = FlatGraph()
        self.graph.read(blob)
        self.costs = Costs(rates or UNIT, self.graph, keep)
        self.forest = Forest()
        self.planter = Planter()
        self.planter.plant(self.graph, self.forest)
        for i in range(self.forest.order):
            self.forest.labels[i] = self.costs.vertex.own[self.forest.labels[i]]
        for i in range(self.forest.size):
            self.forest.edges[i].label = self.costs.edge.own[self.forest.edges[i].label]
        if self.costs.rates.is_counted:
            self.prepare_counting()
        else:
            self.costs.mark(self.forest)
            self.mark_core()
        self.forest.analyse()

    cdef int prepare_counting(self) except -1:
        cdef size_t label, labels = self.costs.edge.uses.size()
        cdef vector[int64_t] by_use = vector[int64_t](labels)
        self.layout = Layout()
        self.layout.as_pattern(self.forest)
        self.layout.as_target(self.forest)
        for label in range(labels):
            by_use[label] = -65536 * <int64_t>self.costs.edge.uses[label] + <int64_t>label
        sort(by_use.begin(), by_use.end())
        # The commonest label has a class to itself; past four, the others share three.
        self.tallies.resize(labels)
        for label in range(labels):
            self.tallies[by_use[label] & 0xFFFF] = (
                <Tally>1 << 16 * (label if label < 4 else 3 - (label - 4) % 3)
            )
        return 0

    cdef int mark_core(self) except -1:
        cdef int i
        if self.costs.kept.empty():
            return 0
        for i in range(self.forest.order):
            self.forest.labels[i] |= self.costs.kept[self.planter.original[i]]
        for i in range(self.forest.size):
            self.forest.edges[i].label |= (
                self.forest.labels[self.forest.edges[i].u]
                & self.forest.labels[self.forest.edges[i].v]
                & KEPT
            )
        return 0

    @property
    def stride(self):
        """The units of a typical edit."""
        return self.costs.rates.typical

    @property
    def is_unit(self):
        return self.costs.rates.is_unit

    def units(self, double limit):
        """Return the most units that are within a limit of up to three places; -1 if none is."""
        if limit < 0:
            return -1
        return min(llround(1000 * min(limit, 1e12)) // self.costs.rates.thousandths, FORBIDDEN - 1)

    def distance(self, Distance units):
        """An integer if all costs are, and else the float that is nearest to the exact sum."""
        cdef Distance thousandths = units * self.costs.rates.thousandths
        return thousandths // 1000 if self.costs.rates.is_whole else <object>(thousandths / 1000.0)
