"""Gives a segment's graphs back as BLOBs, by position or by rowid. Their numbering is not kept."""

from libc.stdint cimport int64_t, uint16_t, uint32_t, uint64_t
from libcpp.algorithm cimport lower_bound, sort, unique, upper_bound
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from msqlite._core.codecs.bits cimport Writer, malformed
from msqlite._core.codecs.graph cimport Edge
from msqlite._core.index.dictionary cimport Labels
from msqlite._core.index.packing cimport Chunk, Translation, unpack
from msqlite._core.index.segment cimport Segment
from msqlite._core.index.tree cimport Tree
from msqlite._core.verifier.forest cimport Forest

from msqlite._core.codecs.graph import MAGIC, VERSION

ctypedef pair[int64_t, uint32_t] Entry


cdef class Locator:
    """The position of each rowid."""

    cdef vector[Entry] entries

    def __cinit__(self, Segment segment not None, fetch):
        cdef Tree tree
        cdef size_t t, row
        for t in range(segment.regions.size()):
            tree = <Tree?>segment.part(1 + t, fetch)
            for row in range(tree.rows):
                self.entries.push_back(Entry(tree.id_at(row), self.entries.size()))
        with nogil:
            sort(self.entries.begin(), self.entries.end())

    @property
    def footprint(self):
        return self.entries.capacity() * sizeof(Entry)

    def position(self, int64_t row_id):
        found = lower_bound(self.entries.begin(), self.entries.end(), Entry(row_id, 0))
        cdef size_t at = found - self.entries.begin()
        if at == self.entries.size() or self.entries[at].first != row_id:
            malformed("a row is missing from its segment")
        return self.entries[at].second


cdef class Ranks:
    """Labels of one kind in byte order. A forest's labels have 16 bits, so a rank has halves."""

    cdef list texts
    cdef vector[uint16_t] halves[2]
    cdef vector[uint32_t] of_items, distinct

    def __cinit__(self, Labels labels not None):
        cdef size_t i, rank
        ordered = sorted([(labels.texts[i], i) for i in range(labels.texts.size())])
        self.texts = [text for text, _ in ordered]
        self.halves[0].resize(len(ordered))
        self.halves[1].resize(len(ordered))
        for rank, (_, i) in enumerate(ordered):
            self.halves[0][i], self.halves[1][i] = rank & 0xFFFF, rank >> 16

    cdef int write_texts(self, Writer out) except -1:
        """Write those of the items, and turn each item's rank into a place among them."""
        cdef bytes text
        cdef size_t i
        self.distinct = self.of_items
        sort(self.distinct.begin(), self.distinct.end())
        self.distinct.erase(unique(self.distinct.begin(), self.distinct.end()), self.distinct.end())
        out.put_number(self.distinct.size())
        for i in range(self.distinct.size()):
            text = self.texts[self.distinct[i]]
            out.put(len(text), 8)
            out.put_bytes(<const char*>text, len(text))
        for i in range(self.of_items.size()):
            found = lower_bound(self.distinct.begin(), self.distinct.end(), self.of_items[i])
            self.of_items[i] = found - self.distinct.begin()
        return 0


def blobs_at(Segment segment not None, positions, fetch):
    """Rising positions read each chunk once."""
    cdef Ranks vertex = Ranks(segment.dictionary.vertex), edge = Ranks(segment.dictionary.edge)
    cdef vector[uint32_t]* starts = &segment.chunk_start
    cdef size_t number, position, low = 0, high = 0
    cdef Forest forest = Forest()
    cdef Chunk chunk = None
    header, blobs = MAGIC + bytes([VERSION]), []
    for position in positions:
        if position >= starts.back():
            raise IndexError("no such position")
        if not low <= position < high:
            number = upper_bound(starts.begin(), starts.end(), position) - starts.begin()
            low, high = starts[0][number - 1], starts[0][number]
            chunk = <Chunk?>segment.part(segment.regions.size() + number, fetch)
            if chunk.starts.size() != high - low:
                raise ValueError("the chunk is not this segment's")
        read_ranks(chunk, position - low, forest, vertex, edge)
        blobs.append(written(header, forest, vertex, edge))
    return blobs


cdef int read_ranks(Chunk chunk, size_t place, Forest forest, Ranks vertex, Ranks edge) except -1:
    cdef Translation labels
    cdef int half, i
    for half in range(1 + (max(len(vertex.texts), len(edge.texts)) > 0xFFFF)):
        labels = Translation(
            vertex.halves[half].data(), edge.halves[half].data(), len(vertex.texts), len(edge.texts)
        )
        unpack(chunk.data + chunk.starts[place], &labels, forest)
        if not half:
            vertex.of_items.assign(forest.order, 0)
            edge.of_items.assign(forest.size, 0)
        for i in range(forest.order):
            vertex.of_items[i] |= <uint32_t>forest.labels[i] << 16 * half
        for i in range(forest.size):
            edge.of_items[i] |= <uint32_t>forest.edges[i].label << 16 * half
    return 0


cdef bytes written(bytes header, Forest forest, Ranks vertex, Ranks edge):
    cdef Writer out = Writer()
    cdef vector[uint64_t] keys
    cdef uint64_t key
    cdef Edge ends
    cdef int i
    out.put_bytes(<const char*>header, len(header))
    out.put_number(forest.order)
    out.put_number(forest.size)
    vertex.write_texts(out)
    edge.write_texts(out)
    for i in range(forest.order):
        out.put_number(vertex.of_items[i])
    keys.reserve(forest.size)
    for i in range(forest.size):
        ends = forest.edges[i]
        keys.push_back(<uint64_t>ends.u << 32 | <uint64_t>ends.v << 16 | edge.of_items[i])
    sort(keys.begin(), keys.end())
    for key in keys:
        out.put_number(key >> 32)
        out.put_number(key >> 16 & 0xFFFF)
        out.put_number(key & 0xFFFF)
    return out.finish()
