"""Builds one subregion's tree: orders the leaves, unites them upwards, and encodes the levels."""

from libc.stdint cimport uint16_t, uint64_t
from libcpp.algorithm cimport nth_element, sort

from msqlite._core.codecs.bits cimport Writer, bit_length
from msqlite._core.codecs.hybrid cimport BLOCK_SHIFT, write_hybrid
from msqlite._core.index.dictionary cimport LANES
from msqlite._core.index.tree cimport FAN_OUT, height_of


cdef class Level:
    """The nodes of one level, as plain sparse vectors."""

    def __cinit__(self):
        self.start.push_back(0)


cdef void split(uint64_t* keys, size_t count, const Profile* profiles) noexcept nogil:
    """Halve along the lane that varies most and those that vary with it, between subtrees."""
    cdef float sums[LANES]
    cdef float squares[LANES]
    cdef float axis[LANES]
    cdef int weights[LANES]
    cdef float value
    cdef size_t i = 0, unit = FAN_OUT, sampled = 0, half
    cdef int lane, first = 0, along
    cdef const Profile* profile
    cdef const Profile* origin = profiles + <uint32_t>keys[0]
    if count <= FAN_OUT:
        return
    for lane in range(LANES):
        sums[lane] = squares[lane] = 0
    while i < count:
        profile = profiles + <uint32_t>keys[i]
        for lane in range(LANES):
            value = <int>profile.lane[lane] - <int>origin.lane[lane]
            sums[lane] += value
            squares[lane] += value * value
        sampled += 1
        i += 1 + (count >> 8)
    for lane in range(LANES):
        squares[lane] -= sums[lane] * sums[lane] / sampled
    for lane in range(1, LANES):
        if squares[lane] > squares[first]:
            first = lane
    for lane in range(LANES):
        axis[lane] = -sums[lane] * sums[first] / sampled
    i = 0
    while i < count:
        profile = profiles + <uint32_t>keys[i]
        value = <int>profile.lane[first] - <int>origin.lane[first]
        for lane in range(LANES):
            axis[lane] += value * (<int>profile.lane[lane] - <int>origin.lane[lane])
        i += 1 + (count >> 8)
    for lane in range(LANES):
        weights[lane] = <int>(255 * axis[lane] / (squares[first] + 1))
    for i in range(count):
        profile = profiles + <uint32_t>keys[i]
        along = 1 << 30
        for lane in range(LANES):
            along += weights[lane] * profile.lane[lane]
        keys[i] = <uint64_t><uint32_t>along << 32 | <uint32_t>keys[i]
    while unit * FAN_OUT < count:
        unit *= FAN_OUT
    half = (count + unit) // (2 * unit) * unit
    nth_element(keys, keys + half, keys + count)
    split(keys, half, profiles)
    split(keys + half, count - half, profiles)


cdef int order_leaves(vector[uint32_t]& order, const Profile* profiles) except -1:
    """Order leaves as a k-d tree would, so that siblings are alike and boxes are small."""
    cdef vector[uint64_t] keys
    cdef size_t i
    keys.resize(order.size())
    for i in range(order.size()):
        keys[i] = order[i]
    with nogil:
        split(keys.data(), keys.size(), profiles)
    for i in range(order.size()):
        order[i] = <uint32_t>keys[i]
    return 0


cdef Level unite(Level below, vector[uint32_t]& maxima):
    """Make the parents: for each gram the highest count, for each lane the range."""
    cdef Level level = Level()
    cdef vector[uint32_t] grams
    cdef size_t first = 0, last, i, nodes = below.start.size() - 1
    cdef Profile low, high
    cdef Count count
    cdef uint32_t gram
    cdef int lane
    while first < nodes:
        last = min(nodes, first + FAN_OUT)
        grams.clear()
        for i in range(below.start[first], below.start[last]):
            count = below.counts[i]
            if not maxima[count.gram]:
                grams.push_back(count.gram)
            maxima[count.gram] = max(maxima[count.gram], count.times)
        sort(grams.begin(), grams.end())
        for gram in grams:
            level.counts.push_back(Count(gram, maxima[gram]))
            maxima[gram] = 0
        level.start.push_back(level.counts.size())
        low, high = below.boxes[2 * first], below.boxes[2 * first + 1]
        for i in range(first + 1, last):
            for lane in range(LANES):
                low.lane[lane] = min(low.lane[lane], below.boxes[2 * i].lane[lane])
                high.lane[lane] = max(high.lane[lane], below.boxes[2 * i + 1].lane[lane])
        level.boxes.push_back(low)
        level.boxes.push_back(high)
        first = last
    return level


