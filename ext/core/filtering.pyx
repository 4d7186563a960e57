"""The paper's Algorithm 2: choose the subregions in reach, and walk their trees."""

from libc.stdint cimport uint32_t
from libcpp.vector cimport vector

from msqlite._core.candidates cimport Candidates
from msqlite._core.filters cimport FILTER_COUNT, Probe
from msqlite._core.jobs cimport Job, take
from msqlite._core.segment cimport Segment
from msqlite._core.tree cimport FAN_OUT, Region, Tree, region_of
from msqlite._core.verifier cimport FARTHEST
from msqlite._core.walk cimport Candidate, Walk
from msqlite._core.watch cimport Watch


cdef struct Task:
    void* tree
    void* probe
    uint32_t query
    uint32_t first_position
    size_t first_leaf


cdef class Filtering(Job):
    """Filters one segment for one or more queries.

    With `upward`, for a self-join, a query skips the subregions before its own, and its own
    keeps only ids above the query's: `upward` gives those ids. Each pair then comes up once.
    With `span`, a task covers that many groups of sibling leaves, so threads can share a tree.
    """

    cdef Candidates result
    cdef int tau
    cdef size_t span
    cdef list trees  # keeps them alive
    cdef vector[Task] items
    cdef vector[vector[Candidate]] found
    cdef vector[bint] own_region
    cdef list upward
    cdef readonly size_t region_rows

    def __cinit__(
        self, Segment segment not None, list queries, int tau, fetch, list upward=None,
        size_t span=0,
    ):
        cdef Region low, high, own, region
        cdef Probe probe
        cdef Tree tree
        cdef uint32_t number = 0
        cdef size_t t, first
        self.span = FAN_OUT * span if span else <size_t>1 << 31
        self.result = Candidates(segment, queries)
        self.tau = tau = max(-1, min(tau, <int>FARTHEST))
        self.upward = upward
        self.trees = []
        for probe in self.result.probes:
            low = region_of(probe.order, probe.size, -tau)
            high = region_of(probe.order, probe.size, tau)
            own = region_of(probe.order, probe.size, 0)
            for t in range(segment.regions.size()):
                region = segment.regions[t]
                if region.across > high.across:
                    break
                if region.across < low.across or not low.along <= region.along <= high.along:
                    continue
                if upward is not None and compare(region, own) < 0:
                    continue
                tree = segment.part(1 + t, fetch)
                if tree is None or tree.rows != segment.tree_start[t + 1] - segment.tree_start[t]:
                    raise ValueError("the tree is not this segment's")
                self.trees.append(tree)
                self.region_rows += tree.rows
                first = 0
                while first < tree.leaves:
                    self.own_region.push_back(compare(region, own) == 0)
                    self.items.push_back(
                        Task(<void*>tree, <void*>probe, number, segment.tree_start[t], first)
                    )
                    first += self.span
            number += 1
        self.tasks = self.items.size()
        self.found.resize(self.tasks)

    cdef Walk walk(self, poll, bint counting):
        cdef Walk walk = Walk()
        cdef size_t i
        walk.watch = Watch(poll)
        walk.tau = self.tau
        walk.counting = counting
        with nogil:
            while (i := take(&self.taken, 1)) < self.tasks:
                walk.stamp.probe = self.items[i].query
                walk.stamp.position = self.items[i].first_position
                walk.first = self.items[i].first_leaf
                walk.stop = walk.first + self.span
                walk.run(<Tree>self.items[i].tree, <Probe>self.items[i].probe)
                # Filled in place, neighbouring vectors would share a cache line between threads.
                self.found[i].swap(walk.found)
        return walk

    def work(self, poll):
        self.walk(poll, False)

    def count_survivors(self, poll):
        """In place of work(): count the rows left after each filter, with no pruning of nodes."""
        cdef Walk walk = self.walk(poll, True)
        return [walk.survivors[i] for i in range(FILTER_COUNT)]

    def candidates(self):
        cdef size_t i, total = 0
        cdef Candidate item
        cdef long long own_id
        for i in range(self.tasks):
            total += self.found[i].size()
        self.result.items.reserve(total)
        for i in range(self.tasks):
            if self.upward is not None and self.own_region[i]:
                own_id = self.upward[self.items[i].query]
                for item in self.found[i]:
                    if item.id > own_id:
                        self.result.items.push_back(item)
            else:
                self.result.items.insert(
                    self.result.items.end(), self.found[i].begin(), self.found[i].end()
                )
            self.found[i].clear()
            self.found[i].shrink_to_fit()
        return self.result


cdef inline int compare(Region a, Region b) noexcept nogil:
    return a.across - b.across if a.across != b.across else a.along - b.along
