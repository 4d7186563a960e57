"""The exact edit distance: cheap bounds first, then a search that suits the pair.

Where each edit costs the same, an optimal path maps the smaller graph injectively into the
larger (the paper's Lemma 1), so

    distance = difference in vertices + difference in edges + relabels + 2 * cut edges

where a cut edge is one of the smaller graph whose image is no edge. Other costs go straight to
the priced bound.
"""

from libc.stdint cimport int16_t
from libcpp.vector cimport vector

from msqlite._core.verifier.costs cimport FORBIDDEN, scale
from msqlite._core.verifier.matching cimport FOUND, UNDECIDED
from msqlite._core.watch cimport spend


cdef enum:
    FARTHEST = 1 << 16  # no two graphs within the limits are this many edits apart
    NEAR_BUDGET = 6  # up to here the counting search is tried first, for a few steps
    NEAR_STEPS = 200
    RIVAL_STEPS = 100  # a twentieth of the time of a branch, on small graphs
    EQUAL_RIVAL_STEPS = 4000
    RIVAL_STEPS_AMONG_HUBS = 50000


cdef list idle = []


cdef Verifier borrow_verifier():
    """Reuse a verifier, because growing its buffers costs more than a small search."""
    return idle.pop() if idle else Verifier()


cdef int return_verifier(Verifier verifier) except -1:
    cdef size_t held = verifier.relaxation.memory.size()
    if len(idle) < 16 and held + verifier.brancher.pricing.tables.memory.size() < 1 << 20:
        verifier.wants_upper = False
        idle.append(verifier)
    return 0


