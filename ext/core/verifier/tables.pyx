"""Lays a pair out for the priced kernel.

All of the target is paid for first, as inserted. Putting a vertex or an edge on one of the
target's then costs the change less that insertion. The dearest insertion is added to each such
cost and taken off the total, so that no lane is negative.

If all edge costs share a grain, the mappings that change the fewest vertices differ by whole
grains, so a limit can be rounded down for them. Each further change gets a discount of all but one
unit of a grain, so that the rounding loses none of the other mappings.
"""

from msqlite._core.codecs.graph cimport Edge
from msqlite._core.verifier.costs cimport FORBIDDEN, change, deletion, insertion
from msqlite._core.verifier.kernels cimport MSQ_SLOTS, priced_width
from msqlite._core.watch cimport spend


cdef enum:
    RING_CELLS = 1 << 21  # bounds the memory of ring edges; any more are left out of the bound
    MOST_APPRAISED = 64


cdef inline int lifted(const Tariffs* tariffs, Distance cost, int lift) noexcept nogil:
    return NEVER if cost >= FORBIDDEN else lanes_of(tariffs, cost) + lift


cdef inline uint16_t* room(vector[uint16_t]& memory, size_t size) except NULL nogil:
    """Return so many lanes, which start on a cache line."""
    if memory.size() < size + 32:
        memory.resize(size + 32)
    return memory.data() + (-<size_t>memory.data() & 63) // 2


cdef class Kinds:
    """The distinct vertex labels, or edge labels, of a pair."""

    cdef void clear(self) noexcept nogil:
        cdef size_t i
        for i in range(self.listed.size()):
            self.place[self.listed[i].label] = -1
        self.listed.clear()

    cdef int count(self, int label, int more) except -1 nogil:
        if self.place.size() <= <size_t>label:
            self.place.resize(label + 1, -1)
        if self.place[label] < 0:
            self.listed.push_back(Kind(label, 0, 0))
            self.place[label] = self.listed.size() - 1
        self.listed[self.place[label]].surplus += more
        return self.place[label]

    cdef int appraise(self, const Tariff* tariff, const Tariffs* tariffs) except -1 nogil:
        """A label that the target is short of is worth what the pattern pays without it."""
        cdef int i, j, label, other
        cdef Distance worth
        for i in range(self.of_pattern):
            if self.listed[i].surplus > 0:
                label = self.listed[i].label
                worth = deletion(tariff, label)
                for j in range(min(<int>self.listed.size(), <int>MOST_APPRAISED)):
                    if self.listed[j].surplus < 0:
                        other = self.listed[j].label
                        worth = min(worth, change(tariff, label, other) - insertion(tariff, other))
                if worth < FORBIDDEN // 2:
                    worth = max(<Distance>0, worth + insertion(tariff, label) - self.discount)
                    self.listed[i].worth = lanes_of(tariffs, worth)
        return 0

    cdef int cost_row(
        self, int kind, const Tariff* tariff, const Tariffs* tariffs, int lift
    ) except -1 nogil:
        cdef size_t i
        cdef int to, label = self.listed[kind].label
        cdef Distance cost
        self.costs.resize(self.listed.size())
        for i in range(self.listed.size()):
            to = self.listed[i].label
            cost = change(tariff, label, to) - self.discount * (label != to)
            self.costs[i] = lifted(
                tariffs, cost, lift - lanes_of(tariffs, insertion(tariff, to))
            )
        return 0


