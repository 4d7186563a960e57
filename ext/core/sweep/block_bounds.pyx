"""One query's lower bounds on the graphs of one block. See "The sweep" in docs/algorithms.md.

The first round learns multipliers from a sample, and gives every graph its rough bound. Each round
then raises those that are within the radius to their root bounds. Bounds are in QueryLanes' scale.
"""

from libc.stdint cimport int32_t, uint8_t
from libcpp.algorithm cimport sort

from msqlite._core.codecs.bits cimport prefetch
from msqlite._core.index.subtrees cimport LEFT_OUT, MOST_KINDS
from msqlite._core.kernels cimport msq_subtree
from msqlite._core.polling cimport tick


cdef enum:
    GROUP = 32  # graphs whose least bound is kept, so that a scan can skip them
    PAGE = 16384  # graphs that are refined at once
    NO_BOUND = -(1 << 24)  # as a root's cost, it outweighs any floors
    SAMPLE = 200  # graphs, for the first multipliers
    FIRST_STEPS = 60
    LATER_STEPS = 30
    FEW = 40  # so many are verified sooner than multipliers are learned for them

cdef float STEP_SIZE = 0.056  # in edits
cdef float LEAST_GAIN = 0.05  # the share of those due that multipliers must rule out, to go on


cdef class BlockBounds:
    cdef int advance(self, Subforest memory, Poller poller) except -1 nogil:
        """Leave in `due` the graphs whose bounds stay within the radius."""
        cdef size_t before = 0
        cdef int radius = self.radius
        if self.bounds.empty():
            if self.learns:
                self.learn_from_sample(memory, poller)
            self.sweep(memory, poller)
        self.list_due(radius)
        self.refine(radius, memory, poller)
        # Multipliers that suit the graphs that are left raise their bounds further.
        while self.learns and self.due.size() > FEW:
            if before and self.due.size() > (1 - LEAST_GAIN) * before:
                break
            before = self.due.size()
            self.learn(LATER_STEPS, radius, memory, poller)
            self.refine(radius, memory, poller)
        return 0

    cdef int learn_from_sample(self, Subforest memory, Poller poller) except -1 nogil:
        """Learn from the tenth of a sample that is nearest with no multipliers."""
        cdef size_t i, run = 0, size = min(self.graphs, <size_t>SAMPLE)
        cdef vector[uint64_t] ranked
        cdef uint64_t bound
        for i in range(size):
            self.due.push_back(i * self.graphs // size)
        cdef const int32_t* found = memory.bound_graphs(
            self.block, self.costs, self.due.data(), size, False
        )
        for i in range(size):
            while self.runs[run].stop <= self.due[i]:
                run += 1
            bound = max(<int>self.runs[run].bound, self.costs.constant + found[i])
            ranked.push_back(bound << 32 | self.due[i])
        sort(ranked.begin(), ranked.end())
        self.due.resize((size + 9) // 10)
        for i in range(self.due.size()):
            self.due[i] = <uint32_t>ranked[i]
        return self.learn(FIRST_STEPS, MOST_BOUND, memory, poller)

    cdef int learn(self, int steps, int radius, Subforest memory, Poller poller) except -1 nogil:
        """Stochastic subgradient ascent on the graphs in `due`. Keep the mean of its later half."""
        cdef int step, w, bound, order = self.query.order
        cdef float size = STEP_SIZE * self.costs.edit
        cdef float* values = self.multipliers.data()
        cdef vector[float] mean = vector[float](order)
        cdef uint32_t graph
        for step in range(steps):
            self.random = self.random * 6364136223846793005ULL + 1442695040888963407ULL
            graph = self.due[(self.random >> 33) % self.due.size()]
            self.costs.set_multipliers(values, order)
            bound = memory.bound_graphs(self.block, self.costs, &graph, 1, True)[0]
            tick(poller, 20 * memory.forest.count)
            # One that is an edit past the radius needs no higher bound.
            if self.costs.constant + bound <= radius + self.costs.edit:
                memory.count_uses(self.query)
                for w in range(order):
                    values[w] = max(<float>0, values[w] + size * (memory.uses[w] - 1))
            for w in range(order if step >= steps // 2 else 0):
                mean[w] += values[w] / (steps - steps // 2)
        self.multipliers.swap(mean)
        self.costs.set_multipliers(self.multipliers.data(), order)
        return 0

    cdef int sweep(self, Subforest memory, Poller poller) except -1 nogil:
        """Give each graph its rough bound: its root's least cost, and its children's floors."""
        cdef int count = self.block.subtrees.size(), lanes = self.query.lanes, w, least
        cdef size_t i, first = 0
        cdef int of_root[2 * MOST_KINDS]  # by vertex kind, and then for graphs that are left out
        cdef const uint8_t* own
        tick(poller, 4 * count + self.graphs)
        memory.fill(self.costs, self.block.subtrees.data(), count, self.block.tabled, False)
        for i in range(self.block.vertex_kinds.size()):
            own, least = &self.costs.own[i * lanes], 255
            for w in range(lanes):
                least = min(least, own[w] + self.costs.multipliers[w])
            of_root[i] = self.costs.constant + (least - self.costs.kernel.vertex_bias if i else 0)
            of_root[LEFT_OUT * MOST_KINDS + i] = NO_BOUND
        self.bounds.resize((self.graphs + GROUP - 1) // GROUP * GROUP, GIVEN)
        for run in self.runs:
            rough_bounds(
                self.block.roots.data() + first, run.stop - first, of_root, memory.floors.data(),
                run.bound, self.bounds.data() + first,
            )
            first = run.stop
        for i in range(self.given.size()):
            self.bounds[self.given[i]] = GIVEN
        self.least.resize(self.bounds.size() // GROUP)
        for i in range(self.least.size()):
            self.update_group(i)
        return 0

    cdef inline void update_group(self, size_t group) noexcept nogil:
        cdef const uint16_t* bounds = self.bounds.data() + GROUP * group
        cdef uint16_t least = GIVEN
        cdef int i
        for i in range(<int>GROUP):
            least = min(least, bounds[i])
        self.least[group] = least

    cdef int list_due(self, int radius) except -1 nogil:
        cdef size_t group, i, count = 0
        cdef const uint16_t* bounds = self.bounds.data()
        cdef const uint16_t* least = self.least.data()
        cdef uint32_t* due
        for group in range(self.least.size()):
            if least[group] <= radius:
                if self.due.size() < count + GROUP:
                    self.due.resize(2 * count + GROUP)
                due = self.due.data()
                for i in range(GROUP * group, GROUP * (group + 1)):
                    due[count] = i
                    count += bounds[i] <= radius
        self.due.resize(count)
        return 0

    cdef int refine(self, int radius, Subforest memory, Poller poller) except -1 nogil:
        """Raise the graphs in `due` to their root bounds, and keep those that stay due."""
        cdef size_t i, graph, count, first = 0, kept = 0
        cdef const int32_t* found
        cdef int bound
        while (count := min(<size_t>PAGE, self.due.size() - first)):
            tick(poller, 10 * count)
            found = memory.bound_graphs(self.block, self.costs, &self.due[first], count, False)
            for i in range(count):
                graph = self.due[first + i]
                bound = min(self.costs.constant + found[i], <int>MOST_BOUND)
                if self.block.roots[graph].edge != LEFT_OUT:
                    self.bounds[graph] = max(<int>self.bounds[graph], bound)
                self.due[kept] = graph
                kept += self.bounds[graph] <= radius
            first += count
        self.due.resize(kept)
        return 0

    cdef int close_round(self, bint is_last) except -1 nogil:
        """Mark the graphs in `due` as given, and find the least bound of the rest."""
        cdef size_t i
        cdef uint16_t lowest = GIVEN
        self.found.resize(self.due.size())
        for i in range(self.due.size()):
            self.found[i], self.bounds[self.due[i]] = self.bounds[self.due[i]], GIVEN
        if is_last:
            vector[uint16_t]().swap(self.bounds)  # so that a batch never holds those of all queries
            self.least.clear()
        for i in range(self.least.size()):
            if self.least[i] <= self.radius:
                self.update_group(i)
        for i in range(self.least.size()):
            lowest = min(lowest, self.least[i])
        self.next_bound = lowest
        return 0


cdef void rough_bounds(
    const msq_subtree* roots, size_t count, const int* of_root, const int32_t* floors, int lowest,
    uint16_t* bounds,
) noexcept nogil:
    """The sums and their limits have a loop each, as only the second can use vectors."""
    cdef int sums[256]
    cdef size_t i, size
    while (size := min(count, <size_t>256)):
        for i in range(size):
            prefetch(roots + i + 128)
            sums[i] = (
                of_root[roots[i].edge * MOST_KINDS + roots[i].vertex] + floors[roots[i].child[0]]
                + floors[roots[i].child[1]] + floors[roots[i].child[2]]
            )
        for i in range(size):
            bounds[i] = max(lowest, min(sums[i], <int>MOST_BOUND))
        roots, bounds, count = roots + size, bounds + size, count - size
