"""What each edit costs: for any query, and then by the labels of one."""

from msqlite._core.codecs.graph cimport Edge


cdef enum:
    MOST_DEGREE = 7


cdef class Table:
    """The costs of one kind of item. Row and column 2 on stand for the `names`, which are sorted.

    `marks` has the cost of each mark's becoming each. It is empty if labels carry no marks. With
    `is_blind`, all labels count as one.
    """

    def __cinit__(self, list names, list costs, list marks, bint is_blind, int wild_row):
        cdef int a, b, count
        self.names, self.is_blind, self.wild_row = names, is_blind, wild_row
        self.width = 2 + len(names)
        for a in range(self.width):
            for b in range(self.width):
                self.costs.push_back(costs[a][b])
                self.reversed_costs.push_back(costs[b][a])
        self.zeros.resize(self.costs.size())
        self.shift = len(marks).bit_length()
        count = 1 << self.shift
        for a in range(count):
            for b in range(count):
                self.marks.push_back(marks[a >> 1][b >> 1] if marks else 0)
                self.reversed_marks.push_back(marks[b >> 1][a >> 1] if marks else 0)
                self.unkept.push_back(not a & KEPT)

    cdef Tariff tariff(self, const uint16_t* rows, bint backward) noexcept:
        cdef const int* table = self.reversed_costs.data() if backward else self.costs.data()
        cdef const int* marks = self.reversed_marks.data() if backward else self.marks.data()
        cdef int row, dearest = 0
        for row in range(self.width):
            dearest = max(dearest, table[row])
        return Tariff(
            rows, table, self.width, self.shift, marks, -1 if backward else self.wild_row, dearest
        )


cdef class Rates:
    """`is_counted` says that every edit between labels that count as different costs one unit."""

    def __cinit__(
        self, Table vertex not None, Table edge not None, *, Distance thousandths, bint is_whole,
        Distance typical, Distance dearest, bint may_leave, Distance grain=1,
    ):
        self.vertex, self.edge, self.may_leave = vertex, edge, may_leave
        self.thousandths, self.is_whole = thousandths, is_whole
        self.typical, self.dearest, self.grain = typical, dearest, grain
        self.is_counted = not vertex.shift and not edge.shift
        self.is_unit = self.is_counted and not vertex.is_blind and not edge.is_blind


cdef Table ones = Table([], [[0, 1], [1, 1]], [], False, -1)
UNIT = Rates(ones, ones, thousandths=1000, is_whole=True, typical=1, dearest=1, may_leave=False)


cdef class Alphabet:
    """The labels of one kind that a query's costs tell apart."""

    cdef int spell(self, const vector[Text]& texts, Table table) except -1:
        cdef size_t i
        if table.is_blind:
            self.own.assign(texts.size(), 0)
        elif not table.names:
            self.texts = texts
            for i in range(texts.size()):
                self.own.push_back(i)
        else:
            own = [texts[i].data[: texts[i].size] for i in range(texts.size())]
            self.held = sorted({*own, *table.names})
            places = {text: place for place, text in enumerate(self.held)}
            self.own = [places[text] for text in own]
            for text in self.held:
                self.texts.push_back(Text(<bytes>text, len(text)))
        if self.texts.size() << table.shift >> 16:
            raise OverflowError("the query has too many different labels for these costs")
        self.rows.assign(self.texts.size() + 1, 1)
        self.uses.resize(self.texts.size() + 1)
        for row, text in enumerate(table.names, 2):
            self.rows[places[text]] = row
        return 0


cdef class Costs:
    def __cinit__(self, Rates rates not None, FlatGraph graph not None, keep):
        cdef int i, way
        cdef bint is_blind = rates.vertex.is_blind and rates.edge.is_blind
        self.rates, self.vertex, self.edge = rates, Alphabet(), Alphabet()
        self.vertex.spell(graph.vertex_texts, rates.vertex)
        self.edge.spell(graph.edge_texts, rates.edge)
        for i in range(graph.order):
            self.vertex.uses[self.vertex.own[graph.labels[i]]] += 1
        for i in range(graph.size):
            self.edge.uses[self.edge.own[graph.edges[i].label]] += 1
        for i in keep:
            if not 0 <= i < graph.order or not (rates.vertex.shift and rates.edge.shift):
                raise ValueError("that vertex cannot be kept")
            self.kept.resize(graph.order)
            self.kept[i] = True
        for way in range(2):
            self.ways[way].vertex = rates.vertex.tariff(self.vertex.rows.data(), way)
            self.ways[way].edge = rates.edge.tariff(self.edge.rows.data(), way)
            self.ways[way].may_leave = rates.may_leave or not self.kept.empty()
            self.ways[way].has_parity = rates.is_counted and is_blind
            self.ways[way].grain = rates.grain if self.kept.empty() else 1
            scale(&self.ways[way], rates.typical)
        self.core = self.ways[0]
        self.core.vertex.table = rates.vertex.zeros.data()
        self.core.vertex.marks = rates.vertex.unkept.data()
        self.core.edge.table = rates.edge.zeros.data()
        self.core.edge.marks = rates.edge.unkept.data()
        self.core.vertex.dearest_insertion = self.core.edge.dearest_insertion = 0
        scale(&self.core, 1)

    cdef int mark(self, Forest forest) except -1 nogil:
        """Turn places into labels: with a vertex's degree, and an edge's being in a ring."""
        cdef int v, e, end, degree
        cdef int shift = self.rates.vertex.shift, edge_shift = self.rates.edge.shift
        cdef bint is_in_ring
        cdef Edge* edge
        for v in range(forest.order):
            forest.labels[v] <<= shift
        for e in range(forest.size):
            forest.edges[e].label <<= edge_shift
        if shift < 4 or edge_shift < 2:
            return 0
        forest.reach.resize(forest.order)
        for v in range(forest.order):
            forest.reach[v] = v
        # Edges are in order of their later ends, so a subtree is done before the edge above it.
        for e in range(forest.size - 1, -1, -1):
            edge = &forest.edges[e]
            is_in_ring = forest.parents[edge.v] != edge.u or forest.reach[edge.v] < edge.v
            if forest.parents[edge.v] != edge.u:
                forest.reach[edge.v] = min(forest.reach[edge.v], <short>edge.u)
            else:
                forest.reach[edge.u] = min(forest.reach[edge.u], forest.reach[edge.v])
            edge.label |= is_in_ring << 1
            for end in range(2):
                v = edge.v if end else edge.u
                degree = forest.labels[v] >> 1 & MOST_DEGREE
                forest.labels[v] += (degree < MOST_DEGREE) << 1
        return 0
