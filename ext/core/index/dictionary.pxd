from libc.stdint cimport uint8_t, uint16_t, uint32_t, uint64_t
from libcpp.string cimport string
from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from msqlite._core.codecs.bits cimport Reader, Writer
from msqlite._core.codecs.graph cimport FlatGraph, Text


cdef extern from "profile.h" nogil:
    enum:
        LANES "MSQ_PROFILE_LANES"

    ctypedef struct Profile "msq_profile":
        uint16_t lane[LANES]

    ctypedef struct SmallProfile "msq_small_profile":
        uint8_t lane[LANES]

    int profile_shrink "msq_profile_shrink"(SmallProfile* small, const Profile* profile)
    int small_distance "msq_small_distance"(const SmallProfile* a, const SmallProfile* b)
    int small_gap "msq_small_gap"(const SmallProfile* point, const SmallProfile* box)
    void profile_clear "msq_profile_clear"(Profile* profile)
    void profile_add "msq_profile_add"(Profile* total, const Profile* part, uint16_t times)
    int profile_gap "msq_profile_gap"(const Profile* point, const Profile* low, const Profile* high)
    void profile_narrow "msq_profile_narrow"(
        Profile* child, const Profile* parent, const uint16_t* margins
    )


cdef enum:
    LABEL_LANES = 11
    ORDER_LANE = 11  # twice the number of vertices
    FIRST_DEGREE_LANE = 12
    DEGREE_LANES = 8
    FIRST_EDGE_LANE = 20
    EDGE_LANES = 12
    EDGE_GROUPS = 4


cdef class Labels:
    cdef unordered_map[string, uint32_t] ids
    cdef vector[string] texts
    cdef vector[uint64_t] uses
    cdef vector[uint8_t] groups

    cdef int identify(self, const vector[Text]& texts, bint add, vector[uint32_t]& ids) except -1
    cdef int group_by_use(self, int groups, int unshared) except -1
    cdef int write(self, Writer out) except -1
    cdef int read(self, Reader* reader, int groups) except -1


cdef class Dictionary:
    cdef Labels vertex
    cdef Labels edge
    cdef unordered_map[string, uint32_t] gram_ids
    cdef vector[uint32_t] gram_start
    cdef vector[uint32_t] gram_labels  # for each gram, its vertex label, then its edge labels
    cdef vector[Profile] gram_profiles

    cdef long long gram_id(self, const vector[uint32_t]& gram, bint add) except -2
    cdef int edge_width(self) noexcept nogil
    cdef int add_gram(self, const uint32_t* gram, int degree, Profile* profile) noexcept nogil
    cdef int assign_lanes(self) except -1
    cdef int profile_grams(self) except -1
    cdef int write(self, Writer out) except -1
    cdef int read(self, Reader* reader) except -1


cdef inline int append_number(string& key, uint32_t number) except -1:
    while number >= 128:
        key.push_back(<char>(number | 128))
        number >>= 7
    key.push_back(<char>number)
    return 0


cdef int gram_of(
    FlatGraph graph, int v, const uint32_t* vertex_ids, const uint32_t* edge_ids,
    vector[uint32_t]& gram,
) except -1
