"""An immutable segment. Part 0 is its directory, and the other parts follow kind by kind.

Trees and chunks come first. The directory ends with the name, version and count of any further
kind, so a new kind needs only an entry in READERS, and a release that lacks one skips those parts.
"""

from msqlite._core.codecs.bits cimport Reader, Writer, malformed, read_bytes, read_number, reader_of
from msqlite._core.codecs.graph cimport EDGE_LIMIT, VERTEX_LIMIT
from msqlite._core.index.subtrees cimport SubtreeBlock
from msqlite._core.index.tree cimport Tree

from msqlite._core.index.deflating import inflated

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
        trees, chunks = self.regions.size(), self.chunk_start.size() - 1
        self.kinds = {TREES: range(1, 1 + trees), CHUNKS: range(1 + trees, 1 + trees + chunks)}
        self.part_count = 1 + trees + chunks
        while reader.at < reader.end:
            size = read_bytes(&reader, 1)[0]
            kind = (<const char*>read_bytes(&reader, size))[:size], read_number(&reader, 255)
            first = self.part_count
            self.part_count += read_number(&reader, MOST_ROWS - first)
            if kind in self.kinds or first == self.part_count:
                malformed("a kind of part is listed twice, or is empty")
            self.kinds[kind] = range(first, self.part_count)

    def __len__(self):
        return self.tree_start.back()

    @property
    def footprint(self):
        return 4 * self.directory_bytes + 160 * self.dictionary.gram_profiles.size()

    def open_part(self, size_t number, bytes blob not None):
        """Check a part, and return it ready for use. One of an unknown kind stays bytes."""
        for kind, numbers in self.kinds.items():
            if numbers.start <= number < numbers.stop:
                read = READERS.get(kind)
                return read(self, number - numbers.start, blob) if read else blob
        raise IndexError("the segment has no such part")

    cdef object part(self, size_t number, object fetch):
        found = self.parts.get(number)
        return fetch(number) if found is None else found

    cdef Chunk chunk(self, size_t i, object fetch):
        cdef Chunk found = self.part(1 + self.regions.size() + i, fetch)
        if found is None or found.starts.size() != self.chunk_start[i + 1] - self.chunk_start[i]:
            raise ValueError("the chunk is not this segment's")
        return found

    def labels(self):
        """List the vertex labels and the edge labels, by id."""
        return (
            [text.decode(errors="replace") for text in self.dictionary.vertex.texts],
            [text.decode(errors="replace") for text in self.dictionary.edge.texts],
        )

    def row_ids(self, fetch):
        """List the rows by position. `fetch` returns an open part that `parts` lacks."""
        ids = []
        for tree in range(self.regions.size()):
            ids += self.part(1 + tree, fetch).row_ids()
        return ids


def directory_entry(tuple kind, size_t count):
    """Give the bytes that list a further kind of part at a directory's end."""
    cdef Writer out = Writer()
    cdef bytes name = kind[0]
    if count:
        out.put(len(name), 8)
        out.put_bytes(<const char*>name, len(name))
        out.put_number(kind[1])
        out.put_number(count)
    return out.finish()


def read_tree(Segment segment, size_t i, bytes blob):
    rows = segment.tree_start[i + 1] - segment.tree_start[i]
    return Tree(blob, rows, segment.dictionary.gram_profiles.size())


def read_chunk(Segment segment, size_t i, bytes blob):
    return Chunk(inflated(blob), segment.chunk_start[i + 1] - segment.chunk_start[i])


def read_subtrees(Segment segment, size_t i, bytes blob):
    labels = segment.dictionary.vertex.texts.size(), segment.dictionary.edge.texts.size()
    return SubtreeBlock(blob, len(segment), *labels)


TREES, CHUNKS, SUBTREES = (b"trees", 1), (b"chunks", 1), (b"subtrees", 1)  # a name and a version
READERS = {TREES: read_tree, CHUNKS: read_chunk, SUBTREES: read_subtrees}
