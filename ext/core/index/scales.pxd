from libc.stdint cimport uint16_t
from libcpp.vector cimport vector

from msqlite._core.index.dictionary cimport Dictionary, Labels, Profile
from msqlite._core.verifier.costs cimport Alphabet, Distance, Tariff
from msqlite._core.verifier.query cimport Query


cdef struct Range:
    int low
    int high


cdef struct Item:
    # The label of one of the query's vertices or edges, in the segment and in the alphabet.
    int id
    int place


cdef struct Account:
    # A label, or a group of them: the query's count, and what each plan charges for a difference.
    int uses
    int surplus[2]
    int deficit[2]


cdef class Ledger:
    cdef vector[Account] accounts
    cdef int total
    cdef Distance least_deletion, least_insertion, least_loss
    cdef Distance net_price[2]
    cdef Distance spare_deletion[2]
    cdef Distance spare_insertion[2]

    cdef int plan(self, Alphabet alphabet, const Tariff* tariff) except -1
    cdef Ledger grouped(
        self, Labels labels, const vector[uint16_t]& places, const vector[Item]& own, int groups
    )
    cdef Distance of_total(self, Range total) noexcept nogil
    cdef Distance bound(
        self, const int* low, const int* high, Range total, int deleted, int inserted
    ) noexcept nogil


cdef class Scales:
    cdef Ledger vertex, edge, vertex_groups, edge_groups
    cdef Profile whole, core
    cdef bint lacks_whole, lacks_core
    cdef int edge_width

    cdef Distance of_box(self, const Profile* low, const Profile* high) noexcept nogil
