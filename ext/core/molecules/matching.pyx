"""The job that matches a pattern in a segment's candidates."""

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t
from libcpp.algorithm cimport upper_bound
from libcpp.vector cimport vector

from msqlite._core.codecs.bits cimport prefetch
from msqlite._core.index.candidates cimport Candidates
from msqlite._core.index.packing cimport Chunk, Translation, unpack
from msqlite._core.index.segment cimport Segment
from msqlite._core.index.traversal cimport Candidate
from msqlite._core.jobs cimport Job, take
from msqlite._core.molecules.matcher cimport MAYBE, OTHER_BOND, YES, Matcher, Program
from msqlite._core.molecules.traits cimport PARSE_ALWAYS, OTHER
from msqlite._core.polling cimport Poller

cdef size_t STRIDE = 64
cdef dict BOND_KINDS = {"1": 0, "2": 1, "3": 2, "4": 3}


cdef class Matching(Job):
    """`traits` has an entry for each position. Rows with PARSE_ALWAYS are left to the caller."""

    cdef Program program
    cdef dict chunks  # keeps the graphs alive
    cdef vector[uint16_t] elements, bonds  # by the segment's labels
    cdef vector[const uint8_t*] graphs
    cdef vector[int64_t] ids
    cdef vector[uint32_t] traits
    cdef vector[uint8_t] truths

    def __cinit__(
        self, Candidates candidates not None, fetch, Program program not None,
        const uint32_t[::1] traits not None, dict atomic_numbers not None,
    ):
        cdef Segment segment = candidates.segment
        cdef vector[uint32_t]* starts = &segment.chunk_start
        cdef size_t number, low = 0, high = 0
        cdef Chunk chunk = None
        cdef Candidate item
        if traits.shape[0] != len(segment):
            raise ValueError("the traits are of another segment")
        self.program, self.chunks = program, {}
        vertex_labels, edge_labels = segment.labels()
        self.elements = [min(atomic_numbers.get(label, OTHER), OTHER) for label in vertex_labels]
        self.bonds = [BOND_KINDS.get(label, OTHER_BOND) for label in edge_labels]
        for item in candidates.items:
            if traits[item.position] & PARSE_ALWAYS:
                continue
            if not low <= item.position < high:
                number = upper_bound(starts.begin(), starts.end(), item.position) - starts.begin()
                low, high = starts[0][number - 1], starts[0][number]
                if (chunk := self.chunks.get(number)) is None:
                    chunk = self.chunks[number] = segment.chunk(number - 1, fetch)
            self.graphs.push_back(chunk.data + chunk.starts[item.position - low])
            self.ids.push_back(item.id)
            self.traits.push_back(traits[item.position])
        self.tasks = self.graphs.size()
        self.truths.resize(self.tasks)

    def work(self, poll):
        cdef Matcher matcher = Matcher(self.program, Poller(poll))
        cdef Translation labels = Translation(
            self.elements.data(), self.bonds.data(), self.elements.size(), self.bonds.size()
        )
        cdef size_t i, first
        with nogil:
            while (first := take(&self.taken, STRIDE)) < self.tasks:
                for i in range(first, min(first + STRIDE, self.tasks)):
                    prefetch(self.graphs[min(i + 2, self.tasks - 1)])
                    unpack(self.graphs[i], &labels, matcher.graph)
                    self.truths[i] = matcher.match(self.traits[i])

    def outcome(self):
        """List the ids of the rows that match, and of those that may."""
        cdef size_t i
        return (
            [self.ids[i] for i in range(self.tasks) if self.truths[i] == YES],
            [self.ids[i] for i in range(self.tasks) if self.truths[i] == MAYBE],
        )
