from msqlite._core.verifier.branching cimport Brancher
from msqlite._core.verifier.costs cimport Costs, Distance, Tariffs
from msqlite._core.verifier.forest cimport Forest
from msqlite._core.verifier.matching cimport Matcher
from msqlite._core.verifier.query cimport Query
from msqlite._core.verifier.relaxation cimport Layout, Relaxation
from msqlite._core.verifier.stars cimport Stars
from msqlite._core.watch cimport Watch


cdef struct Wish:
    Distance floor  # the distance is known to be at least this
    Distance limit  # it is wanted up to here
    Distance horizon  # and may be asked for later up to here
    bint is_retry  # the cheap bounds have been tried


cdef class Verifier:
    cdef Forest other  # the caller fills this in, with the query's labels
    cdef Layout layout
    cdef Relaxation relaxation
    cdef Stars stars
    cdef Matcher matcher
    cdef Brancher brancher
    cdef Tariffs scaled
    cdef bint is_matched  # the matcher holds the mapping, and not the incumbent
    cdef bint wants_upper  # the search may be stopped, and should then know some mapping
    cdef bint has_upper  # the incumbent holds a mapping, at the query's costs
    cdef size_t searched  # pairs that the forest bound did not reject

    cdef Distance distance(self, Query query, Wish wish, Watch watch) except -1 nogil
    cdef Distance count(
        self, Query query, Forest pattern, Forest target, bint forward, Wish wish, Watch watch
    ) except -1 nogil
    cdef Distance weigh(
        self, Costs costs, Forest pattern, Forest target, bint forward, Wish wish, Watch watch
    ) except -1 nogil
    cdef int settle(
        self, Forest pattern, Forest target, const Tariffs* tariffs, Distance limit,
        Distance horizon, Watch watch,
    ) except -1 nogil
    cdef int offer_any(self, Forest pattern, Forest target, const Tariffs* tariffs) except -1 nogil
    cdef int cheap_bound(
        self, Query query, bint forward, int budget, Watch watch
    ) except -1 nogil
    cdef int begin_matching(self, Query query, Forest pattern, Forest target) except -1 nogil


cdef Verifier borrow_verifier()
cdef int return_verifier(Verifier verifier) except -1


cdef inline bint maps_forward(Query query, Forest other) noexcept nogil:
    """Tell whether the query is the pattern, which is mapped into the target."""
    if not query.costs.kept.empty():
        return True
    if query.forest.order != other.order:
        return query.forest.order < other.order
    return query.forest.size <= other.size
