"""Lower bounds under any costs, from counts of labels and degrees.

An item whose label the query has more of is changed or deleted, and one that it has fewer of comes
from a change or an insertion. A plan splits the cost of each change between the two, and puts a
price on each net deletion, such that no edit is charged more than it costs. One plan suits a
smaller target and one a larger. Degrees force further deletions and insertions of edges, and those
pay what the plan has left of their cost.
"""

from libc.limits cimport INT_MAX
from libc.stdint cimport uint32_t
from libcpp.algorithm cimport sort

from msqlite._core.codecs.graph cimport Arc, FlatGraph
from msqlite._core.index.dictionary cimport (
    DEGREE_LANES, EDGE_GROUPS, EDGE_LANES, FIRST_DEGREE_LANE, FIRST_EDGE_LANE, LABEL_LANES, LANES,
    ORDER_LANE,
)
from msqlite._core.verifier.costs cimport FORBIDDEN, Costs

cdef int DEAR = 1 << 24  # more than any edit costs


cdef inline int changing(const Tariff* tariff, int row, int to) noexcept nogil:
    """A named label has no other in its row."""
    return DEAR if row == to > 1 else tariff.table[row * tariff.width + to]


cdef class Ledger:
    """The bound for one kind of item."""

    cdef int plan(self, Alphabet alphabet, const Tariff* tariff) except -1:
        cdef int row, to, p, turn, price, width = tariff.width
        cdef size_t place
        cdef const int* table = tariff.table
        cdef vector[int] used, surplus, deficit
        for place in range(alphabet.rows.size()):
            self.accounts.push_back(Account(alphabet.uses[place], [0, 0], [0, 0]))
            self.total += alphabet.uses[place]
        used = sorted({alphabet.rows[i] for i in range(alphabet.rows.size()) if alphabet.uses[i]})
        self.least_deletion = min([table[row * width] for row in used], default=DEAR)
        self.least_insertion = min([table[to] for to in range(1, width)])
        self.least_loss = self.least_deletion
        for row in used:
            for to in range(1, width if row != tariff.wild_row else 0):
                self.least_loss = min(self.least_loss, <Distance>changing(tariff, row, to))
        for p in range(2):
            price = -self.least_insertion if p else self.least_deletion
            surplus.assign(width, 0)
            deficit.assign(width, 0)
            for turn in range(1 + p):  # the first plan favours deficits, and the second surpluses
                for to in range(1, width if turn == p else 0):
                    deficit[to] = table[to] + price
                    for row in used:
                        deficit[to] = min(deficit[to], changing(tariff, row, to) - surplus[row])
                for row in used:
                    surplus[row] = table[row * width] - price
                    for to in range(1, width):
                        surplus[row] = min(surplus[row], changing(tariff, row, to) - deficit[to])
            self.net_price[p] = price
            self.spare_deletion[p] = min(
                [table[row * width] - price - surplus[row] for row in used], default=DEAR
            )
            self.spare_insertion[p] = min(
                [table[to] + price - deficit[to] for to in range(1, width)]
            )
            for place in range(alphabet.rows.size()):
                self.accounts[place].surplus[p] = surplus[alphabet.rows[place]]
                self.accounts[place].deficit[p] = deficit[alphabet.rows[place]]
        return 0

    cdef Ledger grouped(
        self, Labels labels, const vector[uint16_t]& places, const vector[Item]& own, int groups
    ):
        """Merge accounts as a profile does. The last is for labels that the segment lacks."""
        cdef Ledger merged = Ledger()
        cdef Account* account
        cdef size_t i
        cdef int p
        merged.total, merged.least_deletion = self.total, self.least_deletion
        merged.least_insertion, merged.net_price = self.least_insertion, self.net_price
        merged.spare_deletion, merged.spare_insertion = self.spare_deletion, self.spare_insertion
        merged.accounts.assign(groups + 1, Account(0, [DEAR, DEAR], [DEAR, DEAR]))
        for i in range(own.size()):
            p = labels.groups[own[i].id] if <size_t>own[i].id < places.size() else groups
            account = &merged.accounts[p]
            account.uses += 1
            for p in range(2):
                account.surplus[p] = min(account.surplus[p], self.accounts[own[i].place].surplus[p])
        for i in range(places.size()):
            account = &merged.accounts[labels.groups[i]]
            for p in range(2):
                account.deficit[p] = min(account.deficit[p], self.accounts[places[i]].deficit[p])
        return merged

    cdef Distance of_total(self, Range total) noexcept nogil:
        return max(
            <Distance>0,
            (self.total - total.high) * self.least_deletion,
            (total.low - self.total) * self.least_insertion,
        )

    cdef Distance bound(
        self, const int* low, const int* high, Range total, int deleted, int inserted
    ) noexcept nogil:
        """Bound the cost to any counts in these ranges, given so many deletions and insertions."""
        cdef int over, under, fewest = self.total - total.high, most = self.total - total.low
        cdef Distance shrinking = self.net_price[0] * fewest, growing = self.net_price[1] * most
        cdef const Account* account = self.accounts.data()
        cdef size_t i
        deleted, inserted = max(deleted, inserted + fewest), max(inserted, deleted - most)
        shrinking += deleted * self.spare_deletion[0] + inserted * self.spare_insertion[0]
        growing += deleted * self.spare_deletion[1] + inserted * self.spare_insertion[1]
        for i in range(self.accounts.size()):
            over, under = max(0, account[i].uses - high[i]), max(0, low[i] - account[i].uses)
            shrinking += <Distance>over * account[i].surplus[0]
            shrinking += <Distance>under * account[i].deficit[0]
            growing += <Distance>over * account[i].surplus[1]
            growing += <Distance>under * account[i].deficit[1]
        return max(
            shrinking, growing, deleted * self.least_deletion + inserted * self.least_insertion
        )


