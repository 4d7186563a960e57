"""Runs the sweep's kernel on a whole block, or on just the subtrees under some of its graphs."""

from msqlite._core.codecs.bits cimport trailing_zeros
from msqlite._core.index.subtrees cimport renumbered
from msqlite._core.kernels cimport MSQ_LANES, MSQ_SLOTS, MSQ_TABLE, sweep_forest
from msqlite._core.verifier.tree_embedding cimport cell_of


cdef inline size_t list_children(
    msq_subtree subtree, uint16_t* numbers, uint16_t* listed, size_t count
) noexcept nogil:
    """Append and mark those that are not marked, with no branch. Return the new count."""
    cdef int c
    for c in range(3):
        listed[count] = subtree.child[c]
        count += not numbers[subtree.child[c]]
        numbers[subtree.child[c]] = 1
    return count


cdef class Subforest:
    """One thread's working memory."""

    cdef int fill(
        self, BlockCosts costs, const msq_subtree* subtrees, int count, int tabled, bint with_places
    ) except -1 nogil:
        cdef size_t lanes = costs.multipliers.size(), size = tabled * MSQ_SLOTS * lanes + 64
        if self.tables.size() < size:
            self.tables.clear()  # so that nothing is copied
            self.tables.resize(size)
        if self.floors.size() < <size_t>count:
            self.floors.resize(count)
        if with_places and self.places.size() < count * lanes:
            self.places.resize(count * lanes)
        cdef uint8_t* tables = self.tables.data() + (-<size_t>self.tables.data() & 63)
        cdef uint8_t* places = self.places.data() if with_places else NULL
        self.forest = msq_forest(subtrees, count, tabled, tables, self.floors.data(), places)
        sweep_forest(&costs.kernel, &self.forest)
        return 0

    cdef const int32_t* bound_graphs(
        self, SubtreeBlock block, BlockCosts costs, const uint32_t* graphs, size_t count,
        bint with_places,
    ) except NULL nogil:
        """Return the root bound of each of some graphs, less `costs.constant`."""
        cdef const msq_subtree* source = block.subtrees.data()
        cdef size_t i
        self.roots.resize(count)
        for i in range(count):
            self.roots[i] = block.roots[graphs[i]]
            self.roots[i].edge = 0
        cdef size_t tabled = 1 + self.list_subtrees(source)
        if self.subtrees.size() < tabled + count:
            self.subtrees.resize(tabled + count)
        cdef msq_subtree* copies = self.subtrees.data()
        for i in range(1, tabled):
            self.numbers[self.listed[i - 1]] = i
            copies[i] = renumbered(source[self.listed[i - 1]], self.numbers)
        for i in range(count):
            copies[tabled + i] = renumbered(self.roots[i], self.numbers)
        for i in range(1, tabled):
            self.numbers[self.listed[i - 1]] = 0
        self.fill(costs, copies, tabled + count, tabled, with_places)
        return self.floors.data() + tabled

    cdef size_t list_subtrees(self, const msq_subtree* source) noexcept nogil:
        """Fill `listed` with all under `roots`, in the block's order. Return how many they are."""
        cdef uint64_t words[MOST_SUBTREES >> 12]  # which words of `bits` are not 0
        cdef size_t i, word, count = 0
        cdef uint64_t bits
        self.numbers[0] = 1
        for i in range(self.roots.size()):
            count = list_children(self.roots[i], self.numbers, self.listed, count)
        for i in range(sizeof(words) // 8):
            words[i] = 0
        i = 0
        while i < count:
            count = list_children(source[self.listed[i]], self.numbers, self.listed, count)
            word = self.listed[i] >> 6
            self.bits[word] |= <uint64_t>1 << (self.listed[i] & 63)
            words[word >> 6] |= <uint64_t>1 << (word & 63)
            i += 1
        self.numbers[0] = count = 0
        for i in range(sizeof(words) // 8):
            while words[i]:
                word = 64 * i + trailing_zeros(words[i])
                words[i] &= words[i] - 1
                bits, self.bits[word] = self.bits[word], 0
                while bits:
                    self.listed[count] = 64 * word + trailing_zeros(bits)
                    bits, count = bits & (bits - 1), count + 1
        return count

    cdef int count_uses(self, QueryLanes query) except -1 nogil:
        """Count how often the last graph's cheapest embedding uses each lane. It needs `places`."""
        self.uses.assign(query.lanes, 0)
        self.backtrack(query, self.forest.count - 1, -1)
        return 0

    cdef void backtrack(self, QueryLanes query, int number, int cell) noexcept nogil:
        """Put a subtree's vertex on the lane of `cell`, which leads to its parent, or anywhere."""
        cdef msq_subtree subtree = self.forest.subtrees[number]
        cdef const uint8_t* place = self.forest.places + number * query.lanes
        cdef const uint8_t* table
        cdef int w, c, s, lane, best = 1 << 30, size = MSQ_SLOTS * query.lanes
        cdef int costs[3][MSQ_SLOTS]
        if not subtree.vertex:
            for c in range(3):
                if subtree.child[c]:
                    self.backtrack(query, subtree.child[c], -1)
            return
        if cell >= 0:
            lane = cell // MSQ_TABLE * MSQ_LANES + cell % MSQ_LANES
        else:  # of equal lanes, the least used
            for w in range(query.order + 1):
                best = min(best, (place[w] << 4 | min(self.uses[w], 15)) << 8 | w)
            lane = best & 255
        self.uses[lane] += 1
        if not subtree.child[0]:
            return
        for c in range(3):
            table = self.forest.tables + subtree.child[c] * size
            for s in range(<int>MSQ_SLOTS):
                costs[c][s] = 1 << 16 if cell_of(lane, s) == cell else table[cell_of(lane, s)]
        best = cheapest_slots(costs, subtree)
        for c in range(3):
            if subtree.child[c] and (
                self.forest.subtrees[subtree.child[c]].vertex
                or not self.forest.subtrees[subtree.child[c]].edge
            ):
                s, table = best >> 2 * c & 3, self.forest.tables + subtree.child[c] * size
                # From the lane for "inserted", a child's edge is always cut.
                w = table[cell_of(query.order, 0)]
                cell = query.far_cells[cell_of(lane, s)] if costs[c][s] < w else -1
                self.backtrack(query, subtree.child[c], cell)


cdef inline int cheapest_slots(int[3][MSQ_SLOTS] costs, msq_subtree subtree) noexcept nogil:
    """Give the children distinct slots at the least cost. Return them, in two bits each."""
    cdef int s, t, u, best = 1 << 30
    if not subtree.child[1]:
        for s in range(<int>MSQ_SLOTS):
            best = min(best, costs[0][s] << 6 | s)
        return best
    for s in range(<int>MSQ_SLOTS):
        for t in range(<int>MSQ_SLOTS):
            for u in range(<int>MSQ_SLOTS):
                if s != t and u != s and u != t:
                    best = min(
                        best, (costs[0][s] + costs[1][t] + costs[2][u]) << 6 | u << 4 | t << 2 | s
                    )
    return best
