"""The rows of a segment that a filter let through, and the jobs that verify them."""

from libc.stdint cimport INT64_MAX, INT64_MIN, int64_t, uint8_t, uint32_t
from libcpp.algorithm cimport upper_bound

from msqlite._core.codecs.bits cimport prefetch
from msqlite._core.index.packing cimport Chunk, unpack
from msqlite._core.index.query_profile cimport QueryProfile
from msqlite._core.jobs cimport Job, take
from msqlite._core.polling cimport Poller
from msqlite._core.verifier.costs cimport FORBIDDEN, Distance
from msqlite._core.verifier.distance cimport Limits, Verifier, borrow_verifier, return_verifier

cdef Py_ssize_t MOST_CHUNKS = 2048  # that one job holds in memory


cdef class Candidates:
    def __cinit__(self, Segment segment not None, list queries not None):
        self.segment = segment
        if len(queries) > 0xFFFF:
            raise OverflowError("too many queries at once")
        self.queries = [QueryProfile(query, segment.dictionary) for query in queries]

    def __len__(self):
        return self.items.size()

    def ids(self):
        return [self.items[i].id for i in range(self.items.size())]

    def positions(self):
        return [self.items[i].position for i in range(self.items.size())]

    def bounds(self):
        return [self.items[i].bound for i in range(self.items.size())]

    def add(self, int64_t row_id, uint32_t position, uint32_t query):
        """Pair a query with a position, unfiltered."""
        if position >= len(self.segment) or query >= len(self.queries):
            raise IndexError("no such position or query")
        self.items.push_back(Candidate(row_id, position, query, False, 0))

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

    def id_range(self):
        cdef int64_t low = INT64_MAX, high = INT64_MIN
        cdef size_t i
        for i in range(self.items.size()):
            low, high = min(low, self.items[i].id), max(high, self.items[i].id)
        return low, high

    def take_within(self, Distance radius, int64_t highest_id=INT64_MAX):
        """Move those whose bounds are within a radius to new Candidates."""
        cdef Candidates due = Candidates(self.segment, [])
        cdef size_t i, kept = 0
        due.queries = self.queries
        with nogil:
            for i in range(self.items.size()):
                if self.items[i].bound <= radius and self.items[i].id <= highest_id:
                    due.items.push_back(self.items[i])
                else:
                    self.items[kept] = self.items[i]
                    kept += 1
            self.items.resize(kept)
        return due

    def extend_from(self, Candidates other not None, Distance above, Distance most):
        """Add those of the same segment and query whose bounds lie in a range."""
        cdef Candidate item
        if other.segment is not self.segment or len(other.queries) != len(self.queries):
            raise ValueError("the candidates are of another search")
        with nogil:
            for item in other.items:
                if above < item.bound <= most:
                    self.items.push_back(item)

    def least_bound(self):
        cdef Distance least = FORBIDDEN
        cdef size_t i
        for i in range(self.items.size()):
            least = min(least, self.items[i].bound)
        return least

    def verification(self, size_t first, Distance limit, fetch, horizon=None):
        """Make a job that verifies those from `first` on, as many as it can hold. See Limits."""
        limit = min(limit, FORBIDDEN - 1)
        cdef Limits limits = Limits(0, limit, max(limit, min(horizon or 0, FORBIDDEN - 1)), False)
        cdef Verification job = Verification(self, first)
        job.limits = limits
        cdef vector[uint32_t]* starts = &self.segment.chunk_start
        cdef size_t i, number, low = 0, high = 0
        cdef Chunk chunk = None
        cdef Candidate item
        first = min(first, self.items.size())
        job.graphs.reserve(self.items.size() - first)
        for i in range(first, self.items.size()):
            item = self.items[i]
            if not low <= item.position < high:
                if len(job.chunks) == MOST_CHUNKS:
                    break
                number = upper_bound(starts.begin(), starts.end(), item.position) - starts.begin()
                low, high = starts[0][number - 1], starts[0][number]
                if (chunk := job.chunks.get(number)) is None:
                    chunk = self.segment.part(self.segment.regions.size() + number, fetch)
                if chunk is None or chunk.starts.size() != high - low:
                    raise ValueError("the chunk is not this segment's")
                job.chunks[number] = chunk
            job.graphs.push_back(chunk.data + chunk.starts[item.position - low])
        job.tasks = job.graphs.size()
        job.items.assign(self.items.begin() + first, self.items.begin() + first + job.tasks)
        return job


cdef inline int verify(
    Verifier verifier, QueryProfile query, const uint8_t* graph, Candidate* item, Limits limits,
    Poller poller,
) except -1 nogil:
    unpack(graph, &query.translation, verifier.other)
    limits.floor, limits.is_retry = item.bound, item.is_retry
    item.bound, item.is_retry = verifier.distance(query.prepared, limits, poller), True
    return 0


cdef class Verification(Job):
    """It works on a copy of its candidates, as a thread that was abandoned may outlast them."""

    cdef Candidates source
    cdef size_t first
    cdef dict chunks  # keeps the graphs alive
    cdef vector[Candidate] items
    cdef vector[const uint8_t*] graphs
    cdef Limits limits
    cdef readonly size_t searched

    def __cinit__(self, Candidates source not None, size_t first):
        self.source, self.first = source, first
        self.chunks = {}

    def __len__(self):
        return self.tasks

    def work(self, poll):
        cdef Poller poller = Poller(poll)
        cdef Verifier verifier = borrow_verifier()
        cdef vector[void*] queries
        cdef size_t i, first, stride = 1 + min(self.tasks >> 7, <size_t>63)
        cdef Candidate* item
        for query in self.source.queries:
            queries.push_back(<void*>query)
        verifier.searched = 0
        with nogil:
            while (first := take(&self.taken, stride)) < self.tasks:
                for i in range(first, min(first + stride, self.tasks)):
                    item = &self.items[i]
                    prefetch(self.graphs[min(i + 2, self.tasks - 1)])
                    verify(
                        verifier, <QueryProfile>queries[item.query], self.graphs[i], item,
                        self.limits, poller,
                    )
        self.searched += verifier.searched
        return_verifier(verifier)

    def hits(self):
        """List the (distance, id, query) of each match, and give the others their new bounds."""
        cdef size_t i
        if self.first + self.tasks > self.source.items.size():
            raise IndexError("the candidates have changed")
        hits = []
        for i in range(self.tasks):
            self.source.items[self.first + i] = self.items[i]
            if self.items[i].bound <= self.limits.limit:
                hits.append((self.items[i].bound, self.items[i].id, self.items[i].query))
        return hits
