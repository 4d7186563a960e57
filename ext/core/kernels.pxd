from libc.stdint cimport int16_t, int32_t, uint8_t, uint16_t, uint32_t


cdef extern from "embedding.h" nogil:
    enum:
        MSQ_LANES
        MSQ_SLOTS
        MSQ_TABLE
        MSQ_NO_EDGE
        MSQ_RING_TABLES

    ctypedef struct msq_block:
        uint8_t label[MSQ_LANES]
        uint8_t absent[MSQ_LANES]
        uint8_t hub[MSQ_LANES]
        uint8_t edge[MSQ_TABLE]
        uint8_t far_label[MSQ_TABLE]
        uint8_t reverse[MSQ_TABLE]

    ctypedef struct msq_target:
        int blocks
        int edges
        const msq_block* block
        const uint16_t* cells

    ctypedef struct msq_vertex:
        int16_t parent
        uint8_t label
        uint8_t edge
        uint8_t rings
        uint8_t ring[MSQ_RING_TABLES]

    ctypedef struct msq_tables:
        uint8_t* place
        uint8_t* child
        uint8_t* least
        uint8_t* scratch
        int16_t* links


cdef extern from "lagrangian.h" nogil:
    ctypedef struct msq_lagrangian_vertex:
        const uint16_t* own
        const uint16_t* edge
        int cut
        int parent
        int first_item
        int items
        int least
        int offset

    ctypedef struct msq_hub:
        int lane
        int first_cell
        int last_cell

    ctypedef struct msq_lagrangian:
        int order
        int lanes
        msq_lagrangian_vertex* vertex
        const int* items
        const uint16_t* multipliers
        const uint16_t* far
        const uint16_t* reverse
        const uint32_t* filled
        int filled_count
        int hubs
        const msq_hub* hub
        uint16_t* place
        uint16_t* via
        uint16_t* scratch


cdef extern from "sweep.h" nogil:
    enum:
        MSQ_SWEEP_WIDTH

    ctypedef struct msq_subtree:
        uint16_t child[3]
        uint8_t vertex
        uint8_t edge

    ctypedef struct msq_shuffle:
        uint8_t index[MSQ_LANES]
        int first_cell

    ctypedef struct msq_sweep:
        msq_target query
        const uint8_t* own
        const uint8_t* multipliers
        const uint8_t* along
        const uint8_t* cut
        const uint8_t* upward
        const uint8_t* halves
        int vertex_bias
        int edge_bias
        const msq_shuffle* shuffles
        const int* shuffle_ends

    ctypedef struct msq_forest:
        const msq_subtree* subtrees
        int count
        int tabled
        uint8_t* tables
        int32_t* floors
        uint8_t* places


cdef void sweep_forest(const msq_sweep* sweep, const msq_forest* forest) noexcept nogil
cdef int embedding_bound(
    const msq_vertex* pattern, int order, const msq_target* target, int budget,
    const msq_tables* tables,
) noexcept nogil
cdef int lagrangian_width() noexcept nogil
cdef int lagrangian_pass(const msq_lagrangian* pair) noexcept nogil