cdef int put_margins(
    const Profile* box, const Profile* parent, vector[uint16_t]& out
) except -1:
    cdef int lane
    for lane in range(LANES):
        out.push_back(1 + box[0].lane[lane] - parent[0].lane[lane])
    for lane in range(LANES):
        out.push_back(1 + parent[1].lane[lane] - box[1].lane[lane])
    return 0


cdef int put_children(
    Level parents, Level children, Writer present, vector[uint16_t]& counts
) except -1:
    """Write each child against its parent's grams and counts. Missing children are zeros."""
    cdef size_t child, at, end, i, nodes = children.start.size() - 1
    cdef bint found
    for child in range(FAN_OUT * (parents.start.size() - 1)):
        at, end = children.start[min(child, nodes)], children.start[min(child + 1, nodes)]
        for i in range(parents.start[child // FAN_OUT], parents.start[child // FAN_OUT + 1]):
            found = at < end and children.counts[at].gram == parents.counts[i].gram
            present.put(found, 1)
            if found:
                counts.push_back(1 + parents.counts[i].times - children.counts[at].times)
                at += 1
    return 0


cdef int put_rows(
    const vector[uint32_t]& leaf_rows, const vector[int64_t]& ids, Writer out
) except -1:
    cdef Writer starts = Writer()
    cdef int64_t least = ids[0], most = ids[0]
    cdef size_t i, row
    for i in range(leaf_rows.size()):
        for row in range(leaf_rows[i]):
            starts.put(row == 0, 1)
    out.put_bit_string(starts)
    for i in range(ids.size()):
        least, most = min(least, ids[i]), max(most, ids[i])
    cdef int width = bit_length(<uint64_t>most - <uint64_t>least)
    out.put(least, 64)
    out.put_number(width)
    for i in range(ids.size()):
        out.put(<uint64_t>ids[i] - <uint64_t>least, width)
    return 0


cdef bytes write_tree(
    Level leaves, const vector[uint32_t]& leaf_rows, const vector[int64_t]& ids,
    Dictionary dictionary,
):
    cdef Writer out = Writer(), present = Writer()
    cdef vector[uint32_t] maxima
    cdef vector[uint16_t] counts, margins
    cdef Level level = leaves, parents
    cdef Count count
    cdef long long previous = -1
    cdef size_t node
    cdef int lane
    cdef list below = []
    maxima.resize(dictionary.gram_profiles.size())
    for _ in range(height_of(leaf_rows.size())):
        below.append(level)
        level = unite(level, maxima)
    out.put_number(level.counts.size())
    for count in level.counts:
        out.put_number(count.gram - previous - 1)
        previous = count.gram
        present.put(1, 1)
        counts.push_back(count.times)
    for lane in range(LANES):
        out.put_number(level.boxes[0].lane[lane])
        out.put_number(level.boxes[1].lane[lane])
    while below:
        parents, level = level, below.pop()
        put_children(parents, level, present, counts)
        if level is not leaves:
            for node in range(level.start.size() - 1):
                put_margins(&level.boxes[2 * node], &parents.boxes[2 * (node // FAN_OUT)], margins)
    out.put_bit_string(present)
    write_hybrid(out, counts, BLOCK_SHIFT)
    write_hybrid(out, margins, BLOCK_SHIFT)
    put_rows(leaf_rows, ids, out)
    return out.finish()
