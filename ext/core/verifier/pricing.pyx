"""The priced forest bound: the cheapest embedding at a price for each image, less all the prices.

A one-to-one mapping pays each price at most once, so any prices give a lower bound. Better ones
are found by subgradient steps: dearer where two vertices meet, and cheaper where none goes.
"""

from libc.limits cimport INT_MIN

from msqlite._core.verifier.costs cimport FORBIDDEN
from msqlite._core.verifier.kernels cimport MSQ_SLOTS, priced_pass
from msqlite._core.verifier.tables cimport RING_BIAS
from msqlite._core.verifier.tracing cimport trace
from msqlite._core.watch cimport spend

cdef float RING_WEIGHT = 3, SLOWING = 0.7, HIGHEST_PRICE = 16384
cdef int PATIENCE = 8  # passes with no gain, before the steps get shorter
cdef int HASTY_PASSES = 20  # so few take long steps. More do better with short ones, and momentum


cdef class Pricing:
    def __cinit__(self):
        self.tables = Tables()
        self.incumbent = Incumbent()

    cdef int begin(
        self, Forest pattern, Forest target, const Tariffs* tariffs, Watch watch
    ) except -1 nogil:
        cdef ArcPrice arc
        for arc in self.arc_prices:
            self.arc_places[arc.ring * self.arc_stride + arc.cell] = 0
        self.arc_prices.clear()
        self.tables.lay_out(pattern, target, tariffs, watch)
        self.arc_stride = MSQ_SLOTS * self.tables.kernel.lanes
        if self.arc_places.size() < <size_t>(self.tables.rings * self.arc_stride):
            self.arc_places.resize(self.tables.rings * self.arc_stride)
        self.prices.swap(self.tables.first_prices)
        self.came.resize(pattern.order)
        self.arcs.resize(2 * self.tables.rings)
        self.publish()
        return 0

    cdef void publish(self) noexcept nogil:
        cdef uint16_t* row = self.tables.prices
        cdef const float* prices = self.prices.data()
        cdef int w
        for w in range(self.tables.kernel.lanes):
            row[w] = <int>(min(prices[w], HIGHEST_PRICE) + <float>0.5)

    cdef int run_pass(self, Watch watch) except? -1 nogil:
        """Fill the tables at the present prices, and return the bound in lane units."""
        cdef const uint16_t* row = self.tables.prices
        cdef int w, bound = self.tables.constant
        spend(watch, (self.tables.kernel.order + self.tables.rings) * self.tables.cells // 8 + 64)
        for w in range(self.tables.kernel.lanes):
            bound -= row[w]
        return bound + priced_pass(&self.tables.kernel)

    cdef int improve(
        self, int passes, Forest pattern, Forest target, Watch watch
    ) except? -1 nogil:
        """Return the best bound, once it is past the limit. Short of that, keep its prices."""
        cdef int u, bound, clashes, top = INT_MIN, stalls = 0, order = pattern.order
        cdef const Tariffs* tariffs = self.tables.tariffs
        cdef int beyond = tariffs.stride * tariffs.lanes_a_unit >> tariffs.shift
        cdef bint is_hasty = passes <= HASTY_PASSES
        cdef float pace = 1, momentum = 0.5 if is_hasty else 0.8
        cdef int16_t* images
        cdef size_t i
        if self.traces.size() < <size_t>(passes * order):
            self.traces.resize(passes * order)
        self.crowd.resize(self.prices.size() + 1)
        self.traced, self.tables.crowding = 0, 8
        beyond >>= not is_hasty
        while True:
            bound = self.run_pass(watch)
            if bound > limit_of(self):
                return bound
            if not self.traced:
                self.pushes.assign(self.prices.size(), 0)
                for i in range(self.arc_prices.size()):
                    self.arc_prices[i].push = 0
            if bound > top:
                top, stalls = bound, 0
                self.save(self.best)
            elif (stalls := stalls + 1) == PATIENCE:
                pace, stalls = pace * SLOWING, 0
            images = self.traces.data() + self.traced * order
            self.traced += 1
            trace(self.tables, images, self.came.data(), self.arcs.data(), self.crowd.data())
            self.uses.assign(self.prices.size() + 1, 0)
            clashes = 0
            for u in range(order):
                clashes += self.uses[images[u]] > 0 and images[u] != target.order
                self.uses[images[u]] += 1
            if not clashes:
                if self.incumbent.cost == FORBIDDEN:
                    pattern.analyse()
                    target.analyse()
                    self.incumbent.begin(pattern, target, tariffs)
                self.incumbent.offer(images)
            if top > limit_of(self) or self.traced == passes:
                self.restore(self.best)
                return top
            self.move_prices(pace * (<float>limit_of(self) + beyond - bound), momentum)

    cdef int move_prices(self, float gap, float momentum) except -1 nogil:
        """Polyak's step: as far as would close the gap, if the bound were linear."""
        cdef float* prices = self.prices.data()
        cdef float* pushes = self.pushes.data()
        cdef const int* uses = self.uses.data()
        cdef float push, step, norm = 0.001
        cdef int w, half, cell, order = self.tables.nowhere
        cdef int* place
        cdef ArcPrice* arc
        cdef size_t i
        for w in range(order):
            push = momentum * pushes[w] + (uses[w] - 1)
            pushes[w] = push if (prices[w] > 0) | (push > 0) else 0
        for w in range(order):
            norm += pushes[w] * pushes[w]
        for i in range(self.arc_prices.size()):
            push = self.arc_prices[i].push
            self.arc_prices[i].push = push * momentum if push * push > <float>0.04 else 0
        for half in range(2 * self.tables.rings):
            cell = self.arcs[half]
            if cell >= 0 and cell != self.arcs[half ^ 1]:
                place = &self.arc_places[(half >> 1) * self.arc_stride + cell]
                if not place[0]:
                    self.arc_prices.push_back(ArcPrice(half >> 1, cell, 0, 0))
                    place[0] = self.arc_prices.size()
                self.arc_prices[place[0] - 1].push += -1 if half & 1 else 1
        for i in range(self.arc_prices.size()):
            norm += RING_WEIGHT * self.arc_prices[i].push * self.arc_prices[i].push
        step = gap / norm
        self.tables.crowding = <int>min(<float>64, 2 + 3 * step)
        for w in range(order):
            prices[w] = min(max(prices[w] + step * pushes[w], <float>0), HIGHEST_PRICE)
        for i in range(self.arc_prices.size()):
            arc = &self.arc_prices[i]
            if arc.push:
                push = arc.price + RING_WEIGHT * step * arc.push
                arc.price = min(max(push, -<float>RING_BIAS), <float>RING_BIAS)
                self.tables.price_arc(arc.ring, arc.cell, <int>arc.price)
        self.publish()
        return 0

    cdef int save(self, vector[float]& state) except -1 nogil:
        cdef size_t i, lanes = self.prices.size()
        state.resize(lanes + self.arc_prices.size())
        for i in range(lanes):
            state[i] = self.prices[i]
        for i in range(self.arc_prices.size()):
            state[lanes + i] = self.arc_prices[i].price
        return 0

    cdef void restore(self, const vector[float]& state) noexcept nogil:
        cdef size_t i, lanes = self.prices.size()
        cdef ArcPrice* arc
        for i in range(lanes):
            self.prices[i] = state[i]
        for i in range(self.arc_prices.size()):
            arc = &self.arc_prices[i]
            arc.price = state[lanes + i] if lanes + i < state.size() else 0
            self.tables.price_arc(arc.ring, arc.cell, <int>arc.price)
        self.publish()
