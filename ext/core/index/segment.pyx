"""An immutable segment. Part 0 is its directory; its trees follow, then its chunks."""

from msqlite._core.codecs.bits cimport Reader, read_end, read_number, reader_of
from msqlite._core.codecs.graph cimport EDGE_LIMIT, VERTEX_LIMIT
from msqlite._core.index.packing cimport Chunk
from msqlite._core.index.tree cimport Tree

cdef long long MOST_ROWS = 1 << 30


cdef class Segment:
    """`parts` holds the open parts by number. A cache outside the core fills and empties it."""

    def __cinit__(self, bytes directory not None):
        cdef Reader reader = reader_of(directory, 0)
        cdef Region region
        cdef long long rows = 0, packed = 0
        self.parts = {}
        self.directory_bytes = len(directory)
        self.dictionary = Dictionary()
        self.dictionary.read(&reader)
        self.tree_start.push_back(0)
        for _ in range(read_number(&reader, MOST_ROWS)):
            region.across = read_number(&reader, EDGE_LIMIT)
            region.along = read_number(&reader, EDGE_LIMIT) - VERTEX_LIMIT
            self.regions.push_back(region)
            rows += read_number(&reader, MOST_ROWS - rows)
            self.tree_start.push_back(rows)
        self.chunk_start.push_back(0)
        while packed < rows:
            packed += read_number(&reader, rows - packed)
            self.chunk_start.push_back(packed)
        read_end(&reader)

    def __len__(self):
        return self.tree_start.back()

    @property
    def part_count(self):
        return self.regions.size() + self.chunk_start.size()

    @property
    def footprint(self):
        return 4 * self.directory_bytes + 160 * self.dictionary.signatures.size()

    def open_part(self, size_t number, bytes blob not None):
        """Check a tree or a chunk, and return it ready for use."""
        if not 0 < number < self.part_count:
            raise IndexError("the segment has no such part")
        cdef size_t i = number - 1
        if i < self.regions.size():
            return Tree(
                blob, self.tree_start[i + 1] - self.tree_start[i], self.dictionary.signatures.size()
            )
        i -= self.regions.size()
        return Chunk(blob, self.chunk_start[i + 1] - self.chunk_start[i])

    cdef object part(self, size_t number, object fetch):
        found = self.parts.get(number)
        return fetch(number) if found is None else found

    def row_ids(self, fetch):
        """List the rows by position. `fetch` returns an open part that `parts` lacks."""
        ids = []
        for tree in range(self.regions.size()):
            ids += self.part(1 + tree, fetch).row_ids()
        return ids
