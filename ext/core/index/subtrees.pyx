"""A run of a segment's graphs as roots over shared subtrees, checked as it is opened."""

from libc.string cimport memcpy

from msqlite._core.codecs.bits cimport (
    Reader, malformed, read_bytes, read_end, read_number, reader_of,
)


cdef int read_kinds(Reader* reader, long long labels, int features, vector[Kind]& kinds) except -1:
    cdef Kind kind = Kind(0, 0)
    kinds.push_back(kind)
    for _ in range(read_number(reader, MOST_KINDS - 1)):
        kind.label = read_number(reader, min(labels, 0x10000) - 1)
        kind.feature = read_number(reader, features - 1)
        kinds.push_back(kind)
    return 0


cdef int read_subtrees(Reader* reader, long long most, vector[msq_subtree]& out) except -1:
    cdef size_t first = out.size(), count = read_number(reader, most)
    cdef const void* data = read_bytes(reader, count * sizeof(msq_subtree))
    out.resize(first + count)
    if count:
        memcpy(&out[first], data, count * sizeof(msq_subtree))
    return 0


cdef class SubtreeBlock:
    def __cinit__(self, bytes blob not None, long long rows, vertex_labels, edge_labels):
        cdef Reader reader = reader_of(blob, 0)
        self.first_position = read_number(&reader, rows)
        read_kinds(&reader, vertex_labels, 8, self.vertex_kinds)
        read_kinds(&reader, edge_labels, 2, self.edge_kinds)
        self.subtrees.resize(1)
        read_subtrees(&reader, MOST_SUBTREES - 1, self.subtrees)
        read_subtrees(&reader, rows - self.first_position, self.roots)
        read_end(&reader)
        if self.roots.empty():
            malformed("a block of subtrees has no graphs")
        check_subtrees(self)

    @property
    def footprint(self):
        return (self.subtrees.size() + self.roots.size()) * sizeof(msq_subtree)

    def __len__(self):
        return self.subtrees.size() - 1


cdef int check_subtrees(SubtreeBlock block) except -1:
    """Check all that a sweep relies on to stay within its arrays and to end. Set `tabled`."""
    cdef size_t i, known = block.subtrees.size()
    cdef vector[int] sizes = vector[int](known)
    cdef msq_subtree one
    block.tabled = 1
    for i in range(1, known):
        one = block.subtrees[i]
        block.tabled = max(block.tabled, 1 + max(one.child[0], one.child[1], one.child[2]))
        if (
            <size_t>block.tabled > i
            or one.vertex >= block.vertex_kinds.size()
            or one.edge >= block.edge_kinds.size()
        ):
            malformed("a subtree is out of range")
        sizes[i] = 1 + sizes[one.child[0]] + sizes[one.child[1]] + sizes[one.child[2]]
        if sizes[i] > MOST_UNFOLDED:
            malformed("a subtree is too large")
    for one in block.roots:
        if (
            max(one.child[0], one.child[1], one.child[2]) >= known
            or one.vertex >= block.vertex_kinds.size()
            or one.edge > LEFT_OUT
        ):
            malformed("a root of subtrees is out of range")
    return 0
