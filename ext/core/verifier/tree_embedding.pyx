"""The tree embedding bound, for uniform costs. See that section of docs/algorithms.md.

It is the cheapest way to map a spanning forest of the pattern if images may repeat. Every
one-to-one mapping is such an embedding, so none is cheaper. This module lays the graphs out, and
kernels/embedding_body.h holds the dynamic program.
"""

from libc.string cimport memset

from msqlite._core.codecs.graph cimport Edge, label_byte
from msqlite._core.kernels cimport MSQ_NO_EDGE, MSQ_RING_TABLES, embedding_bound


cdef class Layout:
    """A forest as the kernels read it, in either role."""

    cdef int as_pattern(self, Forest forest) except -1 nogil:
        cdef int v, e
        cdef Edge edge
        if self.pattern.size() < <size_t>forest.order:
            self.pattern.resize(forest.order)
        cdef msq_vertex* vertex = self.pattern.data()
        for v in range(forest.order):
            vertex[v].parent = forest.parents[v]
            vertex[v].label = label_byte(forest.labels[v])
            vertex[v].rings = 0
        for e in range(forest.size):
            edge = forest.edges[e]
            if vertex[edge.v].parent == edge.u:
                vertex[edge.v].edge = label_byte(edge.label)
            elif vertex[edge.v].rings < MSQ_RING_TABLES:
                vertex[edge.v].ring[vertex[edge.v].rings] = label_byte(edge.label)
                vertex[edge.v].rings += 1
        return 0

    cdef int as_target(self, Forest forest) except -1 nogil:
        cdef int order = forest.order, size = forest.size, count = max(1, (order + 31) >> 5)
        cdef int b, v, e, here, there, hubs = 0
        cdef Edge edge
        if self.blocks.size() < <size_t>count:
            self.blocks.resize(count)
            self.degrees.resize(count * MSQ_LANES)
        if self.cells.size() < <size_t>2 * size:
            self.cells.resize(2 * size)
        cdef msq_block* blocks = self.blocks.data()
        cdef uint16_t* degrees = self.degrees.data()
        cdef uint16_t* cells = self.cells.data()
        cdef const uint16_t* labels = forest.labels.data()
        cdef const Edge* edges = forest.edges.data()
        for b in range(count):
            memset(blocks[b].absent, 255, MSQ_LANES)
            memset(blocks[b].hub, 0, MSQ_LANES)
            memset(blocks[b].edge, MSQ_NO_EDGE, MSQ_TABLE)
            memset(degrees + b * MSQ_LANES, 0, 2 * MSQ_LANES)
        for e in range(size):
            edge = edges[e]
            here = cell_of(edge.u, degrees[edge.u])
            there = cell_of(edge.v, degrees[edge.v])
            degrees[edge.u] += 1
            degrees[edge.v] += 1
            cells[2 * e] = here
            cells[2 * e + 1] = there
            fill_cell(blocks, here, there, label_byte(edge.label), label_byte(labels[edge.v]))
            fill_cell(blocks, there, here, label_byte(edge.label), label_byte(labels[edge.u]))
        for v in range(order):
            blocks[v >> 5].label[v & 31] = label_byte(labels[v])
            blocks[v >> 5].absent[v & 31] = 0
            if degrees[v] > MSQ_SLOTS:
                blocks[v >> 5].hub[v & 31] = 255
                hubs += 1
        self.dense = 3 * hubs > order
        self.target = msq_target(count, size, blocks, cells)
        return 0


cdef inline void fill_cell(
    msq_block* blocks, int cell, int reverse, int edge, int far_label
) noexcept nogil:
    cdef msq_block* block = blocks + (cell >> 7)
    block.edge[cell & 127] = edge
    block.far_label[cell & 127] = far_label
    block.reverse[cell & 127] = <uint8_t>reverse


cdef class TreeEmbeddingBound:
    """Owns the dynamic program's tables, which the matcher goes on to prune with."""

    cdef int bound(self, Layout pattern, int order, Layout target, int budget) except -1 nogil:
        self.lanes = target.target.blocks * MSQ_LANES
        cdef size_t rows = order * (1 + MSQ_SLOTS) + (1 + MSQ_RING_TABLES) * MSQ_SLOTS
        if self.memory.size() < rows * self.lanes + order + 64:
            self.memory.resize(rows * self.lanes + order + 64)
        if self.links.size() <= <size_t>2 * order:
            self.links.resize(2 * order + 1)
        cdef uint8_t* memory = self.memory.data()
        self.tables.scratch = memory + (-<size_t>memory & 63)
        self.tables.place = self.tables.scratch + (1 + MSQ_RING_TABLES) * MSQ_SLOTS * self.lanes
        self.tables.child = self.tables.place + order * self.lanes
        self.tables.least = self.tables.child + order * MSQ_SLOTS * self.lanes
        self.tables.links = self.links.data()
        if target.dense:
            # Among hubs the bound rejects almost nothing, so zeros do as well.
            memset(self.tables.place, 0, order * ((1 + MSQ_SLOTS) * self.lanes + 1))
            return 0
        return embedding_bound(pattern.pattern.data(), order, &target.target, budget, &self.tables)
