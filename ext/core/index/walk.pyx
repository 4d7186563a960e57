"""The paper's Algorithm 1: a walk over one tree in its succinct form.

The queries of a join walk together, so that a node is decoded once for all of them.
"""

from libc.stdint cimport uint8_t, uint64_t

from msqlite._core.codecs.bits cimport PEEK_BITS, low_bits, peek, rank, trailing_zeros
from msqlite._core.index.dictionary cimport (
    LANES, ORDER_LANE, SmallProfile, profile_add, profile_clear, profile_gap, profile_narrow,
    small_distance, small_gap,
)
from msqlite._core.index.filters cimport PROFILE, Probe
from msqlite._core.codecs.hybrid cimport DECODE_SLACK
from msqlite._core.index.sheet cimport FAN_OUT, FAN_SHIFT, nodes_at
from msqlite._core.verifier.costs cimport FORBIDDEN
from msqlite._core.watch cimport spend


cdef inline size_t select_grams(
    const uint8_t* bits, Node node, uint32_t* grams, uint16_t* ceilings
) noexcept nogil:
    """Copy the offered grams whose bits are set, with their ceilings, and return how many."""
    cdef size_t at, done = 0, count = 0
    cdef uint64_t word
    while done < node.width:
        word = low_bits(peek(bits, node.start + done), min(node.width - done, <size_t>PEEK_BITS))
        while word:
            at = done + trailing_zeros(word)
            grams[count] = node.offered[at]
            ceilings[count] = node.ceilings[at] if node.ceilings else 0
            count += 1
            word &= word - 1
        done += PEEK_BITS
    return count


cdef inline bint shares_enough(
    Probe probe, Distance tau, int order, const uint32_t* grams, const uint16_t* counts,
    size_t length,
) noexcept nogil:
    """Lemma 6: no graph below a node shares more grams with the query than its maxima do."""
    cdef const uint16_t* wanted = probe.gram_counts.data()
    cdef int common = 0
    cdef size_t i
    if probe.scales is not None:
        return True
    for i in range(length):
        common += min(counts[i], wanted[grams[i]])
    return common >= max(order, probe.order) - 2 * tau


cdef inline Distance box_bound(Probe probe, const Profile* low, const Profile* high) noexcept nogil:
    if probe.scales is not None:
        return probe.scales.of_box(low, high)
    return (profile_gap(&probe.profile, low, high) + probe.unknown + 3) >> 2


cdef Distance weigh(Probe probe, const SmallProfile* low, bint is_box) noexcept nogil:
    cdef Profile box[2]
    cdef int i
    for i in range(<int>LANES):
        box[0].lane[i], box[1].lane[i] = low.lane[i], low[is_box].lane[i]
    return probe.scales.of_box(box, box + 1)


cdef inline bint is_due(Walk walk, Distance bound) noexcept nogil:
    walk.beyond = min(walk.beyond, bound if bound > walk.radius else FORBIDDEN)
    return bound <= walk.radius


cdef inline Party within_reach(
    Walk walk, Party party, const Profile* box, Member* out
) noexcept nogil:
    cdef size_t i, kept = 0
    for i in range(party.size):
        out[kept] = party.members[i]
        kept += walk.counting | is_due(walk, box_bound(<Probe>out[kept].probe, box, box + 1))
    return Party(out, kept)


class TooManyCandidates(Exception):
    """More rows pass the filter than the caller has room for."""


