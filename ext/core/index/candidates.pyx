"""The rows of a segment that a filter let through, and the jobs that verify them."""

from libc.stdint cimport int64_t, uint8_t, uint32_t
from libcpp.algorithm cimport upper_bound

from msqlite._core.index.filters cimport Probe
from msqlite._core.jobs cimport Job, take
from msqlite._core.index.packing cimport Chunk, unpack
from msqlite._core.verifier.distance cimport (
    BEYOND, FARTHEST, Verifier, borrow_verifier, return_verifier,
)
from msqlite._core.watch cimport Watch


cdef extern from * nogil:
    void prefetch "__builtin_prefetch"(const void*)


cdef Py_ssize_t MOST_CHUNKS = 2048  # that one job holds in memory


cdef class Candidates:
    def __cinit__(self, Segment segment not None, list queries not None):
        self.segment = segment
        self.probes = [Probe(query, segment.dictionary) for query in queries]

    def __len__(self):
        return self.items.size()

    def ids(self):
        return [self.items[i].id for i in range(self.items.size())]

    def bounds(self):
        return [self.items[i].bound for i in range(self.items.size())]

    def add(self, int64_t row_id, uint32_t position, uint32_t query):
        """Pair a query with a position, unfiltered."""
        if position >= len(self.segment) or query >= len(self.probes):
            raise IndexError("no such position or query")
        self.items.push_back(Candidate(row_id, position, query, 0))

    def discard(self, ids):
        cdef size_t i, kept = 0
        for i in range(self.items.size()):
            if self.items[i].id not in ids:
                self.items[kept] = self.items[i]
                kept += 1
        self.items.resize(kept)

    def restrict(self, int64_t lowest, int64_t highest):
        cdef size_t i, kept = 0
        for i in range(self.items.size()):
            if lowest <= self.items[i].id <= highest:
                self.items[kept] = self.items[i]
                kept += 1
        self.items.resize(kept)

    def verification(self, size_t first, int floor, int limit, fetch):
        """Make a job of as many candidates, from `first` on, as it can hold."""
        cdef Verification job = Verification(self.probes, floor, min(limit, <int>FARTHEST))
        cdef vector[uint32_t]* starts = &self.segment.chunk_start
        cdef size_t i, number, low = 0, high = 0
        cdef Chunk chunk = None
        cdef const uint8_t* graph
        cdef Candidate item
        job.items.reserve(self.items.size() - min(first, self.items.size()))
        for i in range(first, self.items.size()):
            item = self.items[i]
            if not low <= item.position < high:
                if len(job.chunks) == MOST_CHUNKS:
                    break
                number = upper_bound(starts.begin(), starts.end(), item.position) - starts.begin()
                low, high = starts[0][number - 1], starts[0][number]
                chunk = self.segment.part(self.segment.regions.size() + number, fetch)
                if chunk is None or chunk.starts.size() != high - low:
                    raise ValueError("the chunk is not this segment's")
                job.chunks[number] = chunk
            graph = chunk.data + chunk.starts[item.position - low]
            job.items.push_back(Task(graph, item.id, item.probe, item.bound))
        job.tasks = job.items.size()
        return job


cdef struct Task:
    const uint8_t* graph
    int64_t id
    uint32_t probe
    int distance  # at first, a lower bound


cdef inline int verify(
    Verifier verifier, Probe probe, Task* task, int floor, int limit, Watch watch
) except -1 nogil:
    unpack(task.graph, &probe.translation, verifier.other)
    task.distance = verifier.distance(probe.query, max(floor, task.distance), limit, watch)
    return 0


cdef class Verification(Job):
    cdef list probes
    cdef dict chunks  # keeps the graphs alive
    cdef vector[Task] items
    cdef int floor
    cdef int limit
    cdef readonly size_t searched

    def __cinit__(self, list probes, int floor, int limit):
        self.probes = probes
        self.chunks = {}
        self.floor = floor
        self.limit = limit

    def __len__(self):
        return self.items.size()

    def work(self, poll):
        cdef Watch watch = Watch(poll)
        cdef Verifier verifier = borrow_verifier()
        cdef vector[void*] probes
        cdef size_t i, first, stride = 1 + min(self.tasks >> 7, <size_t>63)
        cdef Task* task
        for probe in self.probes:
            probes.push_back(<void*>probe)
        verifier.searched = 0
        with nogil:
            while (first := take(&self.taken, stride)) < self.tasks:
                for i in range(first, min(first + stride, self.tasks)):
                    task = &self.items[i]
                    prefetch(self.items[min(i + 2, self.tasks - 1)].graph)
                    verify(verifier, <Probe>probes[task.probe], task, self.floor, self.limit, watch)
        self.searched += verifier.searched
        return_verifier(verifier)

    def hits(self):
        """List the (distance, id, query) of each match."""
        return [
            (self.items[i].distance, self.items[i].id, self.items[i].probe)
            for i in range(self.items.size())
            if self.items[i].distance != BEYOND
        ]