cdef class Tables:
    def __cinit__(self):
        self.vertex_kinds = Kinds()
        self.edge_kinds = Kinds()

    cdef int lay_out(
        self, Forest pattern, Forest target, const Tariffs* tariffs, Watch watch
    ) except -1 nogil:
        cdef int ring, width = priced_width(), used = max(1, target.order + tariffs.may_leave)
        cdef size_t lanes = (used + width - 1) // width * width
        self.tariffs = tariffs
        self.nowhere = target.order
        self.kernel.order, self.kernel.lanes = pattern.order, lanes
        self.constant = 0
        self.first_prices.assign(lanes, 0)
        self.place_arcs(target)
        self.hang_items(pattern)
        self.cost_vertices(pattern, target, watch)
        self.cost_edges(pattern, target, watch)
        self.price_degrees(pattern, target)
        cdef size_t tables = 1 + pattern.order + 2 * self.rings
        self.prices = room(self.memory, (1 + pattern.order + MSQ_SLOTS * tables) * lanes)
        self.kernel.prices = self.prices
        self.kernel.scratch = self.prices + lanes
        self.kernel.place = self.kernel.scratch + MSQ_SLOTS * lanes
        self.kernel.via = self.kernel.place + pattern.order * lanes
        for ring in range(self.rings):
            self.fill_halves(ring)
        self.constant -= 2 * RING_BIAS * self.rings
        return 0

    cdef int place_arcs(self, Forest target) except -1 nogil:
        cdef int w, e, here, there, count = 0, lanes = self.kernel.lanes
        cdef int table = MSQ_SLOTS * lanes
        cdef const Edge* edges = target.edges.data()
        self.sites.assign(target.order + 1, Site(0, lanes, 0))
        cdef Site* sites = self.sites.data()
        for e in range(target.size):
            sites[edges[e].u].degree += 1
            sites[edges[e].v].degree += 1
        self.cells = table
        self.hubs.clear()
        for w in range(target.order):
            sites[w].first = w
            if sites[w].degree > MSQ_SLOTS:
                self.hubs.push_back(msq_hub(w, self.cells, self.cells + sites[w].degree))
                sites[w].first, sites[w].stride = self.cells, 1
                self.cells += sites[w].degree
            sites[w].degree = 0
        cdef uint16_t* far = room(self.far, self.cells)
        cdef uint16_t* reverse = room(self.reverse, self.cells)
        self.filled.resize(2 * target.size)
        cdef uint32_t* filled = self.filled.data()
        cdef uint16_t* cells = room(self.edge_cells, 2 * target.size)
        cdef Edge edge
        for e in range(target.size):
            edge = edges[e]
            here = sites[edge.u].first + sites[edge.u].degree * sites[edge.u].stride
            there = sites[edge.v].first + sites[edge.v].degree * sites[edge.v].stride
            sites[edge.u].degree += 1
            sites[edge.v].degree += 1
            far[here], far[there] = edge.v, edge.u
            reverse[here] = there if there < table else edge.v
            reverse[there] = here if here < table else edge.u
            cells[2 * e], cells[2 * e + 1] = here, there
            filled[count] = <uint32_t>reverse[here] << 16 | here
            count += here < table
            filled[count] = <uint32_t>reverse[there] << 16 | there
            count += there < table
        self.kernel.far, self.kernel.reverse, self.kernel.filled = far, reverse, filled
        self.kernel.filled_count = count
        self.kernel.hubs, self.kernel.hub = self.hubs.size(), self.hubs.data()
        return 0

    cdef int hang_items(self, Forest pattern) except -1 nogil:
        """Item v is the child v. Ring r has item order + 2r, at its earlier end, and the next."""
        cdef int u, e, item, total = 0, order = pattern.order
        cdef int most_rings = RING_CELLS // self.cells
        cdef const int16_t* parents = pattern.parents.data()
        cdef Edge edge
        self.vertices.assign(order, msq_priced_vertex(NULL, NULL, 0, -1, 0, 0, 0, 0))
        self.links.assign(pattern.size, Link(NULL, 0, -1))
        self.ring_links.clear()
        cdef msq_priced_vertex* vertex = self.vertices.data()
        for e in range(pattern.size):
            edge = pattern.edges[e]
            if parents[edge.v] == edge.u and vertex[edge.v].parent < 0:
                vertex[edge.v].parent = edge.u
                vertex[edge.u].items += 1
            elif <int>self.ring_links.size() < most_rings:
                self.links[e].ring = self.ring_links.size()
                self.ring_links.push_back(e)
                vertex[edge.u].items += 1
                vertex[edge.v].items += 1
        for u in range(order):
            vertex[u].first_item = total
            total += vertex[u].items
            vertex[u].items = 0
        self.items.resize(total)
        self.rings = self.ring_links.size()
        cdef int* items = self.items.data()
        for item in range(order + 2 * self.rings):
            if item < order:
                u = vertex[item].parent
            else:
                edge = pattern.edges[self.ring_links[(item - order) >> 1]]
                u = edge.v if (item - order) & 1 else edge.u
            if u >= 0:
                items[vertex[u].first_item + vertex[u].items] = item
                vertex[u].items += 1
        self.kernel.vertex, self.kernel.items = vertex, items
        return 0

    cdef int cost_vertices(self, Forest pattern, Forest target, Watch watch) except -1 nogil:
        cdef const Tariff* tariff = &self.tariffs.vertex
        cdef int u, w, kind, lift = lanes_of(self.tariffs, tariff.dearest_insertion)
        cdef size_t lanes = self.kernel.lanes
        cdef uint16_t* kinds = room(self.vertex_kinds_at, target.order)
        cdef uint16_t* row
        cdef const int* costs
        self.vertex_kinds.clear()
        for u in range(pattern.order):
            self.vertex_kinds.count(pattern.labels[u], 1)
        self.vertex_kinds.of_pattern = self.vertex_kinds.listed.size()
        for w in range(target.order):
            kinds[w] = self.vertex_kinds.count(target.labels[w], -1)
            self.constant += lanes_of(self.tariffs, insertion(tariff, target.labels[w]))
        self.constant -= lift * pattern.order
        self.vertex_kinds.discount = self.tariffs.grain - 1
        if self.vertex_kinds.discount:
            self.settle_fewest_changes(target.order - pattern.order)
        self.vertex_kinds.appraise(tariff, self.tariffs)
        for w in range(target.order):
            self.first_prices[w] = self.vertex_kinds.listed[kinds[w]].worth
        cdef uint16_t* rows = room(self.own_rows, self.vertex_kinds.of_pattern * lanes)
        for kind in range(self.vertex_kinds.of_pattern):
            spend(watch, lanes // 4 + self.vertex_kinds.listed.size())
            self.vertex_kinds.cost_row(kind, tariff, self.tariffs, lift)
            row, costs = rows + kind * lanes, self.vertex_kinds.costs.data()
            for w in range(target.order):
                row[w] = costs[kinds[w]]
            fill(row + target.order, lanes - target.order, NEVER)
            if self.tariffs.may_leave:
                row[self.nowhere] = lifted(
                    self.tariffs, deletion(tariff, self.vertex_kinds.listed[kind].label), lift
                )
        for u in range(pattern.order):
            self.vertices[u].own = rows + self.vertex_kinds.place[pattern.labels[u]] * lanes
        return 0

    cdef void settle_fewest_changes(self, int inserted) noexcept nogil:
        """There is a grain only where all changes of vertices cost the same, and all insertions."""
        cdef const Tariff* tariff = &self.tariffs.vertex
        cdef Distance changes = 0
        cdef size_t i
        for i in range(self.vertex_kinds.listed.size()):
            changes += max(0, self.vertex_kinds.listed[i].surplus)
        self.constant += changes * lanes_of(self.tariffs, self.vertex_kinds.discount)
        self.residue = (
            changes * tariff.table[3] + <Distance>inserted * tariff.table[1]
        ) % self.tariffs.grain

    cdef int cost_edges(self, Forest pattern, Forest target, Watch watch) except -1 nogil:
        cdef const Tariff* tariff = &self.tariffs.edge
        cdef int e, kind, tables = 0, lift = lanes_of(self.tariffs, tariff.dearest_insertion)
        cdef size_t size = (self.cells + 31) & ~31
        cdef const uint16_t* cells = room(self.edge_cells, 0)
        cdef const Edge* edges = target.edges.data()
        cdef const int* costs
        cdef uint16_t* table
        cdef Link* link
        cdef Edge edge
        self.edge_kinds.clear()
        for e in range(pattern.size):
            self.edge_kinds.count(pattern.edges[e].label, 1)
        self.edge_kinds.of_pattern = self.edge_kinds.listed.size()
        for e in range(target.size):
            self.edge_kinds.count(edges[e].label, -1)
            self.constant += lanes_of(self.tariffs, insertion(tariff, edges[e].label))
        self.constant -= lift * pattern.size
        self.edge_kinds.appraise(tariff, self.tariffs)
        cdef const int* place = self.edge_kinds.place.data()
        for e in range(target.size):
            kind = self.edge_kinds.listed[place[edges[e].label]].worth // 2
            self.first_prices[edges[e].u] += kind
            self.first_prices[edges[e].v] += kind

        cdef int most = min(self.edge_kinds.of_pattern, pattern.order + self.rings)
        cdef uint16_t* memory = room(self.edge_tables, most * size)
        self.table_of_kind.assign(self.edge_kinds.of_pattern, -1)
        cdef int other
        for e in range(pattern.size):
            edge, link = pattern.edges[e], &self.links[e]
            link.cut = lifted(self.tariffs, deletion(tariff, edge.label), lift)
            if link.ring < 0 and (
                self.vertices[edge.v].parent != edge.u or self.vertices[edge.v].edge != NULL
            ):
                continue
            kind = place[edge.label]
            if self.table_of_kind[kind] < 0:
                spend(watch, size // 16 + target.size + self.edge_kinds.listed.size())
                self.table_of_kind[kind], table = tables, memory + tables * size
                tables += 1
                self.edge_kinds.cost_row(kind, tariff, self.tariffs, lift)
                costs = self.edge_kinds.costs.data()
                fill(table, size, NEVER)
                for other in range(target.size):
                    table[cells[2 * other]] = table[cells[2 * other + 1]] = (
                        costs[place[edges[other].label]]
                    )
            link.costs = memory + self.table_of_kind[kind] * size
            if link.ring < 0:
                self.vertices[edge.v].edge, self.vertices[edge.v].cut = link.costs, link.cut
        return 0

    cdef void price_degrees(self, Forest pattern, Forest target) noexcept nogil:
        """A k-th arc, if the target is short of them, is worth about half of a cut edge."""
        cdef int v, k, worth
        cdef int surplus[MSQ_SLOTS + 1]
        cdef const Tariff* tariff = &self.tariffs.edge
        if not pattern.size:
            return
        k = pattern.edges[0].label
        worth = lanes_of(self.tariffs, deletion(tariff, k) + insertion(tariff, k)) // 2
        for k in range(MSQ_SLOTS + 1):
            surplus[k] = 0
        for v in range(pattern.order):
            k = self.vertices[v].items + (self.vertices[v].parent >= 0)
            surplus[min(k, <int>MSQ_SLOTS)] += 1
        for v in range(target.order):
            surplus[min(self.sites[v].degree, <int>MSQ_SLOTS)] -= 1
        for k in range(MSQ_SLOTS, 2, -1):
            surplus[k - 1] += surplus[k]
            for v in range(target.order if surplus[k] > 0 else 0):
                self.first_prices[v] += worth * (self.sites[v].degree >= k)

    cdef void fill_halves(self, int ring) noexcept nogil:
        """Each end of a ring edge takes a slot too, and pays half."""
        cdef Link link = self.links[self.ring_links[ring]]
        cdef int cell, s, lanes = self.kernel.lanes, table = MSQ_SLOTS * lanes
        cdef uint16_t* halves = table_of(&self.kernel, self.kernel.order + 2 * ring)
        cdef uint16_t best, cut = link.cut
        cdef msq_hub hub
        for cell in range(table):
            halves[cell] = (min(link.costs[cell], cut) >> 1) + RING_BIAS
        for hub in self.hubs:
            best = cut
            for cell in range(hub.first_cell, hub.last_cell):
                best = min(best, link.costs[cell])
            for s in range(MSQ_SLOTS):
                halves[s * lanes + hub.lane] = (best >> 1) + RING_BIAS
        for cell in range(table):
            halves[table + cell] = halves[cell]

    cdef void price_arc(self, int ring, int cell, int price) noexcept nogil:
        """The earlier half pays the price and the later one gets it, if both take this edge."""
        cdef Link link = self.links[self.ring_links[ring]]
        cdef uint16_t* early = table_of(&self.kernel, self.kernel.order + 2 * ring)
        cdef uint16_t* late = early + MSQ_SLOTS * self.kernel.lanes
        cdef int half = link.costs[cell] >> 1, cut = link.cut >> 1
        early[cell] = min(cut, half + price) + RING_BIAS
        late[self.kernel.reverse[cell]] = min(cut, half - price) + RING_BIAS
