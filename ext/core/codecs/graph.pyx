"""The graph BLOB, and its flat form in memory. docs/format.md gives the bytes."""

from libc.stdint cimport uint64_t
from libc.string cimport memcmp
from libcpp.algorithm cimport sort

from msqlite._core.codecs.bits cimport (
    Reader, Writer, malformed, read_bytes, read_end, read_number, reader_of,
)

MAGIC = b"MSQG"
VERSION = 1
MAX_VERTICES = VERTEX_LIMIT
MAX_EDGES = EDGE_LIMIT
MAX_LABEL_BYTES = 255

cdef bytes HEADER = MAGIC + bytes([VERSION])


cdef int compare_texts(Text a, Text b) noexcept nogil:
    cdef int order = memcmp(a.data, b.data, min(a.size, b.size))
    return order if order else a.size - b.size


cdef int read_texts(Reader* reader, int most, vector[Text]& texts) except -1 nogil:
    cdef size_t i
    texts.resize(read_number(reader, most))
    for i in range(texts.size()):
        texts[i].size = read_bytes(reader, 1)[0]
        texts[i].data = <const char*>read_bytes(reader, texts[i].size)
        if i and compare_texts(texts[i - 1], texts[i]) >= 0:
            malformed("the labels are out of order")
    return 0


cdef class Neighbours:
    """Owns an adjacency list. A vertex's arcs keep the order of the edges."""

    cdef int link(self, int order, const Edge* edges, int size, Adjacency* out) except -1 nogil:
        cdef int i
        self.start.assign(order + 2, 0)
        self.arcs.resize(2 * size)
        cdef int* start = self.start.data()
        cdef Arc* arcs = self.arcs.data()
        for i in range(size):
            start[edges[i].u + 2] += 1
            start[edges[i].v + 2] += 1
        for i in range(order):
            start[i + 2] += start[i + 1]
        for i in range(size):
            arcs[start[edges[i].u + 1]] = Arc(edges[i].v, edges[i].label)
            start[edges[i].u + 1] += 1
            arcs[start[edges[i].v + 1]] = Arc(edges[i].u, edges[i].label)
            start[edges[i].v + 1] += 1
        out.start = start
        out.arcs = arcs
        return 0


cdef class FlatGraph:
    """A checked graph BLOB. Labels are places in its two sorted tables of texts."""

    def __cinit__(self):
        self.neighbours = Neighbours()

    cdef int read(self, bytes blob) except -1:
        cdef Reader reader = reader_of(blob, 0)
        cdef int i, previous = -1
        cdef Edge* edge
        self.blob = blob
        if memcmp(read_bytes(&reader, len(HEADER)), <const char*>HEADER, len(HEADER)):
            malformed("the magic number or the version is wrong")
        self.order = read_number(&reader, VERTEX_LIMIT)
        self.size = read_number(&reader, EDGE_LIMIT)
        read_texts(&reader, self.order, self.vertex_texts)
        read_texts(&reader, self.size, self.edge_texts)
        self.labels.resize(self.order)
        self.edges.resize(self.size)
        for i in range(self.order):
            self.labels[i] = read_number(&reader, <long long>self.vertex_texts.size() - 1)
        for i in range(self.size):
            edge = &self.edges[i]
            edge.u = read_number(&reader, self.order - 1)
            edge.v = read_number(&reader, self.order - 1)
            edge.label = read_number(&reader, <long long>self.edge_texts.size() - 1)
            if edge.u >= edge.v or edge.u * VERTEX_LIMIT + edge.v <= previous:
                malformed("the edges are out of order")
            previous = edge.u * VERTEX_LIMIT + edge.v
        read_end(&reader)
        return self.neighbours.link(self.order, self.edges.data(), self.size, &self.adjacency)


cdef list decode_texts(const vector[Text]& texts):
    try:
        return [texts[i].data[:texts[i].size].decode() for i in range(texts.size())]
    except UnicodeDecodeError:
        malformed("a label is not UTF-8")


def check(bytes blob not None):
    """Raise DecodeError unless the bytes are a graph BLOB."""
    cdef FlatGraph graph = FlatGraph()
    graph.read(blob)
    decode_texts(graph.vertex_texts)
    decode_texts(graph.edge_texts)


