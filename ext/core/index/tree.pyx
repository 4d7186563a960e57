"""The succinct q-gram tree of one subregion, checked as it is opened.

Nodes lie level by level. A node has one bit for each gram that its parent has, so the children
of the node whose bits start at p start at len(grams) + FAN_OUT * rank(p): there are no pointers.
"""

from msqlite._core.codecs.bits cimport (
    PADDING, Reader, low_bits, malformed, padded, peek, rank, read_bytes, read_end, read_number,
    reader_of,
)
from msqlite._core.codecs.hybrid cimport BLOCK_SHIFT
from msqlite._core.index.dictionary cimport LANES


cdef class Tree:
    def __cinit__(self, bytes blob not None, size_t rows, long long gram_count):
        self.blob = padded(blob)
        self.rows = rows
        cdef Reader reader = reader_of(self.blob, PADDING)
        cdef long long gram = -1
        cdef int lane
        for _ in range(read_number(&reader, gram_count)):
            gram += 1 + read_number(&reader, gram_count - gram - 2)
            self.grams.push_back(gram)
        for lane in range(LANES):
            self.box[0].lane[lane] = read_number(&reader, 0xFFFF)
            self.box[1].lane[lane] = read_number(&reader, 0xFFFF)
        self.present = BitVector()
        self.present.read(&reader)
        self.counts = HybridArray()
        self.counts.read(&reader, BLOCK_SHIFT)
        self.margins = HybridArray()
        self.margins.read(&reader, BLOCK_SHIFT)
        self.leaf_starts = BitVector()
        self.leaf_starts.read(&reader)
        self.least_id = peek(read_bytes(&reader, 8), 0)
        self.id_bits = read_number(&reader, 64)
        self.ids = read_bytes(&reader, (rows * self.id_bits + 7) >> 3)
        read_end(&reader)
        self.check_shape()

    cpdef int prepare(self) except -1:
        """Call this before a traversal. It is put off, as a sweep reads only the rowids."""
        if not self.is_prepared:
            self.counts.find_blocks()
            self.margins.find_blocks()
            self.is_prepared = True
        return 0

    cdef int check_shape(self) except -1:
        """Check all that a traversal relies on to stay within the arrays."""
        cdef size_t first = 0, last = self.grams.size(), boxes = 0
        cdef int level
        self.leaves = rank(self.leaf_starts, self.leaf_starts.size)
        if self.leaf_starts.size != self.rows or not self.leaves or self.leaf_starts.find_one(0):
            malformed("a tree's leaves do not cover its rows")
        self.height = height_of(self.leaves)
        for level in range(self.height - 1, -1, -1):
            if last > self.present.size:
                break
            first, last = last, last + FAN_OUT * (
                rank(self.present, last) - rank(self.present, first)
            )
            self.first_box[level] = boxes
            if level:
                boxes += nodes_at(self.leaves, level)
        if (
            last != self.present.size
            or self.counts.size != rank(self.present, last)
            or self.margins.size != 2 * LANES * boxes
        ):
            malformed("a tree's levels do not fit together")
        return 0

    cdef size_t leaf_grams(self) noexcept nogil:
        """Count the grams of all leaves, which are the last level."""
        cdef size_t first = 0, last = self.grams.size()
        for _ in range(self.height):
            first, last = last, last + FAN_OUT * (
                rank(self.present, last) - rank(self.present, first)
            )
        return rank(self.present, last) - rank(self.present, first)

    cdef int64_t id_at(self, size_t row) noexcept nogil:
        cdef size_t bit = row * self.id_bits
        cdef uint64_t offset = low_bits(peek(self.ids, bit), min(self.id_bits, 32))
        if self.id_bits > 32:
            offset |= low_bits(peek(self.ids, bit + 32), self.id_bits - 32) << 32
        return <int64_t>(self.least_id + offset)

    def row_ids(self):
        return [self.id_at(row) for row in range(self.rows)]

    @property
    def footprint(self):
        """Bytes in memory, with the rank and block directories."""
        return (
            len(self.blob)
            + 4 * (self.present.ones_before.size() + self.leaf_starts.ones_before.size())
            + 5 * (self.counts.size + self.margins.size >> <int>BLOCK_SHIFT)
        )

    def plain_values(self):
        """Return the q-gram counts and the box margins, for experiments with other codes."""
        self.prepare()
        return self.counts.values(0, self.counts.size), self.margins.values(0, self.margins.size)