cdef class Walk:
    """One thread's state. Set `radius`, `tau`, `first_position`, `first` and `stop`, then run()."""

    cdef int run(self, Tree tree, const vector[Seeker]& seekers) except -1 nogil:
        cdef size_t i, width = tree.grams.size()
        if self.supports.size() < (tree.height + 1) * width:
            self.counts.resize((tree.height + 1) * width)
            self.supports.resize((tree.height + 1) * width)
        cdef bint has_sheet = tree.sheet is not None and not self.counting
        for i in range(seekers.size()):
            has_sheet &= (<Probe>seekers[i].probe).suits_sheets
        if has_sheet:
            for i in range(seekers.size()):
                self.visit_sheet(tree, tree.height, 0, &seekers[i])
            return 0
        if self.values.size() < FAN_OUT * width + DECODE_SLACK:
            self.values.resize(FAN_OUT * width + DECODE_SLACK)
        self.members.resize(tree.height * seekers.size())
        for i in range(seekers.size()):
            self.members[i] = &seekers[i]
        cdef Party party = Party(self.members.data(), seekers.size())
        party = within_reach(self, party, tree.box, party.members)
        if party.size:
            self.visit(
                tree, Node(tree.height, 0, 0, tree.grams.data(), NULL, width), tree.box, party
            )
        return 0

    cdef int visit(self, Tree tree, Node node, const Profile* box, Party party) except -1 nogil:
        """Visit an inner node whose box is in the party's reach."""
        cdef uint32_t* grams = self.supports.data() + node.level * tree.grams.size()
        cdef size_t ones = rank(tree.present, node.start), i, kept = 0
        cdef uint16_t* counts = self.counts.data() + node.level * tree.grams.size()
        cdef size_t length = select_grams(tree.present.data, node, grams, counts)
        cdef const uint16_t* values = tree.counts.decode(ones, length, self.values.data())
        cdef int order = box[0].lane[<int>ORDER_LANE] >> 1
        for i in range(length):
            counts[i] = counts[i] + 1 - values[i] if node.ceilings else values[i]
        spend(self.watch, 64 + (2 + 2 * party.size) * length)
        for i in range(party.size):
            party.members[kept] = party.members[i]
            kept += self.counting or shares_enough(
                <Probe>party.members[i].probe, self.tau, order, grams, counts, length
            )
        party.size = kept
        cdef Node child = Node(
            node.level - 1, FAN_OUT * node.number, tree.grams.size() + FAN_OUT * ones, grams,
            counts, length,
        )
        if not kept:
            return 0
        if not child.level:
            return self.scan_leaves(tree, child, party)

        cdef size_t children = nodes_at(tree.leaves, child.level) - child.number
        cdef int shift = FAN_SHIFT * child.level
        cdef uint16_t room[FAN_OUT * 2 * LANES + DECODE_SLACK]
        cdef Profile inner[2]
        cdef Party near
        children = min(children, <size_t>FAN_OUT)
        values = tree.margins.decode(
            (tree.first_box[child.level] + child.number) * 2 * LANES, children * 2 * LANES, room
        )
        for i in range(children):
            if child.number << shift < self.stop and (child.number + 1) << shift > self.first:
                profile_narrow(inner, box, values + i * 2 * LANES)
                near = within_reach(self, party, inner, party.members + party.size)
                if near.size:
                    self.visit(tree, child, inner, near)
            child.number += 1
            child.start += length
        return 0

    cdef int scan_leaves(self, Tree tree, Node leaf, Party party) except -1 nogil:
        """Test a leaf and its later siblings."""
        cdef size_t leaves = min(tree.leaves - leaf.number, <size_t>FAN_OUT)
        cdef size_t i, number, done, length, ones = rank(tree.present, leaf.start)
        cdef const uint16_t* values = tree.counts.decode(
            ones, rank(tree.present, leaf.start + leaves * leaf.width) - ones, self.values.data()
        )
        cdef uint32_t* grams = self.supports.data()
        cdef uint16_t* counts = self.counts.data()
        cdef const uint8_t* bits = tree.present.data
        cdef const Profile* signatures = (
            (<Probe>party.members[0].probe).dictionary.signatures.data()
        )
        cdef Profile profile
        cdef Member seeker
        cdef uint64_t word
        cdef uint32_t gram
        cdef uint16_t times
        cdef Distance bound
        self.scanned += leaves
        for number in range(leaf.number, leaf.number + leaves):
            # One loop picks the grams and sums them, as each loop's end is a mispredicted branch.
            profile_clear(&profile)
            done = length = 0
            while done < leaf.width:
                word = peek(bits, leaf.start + done)
                word = low_bits(word, min(leaf.width - done, <size_t>PEEK_BITS))
                while word:
                    i = done + trailing_zeros(word)
                    grams[length] = gram = leaf.offered[i]
                    counts[length] = times = leaf.ceilings[i] + 1 - values[length]
                    profile_add(&profile, signatures + gram, times)
                    length += 1
                    word &= word - 1
                done += PEEK_BITS
            if self.recording is not None:
                self.recording.add_leaf(&profile, grams, counts, length)
            for i in range(party.size if self.recording is None else 0):
                seeker = party.members[i]
                bound = box_bound(<Probe>seeker.probe, &profile, &profile)
                if self.counting or (is_due(self, bound) and bound > seeker.covered):
                    self.test_leaf(tree, number, seeker, bound, grams, counts, length)
            values += length
            leaf.start += leaf.width
        return 0

    cdef int visit_sheet(self, Tree tree, int level, size_t number, Member seeker) except -1 nogil:
        """Visit the children of an inner node."""
        cdef SmallProfile point = (<Probe>seeker.probe).small
        cdef int unknown = (<Probe>seeker.probe).small_unknown + 3
        cdef bint is_weighted = (<Probe>seeker.probe).scales is not None
        cdef Distance bound
        cdef int shift = FAN_SHIFT * (level - 1)
        cdef size_t i, child, length, first = FAN_OUT * number
        cdef const uint32_t* packed
        cdef uint32_t* grams = self.supports.data()
        cdef uint16_t* counts = self.counts.data()
        cdef size_t stop = min(first + FAN_OUT, nodes_at(tree.leaves, level - 1))
        cdef const SmallProfile* profiles = tree.sheet.profiles.data()
        if level > 1:
            profiles = tree.sheet.boxes.data() + 2 * tree.sheet.first_box[level - 1]
            spend(self.watch, 256)
            for child in range(first, stop):
                if is_weighted:
                    bound = weigh(<Probe>seeker.probe, profiles + 2 * child, True)
                else:
                    bound = (small_gap(&point, profiles + 2 * child) + unknown) >> 2
                if (
                    is_due(self, bound)
                    and child << shift < self.stop
                    and (child + 1) << shift > self.first
                ):
                    self.visit_sheet(tree, level - 1, child, seeker)
            return 0
        for child in range(first, stop):
            if is_weighted:
                bound = weigh(<Probe>seeker.probe, profiles + child, False)
            else:
                bound = (small_distance(&point, profiles + child) + unknown) >> 2
            if is_due(self, bound) and bound > seeker.covered:
                packed = tree.sheet.grams.data() + tree.sheet.starts[child]
                length = tree.sheet.starts[child + 1] - tree.sheet.starts[child]
                for i in range(length):
                    grams[i], counts[i] = packed[i] >> 8, packed[i] & 255
                self.test_leaf(tree, child, seeker, bound, grams, counts, length)
        return 0

    cdef int test_leaf(
        self, Tree tree, size_t leaf, Member seeker, Distance profile_bound, const uint32_t* grams,
        const uint16_t* counts, size_t length,
    ) except -1 nogil:
        cdef Distance bounds[FILTER_COUNT]
        if self.counting or shares_enough(<Probe>seeker.probe, self.tau, 0, grams, counts, length):
            bounds[<int>PROFILE] = profile_bound
            (<Probe>seeker.probe).leaf_bounds(grams, counts, length, self.room, bounds)
            self.admit(tree, leaf, seeker, bounds)
        return 0

    cdef int admit(
        self, Tree tree, size_t leaf, Member seeker, const Distance* bounds
    ) except -1 nogil:
        """Emit a leaf's rows if every bound allows it."""
        cdef Candidate candidate = Candidate(0, 0, seeker.number, False, 0)
        cdef int passed = 0, i
        while passed < FILTER_COUNT and bounds[passed] <= self.tau:
            candidate.bound = max(candidate.bound, bounds[passed])
            passed += 1
        if passed < FILTER_COUNT and not self.counting:
            return 0
        cdef size_t row = tree.leaf_starts.find_one(leaf)
        while True:
            candidate.id = tree.id_at(row)
            candidate.position = self.first_position + row
            if self.counting:
                for i in range(passed):
                    self.survivors[i] += 1
            elif not seeker.skips_low_ids or candidate.id > seeker.highest_skipped_id:
                if self.most_found and self.found.size() == self.most_found:
                    with gil:
                        raise TooManyCandidates
                self.found.push_back(candidate)
            row += 1
            if row >= tree.rows or peek(tree.leaf_starts.data, row) & 1:
                return 0
