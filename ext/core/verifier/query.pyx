"""The side of a comparison that is prepared once and then only read, by any thread."""

from libc.stdint cimport int64_t
from libcpp.algorithm cimport sort


cdef class Query:
    """Labels are places in the query's own tables. One more of each kind means "any other"."""

    def __cinit__(self, bytes blob not None):
        self.graph = FlatGraph()
        self.graph.read(blob)
        self.costs = Costs(1 + max(self.graph.vertex_texts.size(), self.graph.edge_texts.size()))
        self.forest = Forest()
        self.planter = Planter()
        self.planter.plant(self.graph, self.forest)
        self.forest.analyse()
        self.layout = Layout()
        self.layout.as_pattern(self.forest)
        self.layout.as_target(self.forest)

        cdef size_t label, labels = self.graph.edge_texts.size() + 1
        cdef vector[int64_t] by_use = vector[int64_t](labels)
        cdef int e
        self.edge_uses.resize(labels)
        for e in range(self.graph.size):
            self.edge_uses[self.graph.edges[e].label] += 1
        for label in range(labels):
            by_use[label] = -65536 * <int64_t>self.edge_uses[label] + <int64_t>label
        sort(by_use.begin(), by_use.end())
        # The commonest label has a class to itself; past four, the others share three.
        self.tallies.resize(labels)
        for label in range(labels):
            self.tallies[by_use[label] & 0xFFFF] = (
                <Tally>1 << 16 * (label if label < 4 else 3 - (label - 4) % 3)
            )
