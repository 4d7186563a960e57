"""The exact distance under any costs: by prices, else by a short search, else by branching."""

from libc.stdint cimport int16_t
from libc.string cimport memcpy

from msqlite._core.codecs.graph cimport degree
from msqlite._core.verifier.costs cimport FORBIDDEN
from msqlite._core.verifier.matching cimport FOUND, UNDECIDED
from msqlite._core.verifier.pricing cimport distance_of, limit_of
from msqlite._core.verifier.tables cimport NEVER


cdef enum:
    AHEAD_PASSES = 4
    FIRST_PASSES = 20
    ROOT_PASSES = 70
    BRANCH_PASSES = 60
    ROOT_NODES = 2000
    BRANCH_NODES = 400
    ROUNDING_BRANCHES = 16


cdef class Brancher:
    """Set `low`, and the incumbent's cost. Then climb() and, if that leaves a doubt, deepen()."""

    def __cinit__(self, Matcher rival not None):
        self.pricing = Pricing()
        self.incumbent = self.pricing.incumbent
        self.descent = Descent(self.pricing)
        self.rival = rival

    cdef int climb(
        self, Forest pattern, Forest target, const Tariffs* tariffs, Distance limit,
        Distance horizon, Watch watch,
    ) except -1 nogil:
        """Raise `low` by prices alone: past `limit` if they can, and on to `horizon` if cheap."""
        cdef Distance aim
        self.branches = 0
        self.bars.clear()
        self.own_rows.clear()
        self.pricing.begin(pattern, target, tariffs, watch)
        if horizon > limit:
            self.pricing.aim = horizon
            self.low = max(
                self.low,
                distance_of(tariffs, self.pricing.improve(AHEAD_PASSES, pattern, target, watch)),
            )
        while self.low <= limit and self.low < self.incumbent.cost:
            # Steps toward a limit that is far off would overshoot.
            aim = self.low + 4 * tariffs.stride + self.low // 8
            self.pricing.aim = aim = limit if limit <= aim + 8 * tariffs.stride else aim
            self.low = max(
                self.low,
                distance_of(tariffs, self.pricing.improve(FIRST_PASSES, pattern, target, watch)),
            )
            if self.low <= aim:
                break
        return 0

    cdef int deepen(
        self, Forest pattern, Forest target, Distance limit, Watch watch
    ) except -1 nogil:
        """Raise `low` until it meets the incumbent or passes `limit`. Both forests are analysed."""
        cdef const Tariffs* tariffs = self.pricing.tables.tariffs
        cdef Distance stride
        if self.incumbent.cost == FORBIDDEN:
            self.incumbent.begin(pattern, target, tariffs)
        while self.low <= limit and self.low < self.incumbent.cost:
            # The rival stops at its first mapping, which is the best only at a stride of one.
            stride = 1 if self.rival_steps else max(tariffs.stride, self.low >> 5)
            if not self.rival_steps and self.incumbent.cost - self.low <= 4 * stride:
                stride *= 4
            if tariffs.has_parity and (self.low - self.rival_base) & 1:
                self.low += 1
                continue
            self.pricing.aim = min(limit, self.low + stride - 1)
            self.is_settled = False
            if self.rival_steps:
                self.rival.aim_at(self.pricing.aim - self.rival_base)
            self.solve(True, pattern, target, watch)
            self.low = max(self.low, min(self.pricing.aim + 1, self.incumbent.cost))
        return 0

    cdef int solve(self, bint is_root, Forest pattern, Forest target, Watch watch) except -1 nogil:
        """Offer the incumbent the best mapping within the aim that the bars allow."""
        cdef size_t kept = self.bars.size(), before
        cdef vector[float] prices, first_prices
        cdef int bound, pair, u, w, other, lanes = self.pricing.tables.kernel.lanes
        cdef bint is_first = True
        while not self.is_settled:
            is_root &= is_first
            bound = self.pricing.improve(
                ROOT_PASSES if is_root else BRANCH_PASSES, pattern, target, watch
            )
            if is_root:
                self.low = max(self.low, distance_of(self.pricing.tables.tariffs, bound))
            if bound > limit_of(self.pricing) or self.low >= self.incumbent.cost:
                break
            if self.descent.search(ROOT_NODES if is_root else BRANCH_NODES, watch):
                break
            self.branches += 1
            if is_root or not self.branches % ROUNDING_BRANCHES:
                self.incumbent.round_off(
                    self.pricing.traces.data() + (self.pricing.traced - 1) * pattern.order, watch
                )
            if self.low >= self.incumbent.cost or (self.rival_steps and self.ask_rival(watch)):
                self.is_settled = True
                break
            if (pair := self.choose_pair(pattern)) < 0:
                self.descent.search(1 << 30, watch)  # each vertex has one image left at most
                break
            u, w = pair // lanes, pair % lanes
            self.pricing.save(prices)
            if is_first:
                first_prices, is_first = prices, False
            before = self.bars.size()
            for other in range(lanes):
                if other != w:
                    self.bar(u, other)
            for other in range(pattern.order if w < target.order else 0):
                if other != u:
                    self.bar(other, w)
            self.solve(False, pattern, target, watch)
            self.lift_bars(before)
            self.pricing.restore(prices)
            self.bar(u, w)
        self.lift_bars(kept)
        if not is_first:
            self.pricing.restore(first_prices)
        return 0

    cdef int ask_rival(self, Watch watch) except -1 nogil:
        """At unit costs the counting search takes turns. Among hubs it is the stronger."""
        cdef int outcome = self.rival.resume(self.rival_steps, watch)
        if outcome == FOUND:
            self.incumbent.offer(self.rival.images())
        return outcome != UNDECIDED

    cdef int choose_pair(self, Forest pattern) except -2 nogil:
        """Find the vertex and image that the latest passes were least sure of, or -1."""
        cdef int lanes = self.pricing.tables.kernel.lanes, traced = self.pricing.traced
        cdef int u, w, turn, choices, edges, best = -1
        cdef const int16_t* traces = self.pricing.traces.data()
        cdef const uint16_t* own
        cdef float share, score, highest = -1
        for u in range(pattern.order):
            own, choices = self.pricing.tables.vertices[u].own, 0
            for w in range(lanes):
                choices += own[w] != NEVER
            if choices < 2:
                continue
            self.shares.assign(lanes + 1, 0)
            for turn in range(traced):
                self.shares[traces[turn * pattern.order + u]] += turn + 1
            edges = degree(&pattern.adjacency, u)
            for w in range(lanes):
                share = self.shares[w] / (<float>0.5 * traced * (traced + 1))
                score = share * (<float>1.01 - share) * (1 + edges * edges)
                if score > highest and own[w] != NEVER:
                    best, highest = u * lanes + w, score
        return best

    cdef int bar(self, int u, int w) except -1 nogil:
        """Vertices of one label share a row of costs until the first of them is barred a lane."""
        cdef size_t v, lanes = self.pricing.tables.kernel.lanes
        if self.own_rows.empty():
            self.own_rows.resize(self.pricing.tables.vertices.size() * lanes)
            for v in range(self.pricing.tables.vertices.size()):
                memcpy(&self.own_rows[v * lanes], self.pricing.tables.vertices[v].own, 2 * lanes)
                self.pricing.tables.vertices[v].own = &self.own_rows[v * lanes]
        cdef uint16_t* lane = &self.own_rows[u * lanes + w]
        if lane[0] != NEVER:
            self.bars.push_back(Bar(lane, lane[0]))
            lane[0] = NEVER
        return 0

    cdef void lift_bars(self, size_t kept) noexcept nogil:
        while self.bars.size() > kept:
            self.bars.back().lane[0] = self.bars.back().before
            self.bars.pop_back()
