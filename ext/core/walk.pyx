"""The paper's Algorithm 1: a walk over one tree in its succinct form."""

from libc.stdint cimport uint8_t, uint64_t

from msqlite._core.bits cimport PEEK_BITS, low_bits, peek, rank, trailing_zeros
from msqlite._core.dictionary cimport (
    LANES, ORDER_LANE, profile_add, profile_clear, profile_gap, profile_narrow,
)
from msqlite._core.filters cimport PROFILE
from msqlite._core.hybrid cimport DECODE_SLACK
from msqlite._core.tree cimport FAN_OUT, FAN_SHIFT, nodes_at
from msqlite._core.watch cimport spend


cdef inline size_t select_grams(
    const uint8_t* bits, size_t start, const uint32_t* offered, size_t width, uint32_t* out
) noexcept nogil:
    """Copy the offered grams whose bits are set, and return how many."""
    cdef size_t done = 0, count = 0
    cdef uint64_t word
    while done < width:
        word = low_bits(peek(bits, start + done), min(width - done, <size_t>PEEK_BITS))
        while word:
            out[count] = offered[done + trailing_zeros(word)]
            count += 1
            word &= word - 1
        done += PEEK_BITS
    return count


cdef inline int common_grams(
    const uint32_t* grams, const uint16_t* counts, size_t length, const uint16_t* wanted
) noexcept nogil:
    cdef int common = 0
    cdef size_t i
    for i in range(length):
        common += min(counts[i], wanted[grams[i]])
    return common


cdef class Walk:
    """One thread's state. Set `tau`, `stamp`, `first` and `stop`; run() adds to `found`."""

    cdef int run(self, Tree tree, Probe probe) except -1 nogil:
        cdef size_t width = tree.grams.size()
        if not self.counting and (
            profile_gap(&probe.profile, &tree.box[0], &tree.box[1])
            + probe.unknown > 4 * self.tau
        ):
            return 0
        if self.supports.size() < (tree.height + 1) * width:
            self.supports.resize((tree.height + 1) * width)
        if self.values.size() < FAN_OUT * width + DECODE_SLACK:
            self.values.resize(FAN_OUT * width + DECODE_SLACK)
        return self.visit(tree, probe, tree.height, 0, 0, tree.grams.data(), width, tree.box)

    cdef int visit(
        self, Tree tree, Probe probe, int level, size_t node, size_t start,
        const uint32_t* offered, size_t width, const Profile* box,
    ) except -1 nogil:
        """Visit an inner node whose box is in reach. Its bits choose among the offered grams."""
        cdef uint32_t* grams = self.supports.data() + level * tree.grams.size()
        cdef size_t ones = rank(tree.present, start)
        cdef size_t length = select_grams(tree.present.data, start, offered, width, grams)
        cdef const uint16_t* values = tree.counts.decode(ones, length, self.values.data())
        cdef int order = max(box[0].lane[<int>ORDER_LANE] >> 1, probe.order)
        spend(self.watch, 64 + 4 * length)
        # Lemma 6: no graph below shares more grams with the query than these maxima do.
        if not self.counting and order - 2 * self.tau > common_grams(
            grams, values, length, probe.gram_counts.data()
        ):
            return 0
        start = tree.grams.size() + FAN_OUT * ones
        node *= FAN_OUT
        if level == 1:
            return self.scan_leaves(tree, probe, node, start, grams, length, order)

        cdef size_t child, first, children = nodes_at(tree.leaves, level - 1) - node
        cdef uint16_t room[FAN_OUT * 2 * LANES + DECODE_SLACK]
        cdef Profile inner[2]
        children = min(children, <size_t>FAN_OUT)
        values = tree.margins.decode(
            (tree.first_box[level - 1] + node) * 2 * LANES, children * 2 * LANES, room
        )
        for child in range(children):
            first = node + child << FAN_SHIFT * (level - 1)
            if first >= self.stop or first + (<size_t>1 << FAN_SHIFT * (level - 1)) <= self.first:
                continue
            profile_narrow(inner, box, values + child * 2 * LANES)
            if self.counting or (
                profile_gap(&probe.profile, &inner[0], &inner[1]) + probe.unknown
                <= 4 * self.tau
            ):
                self.visit(
                    tree, probe, level - 1, node + child, start + child * length, grams, length,
                    inner,
                )
        return 0

    cdef int scan_leaves(
        self, Tree tree, Probe probe, size_t leaf, size_t start, const uint32_t* offered,
        size_t width, int order,
    ) except -1 nogil:
        cdef size_t done, length, leaves = min(tree.leaves - leaf, <size_t>FAN_OUT)
        cdef size_t ones = rank(tree.present, start)
        cdef const uint16_t* counts = tree.counts.decode(
            ones, rank(tree.present, start + leaves * width) - ones, self.values.data()
        )
        cdef uint32_t* grams = self.supports.data()
        cdef const uint8_t* bits = tree.present.data
        cdef const Profile* signatures = probe.dictionary.signatures.data()
        cdef const uint16_t* wanted = probe.gram_counts.data()
        cdef Profile profile
        cdef uint64_t word
        cdef uint32_t gram
        cdef int common, bound
        cdef int bounds[FILTER_COUNT]
        for leaf in range(leaf, leaf + leaves):
            # One loop does it all, because each loop's end costs a mispredicted branch.
            profile_clear(&profile)
            done = length = common = 0
            while done < width:
                word = low_bits(peek(bits, start + done), min(width - done, <size_t>PEEK_BITS))
                while word:
                    grams[length] = gram = offered[done + trailing_zeros(word)]
                    common += min(counts[length], wanted[gram])
                    profile_add(&profile, signatures + gram, counts[length])
                    length += 1
                    word &= word - 1
                done += PEEK_BITS
            bound = (profile_gap(&probe.profile, &profile, &profile) + probe.unknown + 3) >> 2
            if self.counting or (bound <= self.tau and order - 2 * self.tau <= common):
                bounds[<int>PROFILE] = bound
                probe.paper_bounds(grams, counts, length, self.room, bounds)
                self.admit(tree, leaf, bounds)
            counts += length
            start += width
        return 0

    cdef int admit(self, Tree tree, size_t leaf, const int* bounds) except -1 nogil:
        """Emit a leaf's rows if every bound allows it."""
        cdef Candidate candidate = self.stamp
        cdef int passed = 0, i
        candidate.bound = 0
        while passed < FILTER_COUNT and bounds[passed] <= self.tau:
            candidate.bound = max(candidate.bound, bounds[passed])
            passed += 1
        if passed < FILTER_COUNT and not self.counting:
            return 0
        cdef size_t row = tree.leaf_starts.find_one(leaf)
        while True:
            if self.counting:
                for i in range(passed):
                    self.survivors[i] += 1
            else:
                candidate.id = tree.id_at(row)
                candidate.position = self.stamp.position + row
                self.found.push_back(candidate)
            row += 1
            if row >= tree.rows or peek(tree.leaf_starts.data, row) & 1:
                return 0