cdef class Verifier:
    """One thread's working memory for comparing a query with other graphs."""

    def __cinit__(self):
        self.other = Forest()
        self.layout = Layout()
        self.relaxation = Relaxation()
        self.stars = Stars()
        self.matcher = Matcher()
        self.brancher = Brancher(self.matcher)

    cdef Distance distance(self, Query query, Wish wish, Watch watch) except -1 nogil:
        """Return the distance if it is within the limit, and else a lower bound past that."""
        cdef Distance found, odd = 0
        self.is_matched = self.has_upper = False
        self.brancher.incumbent.cost = FORBIDDEN
        if query.costs.rates.is_counted:
            if query.costs.ways[0].has_parity:
                odd = query.forest.order + query.forest.size + self.other.order + self.other.size
                wish.floor += (wish.floor + odd) & 1
                wish.limit -= (wish.limit + odd) & 1
                wish.horizon -= (wish.horizon + odd) & 1
            if maps_forward(query, self.other):
                found = self.count(query, query.forest, self.other, True, wish, watch)
            else:
                found = self.count(query, self.other, query.forest, False, wish, watch)
            return found + ((found + odd) & query.costs.ways[0].has_parity)
        query.costs.mark(self.other)
        if maps_forward(query, self.other):
            return self.weigh(query.costs, query.forest, self.other, True, wish, watch)
        return self.weigh(query.costs, self.other, query.forest, False, wish, watch)

    cdef Distance weigh(
        self, Costs costs, Forest pattern, Forest target, bint forward, Wish wish, Watch watch
    ) except -1 nogil:
        cdef const Tariffs* tariffs = &costs.ways[not forward]
        cdef Distance* low = &self.brancher.low
        cdef Distance reach
        cdef vector[int16_t] images
        self.brancher.rival_steps = 0
        if not costs.kept.empty() and not wish.is_retry:
            # Without its core a pair has no distance, which no widening would ever show.
            low[0] = 0
            self.settle(pattern, target, &costs.core, 0, 0, watch)
            if low[0]:
                low[0] = FORBIDDEN
                return FORBIDDEN
            images.swap(self.brancher.incumbent.images)
            self.brancher.incumbent.begin(pattern, target, tariffs)
            self.brancher.incumbent.offer(images.data())
            self.has_upper = True
        elif self.wants_upper:
            self.offer_any(pattern, target, tariffs)
        low[0] = wish.floor
        self.searched += 1
        # A lane holds an edit of 16 typical ones. Past that, dearer edits need coarser lanes.
        self.scaled, reach = tariffs[0], -1
        while reach < wish.limit:
            reach = 16 * self.scaled.stride
            if reach >= costs.rates.dearest:
                reach = FORBIDDEN
            self.settle(
                pattern, target, &self.scaled, min(wish.limit, reach), min(wish.horizon, reach),
                watch,
            )
            scale(&self.scaled, 4 * self.scaled.stride)
        return low[0]

    cdef int settle(
        self, Forest pattern, Forest target, const Tariffs* tariffs, Distance limit,
        Distance horizon, Watch watch,
    ) except -1 nogil:
        if self.brancher.low <= limit and self.brancher.low < self.brancher.incumbent.cost:
            self.brancher.climb(pattern, target, tariffs, limit, horizon, watch)
        if self.brancher.low <= limit and self.brancher.low < self.brancher.incumbent.cost:
            self.other.analyse()
            self.brancher.deepen(pattern, target, limit, watch)
        return 0

    cdef int offer_any(self, Forest pattern, Forest target, const Tariffs* tariffs) except -1 nogil:
        cdef vector[int16_t] in_order
        cdef int u
        for u in range(pattern.order):
            in_order.push_back(min(u, target.order))
        self.other.analyse()
        self.brancher.incumbent.begin(pattern, target, tariffs)
        self.brancher.incumbent.offer(in_order.data())
        self.has_upper = True
        return 0

    cdef Distance count(
        self, Query query, Forest pattern, Forest target, bint forward, Wish wish, Watch watch
    ) except -1 nogil:
        cdef const Tariffs* tariffs = &query.costs.ways[0]
        cdef int known = target.order + target.size - pattern.order - pattern.size, outcome
        cdef int horizon = min(wish.horizon, <Distance>FARTHEST) - known
        cdef long long growth = 1 + (pattern.size * target.order >> 11)  # as a priced pass grows
        cdef long long steps = NEAR_STEPS * growth + 4 * pattern.order
        cdef bint is_near = wish.limit - known <= NEAR_BUDGET, is_matching = False
        cdef bint has_tables = is_near or not wish.is_retry
        cdef Distance* low = &self.brancher.low
        low[0] = max(wish.floor, <Distance>known)
        if self.wants_upper:
            self.offer_any(pattern, target, tariffs)
        if low[0] <= wish.limit and has_tables:
            low[0] = max(low[0], <Distance>known + self.cheap_bound(query, forward, horizon, watch))
        if low[0] > wish.limit:
            return low[0]
        self.searched += 1

        cdef bint is_dense = has_tables and (self.layout.dense if forward else query.layout.dense)
        if is_near or is_dense or (has_tables and wish.limit >= FARTHEST):
            is_matching = True
            low[0] = max(low[0], <Distance>known + self.begin_matching(query, pattern, target))
            steps += is_dense * RIVAL_STEPS_AMONG_HUBS
            # The budget rises a unit at a time, so the first mapping found is optimal.
            while low[0] <= wish.limit:
                low[0] += (low[0] - known) & tariffs.has_parity
                self.matcher.aim_at(low[0] - known)
                outcome = self.matcher.resume(steps, watch)
                if outcome == UNDECIDED:
                    break
                if outcome == FOUND:
                    self.is_matched = True
                    return low[0]
                steps = self.matcher.steps_left
                low[0] += 1
            else:
                return low[0]

        self.brancher.climb(pattern, target, tariffs, wish.limit, wish.horizon, watch)
        if low[0] <= wish.limit and low[0] < self.brancher.incumbent.cost:
            if not has_tables:
                self.cheap_bound(query, forward, FARTHEST, watch)
            if not is_matching:
                low[0] = max(low[0], <Distance>known + self.begin_matching(query, pattern, target))
            self.brancher.rival_base = known
            steps = RIVAL_STEPS
            if self.brancher.pricing.tables.kernel.hubs * 16 > target.order:
                steps = RIVAL_STEPS_AMONG_HUBS
            elif low[0] - known <= NEAR_BUDGET or 3 * pattern.size > 4 * pattern.order:
                steps = EQUAL_RIVAL_STEPS
            self.brancher.rival_steps = steps * growth
            self.brancher.deepen(pattern, target, wish.limit, watch)
        return low[0]

    cdef int cheap_bound(
        self, Query query, bint forward, int budget, Watch watch
    ) except -1 nogil:
        """Bound relabels + 2 * cuts. Within the budget, the matcher's tables are whole."""
        cdef int order = min(query.forest.order, self.other.order), bound
        spend(watch, 64 + order * (self.other.order + query.forest.order) // 16)
        if forward:
            self.layout.as_target(self.other)
            bound = self.relaxation.bound(query.layout, order, self.layout, budget)
            if self.layout.dense:
                bound = self.stars.bound(
                    query.forest, self.other, query.tallies.data(), budget, watch
                )
            return bound
        self.layout.as_pattern(self.other)
        bound = self.relaxation.bound(self.layout, order, query.layout, budget)
        if query.layout.dense:
            return self.stars.bound(self.other, query.forest, query.tallies.data(), budget, watch)
        return bound

    cdef int begin_matching(self, Query query, Forest pattern, Forest target) except -1 nogil:
        self.other.analyse()
        self.matcher.pair(pattern, target, self.relaxation)
        return self.matcher.begin(query.tallies.data(), query.costs.vertex.uses.size())
