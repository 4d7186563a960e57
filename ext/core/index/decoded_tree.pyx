"""A tree's leaves and boxes, decoded. It passes the same rows sooner, for more memory."""

from msqlite._core.index.dictionary cimport LANES, profile_shrink


cdef class DecodedTree:
    def __cinit__(self, size_t leaves, size_t grams):
        self.profiles.reserve(leaves)
        self.starts.reserve(leaves + 1)
        self.grams.reserve(grams)
        self.starts.push_back(0)

    cdef int add_leaf(
        self, const Profile* profile, const uint32_t* grams, const uint16_t* counts, size_t length
    ) except -1 nogil:
        cdef SmallProfile small
        cdef size_t i
        profile_shrink(&small, profile)
        self.profiles.push_back(small)
        for i in range(length):
            self.grams.push_back(grams[i] << 8 | counts[i] & 255)
        self.starts.push_back(self.grams.size())
        return 0

    cdef int close(self, int height) except -1 nogil:
        """Work the boxes out, from the leaves up."""
        cdef size_t child, box, leaves = self.profiles.size()
        cdef SmallProfile low, high
        cdef int level, lane
        for level in range(1, height + 1):
            self.first_box[level] = self.boxes.size() // 2
            for child in range(nodes_at(leaves, level - 1)):
                if level == 1:
                    low = high = self.profiles[child]
                else:
                    box = 2 * (self.first_box[level - 1] + child)
                    low, high = self.boxes[box], self.boxes[box + 1]
                if not child % FAN_OUT:
                    self.boxes.push_back(low)
                    self.boxes.push_back(high)
                box = self.boxes.size() - 2
                for lane in range(<int>LANES):
                    self.boxes[box].lane[lane] = min(self.boxes[box].lane[lane], low.lane[lane])
                    self.boxes[box + 1].lane[lane] = max(
                        self.boxes[box + 1].lane[lane], high.lane[lane]
                    )
        return 0