cdef bint demand(
    Query query, Dictionary dictionary, const uint32_t* vertex_ids, const uint32_t* edge_ids,
    bint is_core, Profile* profile,
) except -1:
    """Give the least profile of a graph that holds the query, or its core. True if none can."""
    cdef FlatGraph graph = query.graph
    cdef Costs costs = query.costs
    cdef vector[uint32_t] gram
    cdef int v, a, unknown = 0
    cdef bint is_wild, is_any
    cdef Arc arc
    for v in range(graph.order if not is_core or not costs.kept.empty() else 0):
        if is_core and not costs.kept[v]:
            continue
        a = costs.vertex.rows[costs.vertex.own[graph.labels[v]]]
        is_wild = a == costs.rates.vertex.wild_row
        gram.assign(1, INT_MAX if is_wild else vertex_ids[graph.labels[v]])
        for a in range(graph.adjacency.start[v], graph.adjacency.start[v + 1]):
            arc = graph.adjacency.arcs[a]
            if not is_core or costs.kept[arc.to]:
                is_any = costs.edge.rows[costs.edge.own[arc.label]] == costs.rates.edge.wild_row
                gram.push_back(INT_MAX if is_any else edge_ids[arc.label])
                unknown -= is_any
        sort(gram.begin() + 1, gram.end())
        unknown += dictionary.sign(gram.data(), gram.size() - 1, profile) - 2 * is_wild
    return unknown > 0


cdef inline bint exceeds(const Profile* least, const Profile* high) noexcept nogil:
    cdef int i
    cdef uint16_t excess = 0
    for i in range(<int>LANES):
        excess |= least.lane[i] > high.lane[i]
    return excess


cdef class Scales:
    """A query's ledgers in one segment's terms."""

    def __cinit__(
        self, Query query not None, Dictionary dictionary not None,
        vector[uint16_t] vertex_places, vector[uint16_t] edge_places,
    ):
        cdef FlatGraph graph = query.graph
        cdef Costs costs = query.costs
        cdef vector[uint32_t] vertex_ids, edge_ids
        cdef vector[Item] own
        cdef int i, label
        dictionary.vertex.identify(graph.vertex_texts, False, vertex_ids)
        dictionary.edge.identify(graph.edge_texts, False, edge_ids)
        self.vertex, self.edge = Ledger(), Ledger()
        self.vertex.plan(costs.vertex, &costs.ways[0].vertex)
        self.edge.plan(costs.edge, &costs.ways[0].edge)
        for i in range(graph.order):
            label = graph.labels[i]
            own.push_back(Item(vertex_ids[label], costs.vertex.own[label]))
        self.vertex_groups = self.vertex.grouped(dictionary.vertex, vertex_places, own, LABEL_LANES)
        own.clear()
        for i in range(graph.size):
            label = graph.edges[i].label
            own.push_back(Item(edge_ids[label], costs.edge.own[label]))
        self.edge_groups = self.edge.grouped(dictionary.edge, edge_places, own, EDGE_GROUPS)
        self.edge_width = dictionary.edge_width()
        cdef const uint32_t* vertices = vertex_ids.data()
        self.lacks_whole = demand(query, dictionary, vertices, edge_ids.data(), False, &self.whole)
        self.lacks_core = demand(query, dictionary, vertices, edge_ids.data(), True, &self.core)

    cdef Distance of_box(self, const Profile* low, const Profile* high) noexcept nogil:
        cdef int lows[LABEL_LANES + 1]
        cdef int highs[LABEL_LANES + 1]
        cdef int i, first, lane, raised = 0, lowered = 0
        cdef Range ends = Range(0, 0)
        if self.lacks_core or exceeds(&self.core, high):
            return FORBIDDEN
        for i in range(<int>LABEL_LANES):
            lows[i], highs[i] = low.lane[i] >> 1, high.lane[i] >> 1
        lows[<int>LABEL_LANES] = highs[<int>LABEL_LANES] = 0
        i = ORDER_LANE
        cdef Distance bound = self.vertex_groups.bound(
            lows, highs, Range(low.lane[i] >> 1, high.lane[i] >> 1), 0, 0
        )
        for i in range(<int>FIRST_DEGREE_LANE, FIRST_DEGREE_LANE + DEGREE_LANES):
            ends.low += low.lane[i]
            ends.high += high.lane[i]
            raised += max(0, low.lane[i] - self.whole.lane[i])
            lowered += max(0, self.whole.lane[i] - high.lane[i])
        for i in range(EDGE_GROUPS + 1):
            lows[i] = highs[i] = 0
            first = FIRST_EDGE_LANE + i * self.edge_width
            for lane in range(first, min(first + self.edge_width, FIRST_EDGE_LANE + EDGE_LANES)):
                lows[i] += low.lane[lane]
                highs[i] += high.lane[lane]
            lows[i], highs[i] = (lows[i] + 1) >> 1, highs[i] >> 1
        bound += self.edge_groups.bound(
            lows, highs, Range((ends.low + 1) >> 1, ends.high >> 1), (lowered + 1) >> 1,
            (raised + 1) >> 1,
        )
        if self.lacks_whole or exceeds(&self.whole, high):
            return max(bound, min(self.vertex.least_loss, self.edge.least_loss))
        return bound
