"""The paper's Algorithm 2: choose the subregions in reach, and walk their trees."""

from cython.operator cimport dereference, preincrement
from libc.stdint cimport uint32_t
from libcpp.map cimport map
from libcpp.vector cimport vector

from msqlite._core.index.candidates cimport Candidates
from msqlite._core.index.filters cimport FILTER_COUNT, Probe
from msqlite._core.jobs cimport Job, take
from msqlite._core.index.scales cimport Range
from msqlite._core.index.segment cimport Segment
from msqlite._core.index.sheet cimport FAN_OUT, Sheet
from msqlite._core.index.tree cimport REGION_SHIFT, Region, Tree, region_of
from msqlite._core.index.dictionary cimport LANES
from msqlite._core.verifier.costs cimport FORBIDDEN, Distance
from msqlite._core.index.walk cimport Candidate, Seeker, Walk
from msqlite._core.watch cimport Watch

from msqlite._core.index.walk import TooManyCandidates


cdef struct Task:
    void* tree
    vector[Seeker]* seekers
    uint32_t first_position
    size_t first_leaf


cdef class Filtering(Job):
    """Filters one segment for one or more queries.

    With `upward`, for a self-join, a query skips the subregions before its own, and its own
    keeps only ids above the query's: `upward` gives those ids. Each pair then comes up once.
    With `span`, a task covers that many groups of sibling leaves, so threads can share a tree.
    With `band`, only the leaves whose profiles lie past its start and within its end are tested.
    With `most`, finding more candidates than that raises TooManyCandidates.
    """

    cdef Candidates result
    cdef Distance tau, covered, radius
    cdef size_t span, most, total
    cdef dict trees  # by part
    cdef vector[Task] items
    cdef vector[vector[Candidate]] found
    cdef map[size_t, vector[Seeker]] seekers  # by tree
    cdef readonly size_t region_rows
    cdef readonly Distance beyond  # no later band that ends short of this has a leaf

    def __cinit__(
        self, Segment segment not None, list queries, Distance tau, fetch, list upward=None,
        size_t span=0, tuple band=None, size_t most=0,
    ):
        cdef Tree tree
        cdef size_t t, first
        self.result = Candidates(segment, queries)
        self.tau = max(-1, min(tau, FORBIDDEN - 1))
        self.covered, self.radius = band or (-1, tau)
        self.radius = max(-1, min(self.radius, self.tau))
        self.span = FAN_OUT * span if span else <size_t>1 << 31
        self.most = most
        self.trees = {}
        self.beyond = FORBIDDEN
        for number in range(len(queries)):
            self.seek(segment, number, None if upward is None else upward[number])
        cdef map[size_t, vector[Seeker]].iterator entry = self.seekers.begin()
        while entry != self.seekers.end():
            t = dereference(entry).first
            tree = segment.part(1 + t, fetch)
            if tree is None or tree.rows != segment.tree_start[t + 1] - segment.tree_start[t]:
                raise ValueError("the tree is not this segment's")
            self.trees[1 + t] = tree
            self.region_rows += tree.rows
            first = 0
            while first < tree.leaves:
                self.items.push_back(
                    Task(<void*>tree, &dereference(entry).second, segment.tree_start[t], first)
                )
                first += self.span
            preincrement(entry)
        self.tasks = self.items.size()
        self.found.resize(self.tasks)

    cdef int seek(self, Segment segment, uint32_t number, own_id) except -1:
        """Enter a query for each tree in its reach."""
        cdef Probe probe = self.result.probes[number]
        cdef Region own = region_of(probe.order, probe.size, 0), region
        cdef Seeker seeker = Seeker(<void*>probe, number, False, own_id or 0, -1)
        cdef size_t t
        cdef Distance gap
        for t in range(segment.regions.size()):
            region = segment.regions[t]
            if (gap := gap_to(probe, region)) > self.radius:
                self.beyond = min(self.beyond, gap)
            elif own_id is None or compare(region, own) >= 0:
                seeker.skips_low_ids = own_id is not None and compare(region, own) == 0
                seeker.covered = self.covered if gap <= self.covered else -1
                self.seekers[t].push_back(seeker)
        return 0

    def unfold(self, make_room, poll, size_t wear=2):
        """Give a sheet to each tree that has been decoded `wear` times over, if there is room."""
        cdef Tree tree
        cdef Walk walk
        cdef vector[Seeker] seekers
        for part, tree in self.trees.items():
            if tree.sheet is not None or tree.scanned < wear * tree.leaves:
                continue
            tree.scanned = 0
            if self.result.segment.dictionary.signatures.size() >> 24:
                return
            if max([tree.box[1].lane[lane] for lane in range(<int>LANES)]) > 255:
                continue
            if make_room(part, 48 * tree.leaves + 4 * tree.leaf_grams() + tree.footprint):
                walk = Walk()
                walk.watch, walk.counting, walk.stop = Watch(poll), True, tree.leaves
                walk.recording = Sheet(tree.leaves, tree.leaf_grams())
                seekers.assign(1, Seeker(<void*>self.result.probes[0], 0, False, 0, -1))
                with nogil:
                    walk.run(tree, seekers)
                    walk.recording.close(tree.height)
                tree.sheet = walk.recording

    cdef Walk walk(self, poll, bint counting):
        cdef Walk walk = Walk()
        cdef size_t i
        walk.watch = Watch(poll)
        walk.tau, walk.radius, walk.beyond = self.tau, self.radius, FORBIDDEN
        walk.counting, walk.most_found = counting, self.most
        with nogil:
            while (i := take(&self.taken, 1)) < self.tasks:
                walk.first_position = self.items[i].first_position
                walk.first = self.items[i].first_leaf
                walk.stop = walk.first + self.span
                walk.run(<Tree>self.items[i].tree, self.items[i].seekers[0])
                take(&(<Tree>self.items[i].tree).scanned, walk.scanned)
                walk.scanned = 0
                if self.most and take(&self.total, walk.found.size()) > self.most:
                    with gil:
                        raise TooManyCandidates
                # Filled in place, neighbouring vectors would share a cache line between threads.
                self.found[i].swap(walk.found)
        self.beyond = min(self.beyond, walk.beyond)
        return walk

    def work(self, poll):
        self.walk(poll, False)

    def count_survivors(self, poll):
        """In place of work(): count the rows left after each filter, with no pruning of nodes."""
        cdef Walk walk = self.walk(poll, True)
        return [walk.survivors[i] for i in range(FILTER_COUNT)]

    def candidates(self):
        cdef size_t i, total = 0
        for i in range(self.tasks):
            total += self.found[i].size()
        self.result.items.reserve(total)
        for i in range(self.tasks):
            self.result.items.insert(
                self.result.items.end(), self.found[i].begin(), self.found[i].end()
            )
            self.found[i].clear()
            self.found[i].shrink_to_fit()
        return self.result


cdef inline int outside(int value, int cell) noexcept nogil:
    cdef int low = cell * (1 << REGION_SHIFT)
    return max(0, low - value, value - (low + (1 << REGION_SHIFT) - 1))


cdef inline Distance gap_to(Probe probe, Region region) noexcept nogil:
    cdef int side = 1 << REGION_SHIFT
    cdef int order = (region.across - region.along) * side // 2
    cdef int size = (region.across + region.along) * side // 2
    if probe.scales is not None:
        return probe.scales.vertex.of_total(
            Range(order - (side - 1) // 2, order + (side - 1) // 2)
        ) + probe.scales.edge.of_total(Range(size, size + side - 1))
    return max(
        outside(probe.size + probe.order, region.across),
        outside(probe.size - probe.order, region.along),
    )


cdef inline int compare(Region a, Region b) noexcept nogil:
    return a.across - b.across if a.across != b.across else a.along - b.along