def size_of(bytes blob not None):
    """Count the vertices and the edges together."""
    cdef Reader reader = reader_of(blob, 0)
    read_bytes(&reader, len(HEADER))
    return read_number(&reader, VERTEX_LIMIT) + read_number(&reader, EDGE_LIMIT)


def decode(bytes blob not None):
    """Return the vertex labels and the (u, v, label) edges."""
    cdef FlatGraph graph = FlatGraph()
    cdef Edge edge
    graph.read(blob)
    vertex_texts = decode_texts(graph.vertex_texts)
    edge_texts = decode_texts(graph.edge_texts)
    return (
        [vertex_texts[label] for label in graph.labels],
        [(edge.u, edge.v, edge_texts[edge.label]) for edge in graph.edges],
    )


cdef dict list_texts(set texts, list held, vector[Text]& out):
    """Return each one's place. `held` keeps their bytes alive."""
    cdef dict places = {}
    cdef bytes data
    for text in sorted(texts):  # code points sort as their UTF-8 bytes do
        data = text.encode()
        if len(data) > MAX_LABEL_BYTES:
            raise ValueError(
                f"a label has {len(data):,} bytes; the limit is {MAX_LABEL_BYTES} bytes a label"
            )
        held.append(data)
        out.push_back(Text(data, len(data)))
        places[text] = len(places)
    return places


cdef int write_texts(Writer out, const vector[Text]& texts) except -1:
    cdef size_t i
    out.put_number(texts.size())
    for i in range(texts.size()):
        out.put(texts[i].size, 8)
        out.put_bytes(texts[i].data, texts[i].size)
    return 0


cdef bytes blob_of(
    const vector[Text]& vertex_texts, const vector[Text]& edge_texts, const uint16_t* labels,
    int order, const Edge* edges, int size,
):
    cdef Writer out = Writer()
    cdef vector[uint64_t] keys = vector[uint64_t](size)
    cdef uint64_t key
    cdef int i
    out.put_bytes(<const char*>HEADER, len(HEADER))
    out.put_number(order)
    out.put_number(size)
    write_texts(out, vertex_texts)
    write_texts(out, edge_texts)
    for i in range(order):
        out.put_number(labels[i])
    for i in range(size):
        keys[i] = <uint64_t>edges[i].u << 32 | <uint64_t>edges[i].v << 16 | edges[i].label
    sort(keys.begin(), keys.end())
    for key in keys:
        out.put_number(key >> 32)
        out.put_number(key >> 16 & 0xFFFF)
        out.put_number(key & 0xFFFF)
    return out.finish()


def check_size(Py_ssize_t vertices, Py_ssize_t edges):
    """Raise ValueError for a graph past the limits."""
    if vertices > VERTEX_LIMIT:
        raise ValueError(f"the graph has more than the limit of {MAX_VERTICES:,} vertices")
    if edges > EDGE_LIMIT:
        raise ValueError(f"the graph has more than the limit of {MAX_EDGES:,} edges")


def encode(labels, edges):
    """Make a BLOB from text labels and distinct (u, v, label) edges with u < v."""
    cdef vector[Text] vertex_texts, edge_texts
    cdef vector[uint16_t] places
    cdef vector[Edge] listed
    cdef uint64_t u, v, order = len(labels)
    check_size(order, len(edges))
    held = []
    vertex_places = list_texts(set(labels), held, vertex_texts)
    edge_places = list_texts({edge[2] for edge in edges}, held, edge_texts)
    places.reserve(order)
    listed.reserve(len(edges))
    for label in labels:
        places.push_back(vertex_places[label])
    for u, v, label in edges:
        if not u < v < order:
            raise ValueError(f"the edge {u}-{v} does not join two vertices in order")
        listed.push_back(Edge(u, v, edge_places[label]))
    return blob_of(vertex_texts, edge_texts, places.data(), order, listed.data(), listed.size())


def matrix_edges(const double[:, ::1] weights, dict labels not None):
    """List the edges of a square matrix, where the larger of the two weights has a label."""
    cdef Py_ssize_t u, v, order = min(weights.shape[0], weights.shape[1])
    return [
        (u, v, label)
        for u in range(order)
        for v in range(u + 1, order)
        if (weights[u, v] or weights[v, u])
        and (label := labels.get(max(weights[u, v], weights[v, u])))
    ]
