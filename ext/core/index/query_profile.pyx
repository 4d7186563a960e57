"""A query's counts in one segment's labels, and the filters at a leaf. See docs/algorithms.md."""

from libc.string cimport memset

from msqlite._core.codecs.graph cimport FlatGraph, degree
from msqlite._core.index.count_bound cimport Range
from msqlite._core.index.dictionary cimport gram_of, profile_shrink
from msqlite._core.index.tree cimport REGION_SHIFT, outside

FILTERS = ("number", "label", "degree_gram", "degree_sequence", "profile")


cdef int invert(const vector[uint32_t]& ids, size_t known, vector[uint16_t]& places) except -1:
    cdef size_t i
    places.assign(known, ids.size())
    for i in range(ids.size()):
        if ids[i] < known:
            places[ids[i]] = i
    return 0


cdef class QueryProfile:
    def __cinit__(self, PreparedQuery query not None, Dictionary dictionary not None):
        cdef FlatGraph graph = query.graph
        cdef vector[uint32_t] vertex_ids, edge_ids, gram
        cdef long long found
        cdef int v, k, edges
        self.prepared = query
        self.dictionary = dictionary
        self.order = graph.order
        self.size = graph.size
        dictionary.vertex.identify(query.matrix.vertex.texts, False, vertex_ids)
        dictionary.edge.identify(query.matrix.edge.texts, False, edge_ids)
        invert(vertex_ids, dictionary.vertex.texts.size(), self.vertex_places)
        invert(edge_ids, dictionary.edge.texts.size(), self.edge_places)
        self.translation = Translation(
            self.vertex_places.data(), self.edge_places.data(),
            self.vertex_places.size(), self.edge_places.size(),
        )
        if not query.matrix.is_unit:
            self.count_bound = CountBound(query, dictionary, self.vertex_places, self.edge_places)
            dictionary.vertex.identify(graph.vertex_texts, False, vertex_ids)
            dictionary.edge.identify(graph.edge_texts, False, edge_ids)
        gram.reserve(8)
        self.with_degree.reserve(8)
        self.gram_counts.resize(dictionary.gram_profiles.size())
        for v in range(graph.order):
            edges = degree(&graph.adjacency, v)
            gram_of(graph, v, vertex_ids.data(), edge_ids.data(), gram)
            self.unknown += dictionary.add_gram(gram.data(), edges, &self.profile)
            found = dictionary.gram_id(gram, False)
            if found >= 0:
                self.gram_counts[found] += 1
            if self.with_degree.size() < <size_t>edges:
                self.with_degree.resize(edges)
            for k in range(edges):
                self.with_degree[k] += 1
        self.small_unknown = self.unknown + profile_shrink(&self.small, &self.profile)
        self.fits_decoded = self.small_unknown - self.unknown <= 2047 - 255  # see profile_gap

    cdef Distance region_bound(self, Region region) noexcept nogil:
        """`across` counts edges plus vertices, and `along` edges less vertices, both in sides."""
        cdef int side = 1 << REGION_SHIFT, half = (side - 1) // 2
        cdef int order = (region.across - region.along) * side // 2
        cdef int size = (region.across + region.along) * side // 2
        cdef Distance vertices
        if self.count_bound is not None:
            vertices = self.count_bound.vertex.of_total(Range(order - half, order + half))
            return vertices + self.count_bound.edge.of_total(Range(size, size + side - 1))
        return max(
            outside(self.size + self.order, region.across),
            outside(self.size - self.order, region.along),
        )

    cdef int leaf_bounds(
        self, const uint32_t* grams, const uint16_t* counts, int length, vector[int]& room,
        Distance* bounds,
    ) except -1 nogil:
        """Work the four bounds out from a graph's degree q-grams, which imply its labels.

        Number: an edit changes the count of vertices or of edges by at most one.
        Label: an edit changes at most one label.
        Degree q-gram (Lemma 2): a vertex edit spoils one gram, and an edge edit two.
        Degree sequence (Lemma 5): inserting or deleting an edge moves two degrees by one, and
        pairing the sorted sequences, the shorter padded with zeros, moves them least.
        """
        cdef const uint32_t* start = self.dictionary.gram_start.data()
        cdef const uint32_t* gram
        cdef const int* own_vertices = self.prepared.matrix.vertex.uses.data()
        cdef const int* own_edges = self.prepared.matrix.edge.uses.data()
        cdef int vertex_labels = self.prepared.matrix.vertex.uses.size()
        cdef int edge_labels = self.prepared.matrix.edge.uses.size()
        cdef int i, k, edges, top = self.with_degree.size()
        cdef int order = 0, ends = 0, common_grams = 0, common_vertices = 0, common_edges = 0
        cdef int raised = 0, lowered = 0, change
        for i in range(length):
            top = max(top, <int>(start[grams[i] + 1] - start[grams[i]] - 1))
        if room.size() < <size_t>(vertex_labels + edge_labels + top):
            room.resize(vertex_labels + edge_labels + top)
        cdef int* vertex_uses = room.data()
        cdef int* edge_ends = vertex_uses + vertex_labels
        cdef int* with_degree = edge_ends + edge_labels
        memset(vertex_uses, 0, (vertex_labels + edge_labels + top) * sizeof(int))

        for i in range(length):
            gram = self.dictionary.gram_labels.data() + start[grams[i]]
            edges = start[grams[i] + 1] - start[grams[i]] - 1
            order += counts[i]
            ends += counts[i] * edges
            common_grams += min(counts[i], self.gram_counts[grams[i]])
            vertex_uses[self.vertex_places[gram[0]]] += counts[i]
            for k in range(edges):
                edge_ends[self.edge_places[gram[k + 1]]] += counts[i]
                with_degree[k] += counts[i]
        for k in range(vertex_labels):
            common_vertices += min(vertex_uses[k], own_vertices[k])
        for k in range(edge_labels):
            edge_ends[k] >>= 1
            common_edges += min(edge_ends[k], own_edges[k])
        for k in range(top):
            change = with_degree[k]
            if <size_t>k < self.with_degree.size():
                change -= self.with_degree[k]
            raised += max(change, 0)
            lowered += max(-change, 0)

        cdef int larger = max(order, self.order), vertex_edits = larger - common_vertices
        cdef int size = ends >> 1
        cdef Range orders = Range(order, order), sizes = Range(size, size)
        cdef Distance vertices
        if self.count_bound is not None:
            vertices = self.count_bound.vertex.bound(vertex_uses, vertex_uses, orders, 0, 0)
            bounds[<int>NUMBER] = (
                self.count_bound.vertex.of_total(orders) + self.count_bound.edge.of_total(sizes)
            )
            bounds[<int>LABEL] = vertices + self.count_bound.edge.bound(
                edge_ends, edge_ends, sizes, 0, 0
            )
            bounds[<int>DEGREE_GRAM] = 0
            bounds[<int>DEGREE_SEQUENCE] = vertices + self.count_bound.edge.bound(
                edge_ends, edge_ends, sizes, (lowered + 1) >> 1, (raised + 1) >> 1
            )
            return 0
        bounds[<int>NUMBER] = (
            2 * larger - order - self.order + 2 * max(size, self.size) - size - self.size
        )
        bounds[<int>LABEL] = vertex_edits + max(size, self.size) - common_edges
        bounds[<int>DEGREE_GRAM] = (larger - common_grams + vertex_edits + 1) >> 1
        bounds[<int>DEGREE_SEQUENCE] = vertex_edits + ((raised + 1) >> 1) + ((lowered + 1) >> 1)
        return 0
