"""The sweep of one segment, in rounds of a growing radius. See "The sweep" in docs/algorithms.md.

    Sweep           one query on one segment
      Round         a Job for one radius, with a task for each block
      BlockBounds   the multipliers and the bounds of one block's graphs
        Subforest   runs the kernel (kernels/sweep_body.h) on the costs that layout.pyx sets out
"""

from libc.stdint cimport uint32_t
from libcpp.algorithm cimport upper_bound
from libcpp.vector cimport vector

from msqlite._core.codecs.bits cimport malformed
from msqlite._core.index.candidates cimport Candidates
from msqlite._core.index.query_profile cimport QueryProfile
from msqlite._core.index.segment cimport Segment
from msqlite._core.index.subtrees cimport SubtreeBlock
from msqlite._core.index.traversal cimport Candidate
from msqlite._core.index.tree cimport Tree
from msqlite._core.jobs cimport Job, take
from msqlite._core.polling cimport Poller
from msqlite._core.sweep.block_bounds cimport GIVEN, MOST_BOUND, BlockBounds, Run
from msqlite._core.sweep.layout cimport BlockCosts, QueryLanes
from msqlite._core.sweep.subforest cimport Subforest
from msqlite._core.verifier.costs cimport FORBIDDEN, Distance

from msqlite._core.index.segment import SUBTREES

cdef list idle = []  # working memory, which costs more to get from the system than to fill


cdef class Sweep:
    """`given` has the positions that were candidates already, and are never given again."""

    cdef Segment segment
    cdef object fetch
    cdef QueryLanes query
    cdef list blocks  # of BlockBounds

    def __cinit__(self, Segment segment not None, query, fetch, given=()):
        cdef vector[uint32_t] positions = given
        cdef size_t first = 0
        cdef uint32_t position
        cdef SubtreeBlock block
        cdef BlockBounds bounds
        self.segment, self.fetch, self.blocks = segment, fetch, []
        self.query = QueryLanes(QueryProfile(query, segment.dictionary))
        for part in segment.kinds[SUBTREES]:
            block, bounds = <SubtreeBlock?>segment.part(part, fetch), BlockBounds()
            if block is None or block.first_position != first:
                malformed("the blocks of subtrees do not follow one another")
            bounds.part, bounds.first_position, bounds.graphs = part, first, block.roots.size()
            bounds.query, bounds.costs = self.query, BlockCosts(self.query, block)
            bounds.multipliers.resize(self.query.order)
            bounds.learns = True
            for position in positions:
                if first <= position < first + bounds.graphs:
                    bounds.given.push_back(position - first)
            self.bound_by_size(bounds)
            self.blocks.append(bounds)
            first += bounds.graphs
        if first != segment.tree_start.back():
            malformed("the blocks of subtrees do not cover their segment")

    cdef int bound_by_size(self, BlockBounds bounds) except -1:
        """Split a block by subregion. It is not swept until the radius reaches one of them."""
        cdef size_t t, stop, first = bounds.first_position
        cdef int bound
        bounds.next_bound = GIVEN
        for t in range(self.segment.regions.size()):
            stop = min(<size_t>self.segment.tree_start[t + 1], first + bounds.graphs)
            if stop > max(first, <size_t>self.segment.tree_start[t]):
                bound = self.query.scaled(
                    self.query.profile.region_bound(self.segment.regions[t]), MOST_BOUND
                )
                bounds.runs.push_back(Run(stop - first, bound))
                bounds.next_bound = min(bounds.next_bound, bound)
        return 0

    @property
    def next_bound(self):
        """In units. No graph that has yet to be given is nearer."""
        cdef int least = min([(<BlockBounds>one).next_bound for one in self.blocks])
        return FORBIDDEN if least == GIVEN else self.query.in_units(least)

    def fix_multipliers(self, values):
        """For tests: use these, by lane and in its scale, and learn none."""
        cdef BlockBounds bounds
        for bounds in self.blocks:
            bounds.multipliers = [max(0, values[w]) for w in range(self.query.order)]
            bounds.costs.set_multipliers(bounds.multipliers.data(), self.query.order)
            bounds.learns = False


cdef class Round(Job):
    """Finds the graphs whose bounds stay within a radius. If it fails, the Sweep is spoiled."""

    cdef Sweep sweep
    cdef list blocks  # those that may have such a graph
    cdef int radius

    def __cinit__(self, Sweep sweep not None, Distance radius):
        cdef BlockBounds bounds
        self.sweep, self.radius = sweep, sweep.query.scaled(min(radius, FORBIDDEN), MOST_BOUND)
        self.blocks = [one for one in sweep.blocks if (<BlockBounds>one).next_bound <= self.radius]
        self.tasks = len(self.blocks)
        for bounds in self.blocks:
            self.is_long |= self.tasks > 1 and bounds.bounds.empty()
            bounds.block = <SubtreeBlock?>sweep.segment.part(bounds.part, sweep.fetch)
            if (
                bounds.block is None
                or bounds.block.roots.size() != bounds.graphs
                or not bounds.costs.has_kinds_of(bounds.block)
            ):
                malformed("a block of subtrees has changed")

    def work(self, poll):
        cdef Poller poller = Poller(poll)
        cdef Subforest memory = idle.pop() if idle else Subforest()
        cdef BlockBounds bounds
        cdef size_t i
        while (i := take(&self.taken, 1)) < self.tasks:
            bounds = self.blocks[i]
            with nogil:
                bounds.advance(self.radius, memory, poller)
        if len(idle) < 2 and memory.tables.size() < 1 << 24:
            idle.append(memory)

    def candidates(self):
        """Call this once, after the work. The trees give the rowids."""
        cdef Segment segment = self.sweep.segment
        cdef Candidates found = Candidates(segment, [])
        cdef vector[uint32_t]* starts = &segment.tree_start
        cdef size_t graph, position, number, low = 0, high = 0
        cdef Distance bound
        cdef BlockBounds bounds
        cdef Tree tree = None
        found.queries = [self.sweep.query.profile]
        for bounds in self.blocks:
            for graph in bounds.due:
                position = bounds.first_position + graph
                if not low <= position < high:
                    number = upper_bound(starts.begin(), starts.end(), position) - starts.begin()
                    tree = <Tree?>segment.part(number, self.sweep.fetch)
                    low, high = starts[0][number - 1], starts[0][number]
                    if tree is None or tree.rows != high - low:
                        raise ValueError("the tree is not this segment's")
                bound = self.sweep.query.in_units(bounds.bounds[graph])
                found.items.push_back(
                    Candidate(tree.id_at(position - low), position, 0, False, bound)
                )
            bounds.close_round(self.radius)
            bounds.block = None
        return found
