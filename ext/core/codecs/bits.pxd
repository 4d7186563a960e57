from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy
from libcpp.vector cimport vector


cdef extern from * nogil:
    int count_ones "__builtin_popcountll"(unsigned long long)
    int trailing_zeros "__builtin_ctzll"(unsigned long long)
    int leading_zeros "__builtin_clzll"(unsigned long long)
    void prefetch "__builtin_prefetch"(const void*)


cdef enum:
    PEEK_BITS = 56  # how many bits of a peek() are good
    PADDING = 48  # readable bytes after the end of a padded() blob


cdef inline uint64_t peek(const uint8_t* data, size_t bit) noexcept nogil:
    cdef uint64_t word
    memcpy(&word, data + (bit >> 3), 8)
    return word >> (bit & 7)


cdef inline uint64_t low_bits(uint64_t word, int width) noexcept nogil:
    return word & ((<uint64_t>1 << width) - 1)


cdef inline int bit_length(uint64_t value) noexcept nogil:
    return 64 - leading_zeros(value) if value else 0


cdef struct Reader:
    const uint8_t* at
    const uint8_t* end


cdef inline Reader reader_of(bytes blob, size_t padding) noexcept:
    cdef Reader reader
    reader.at = blob
    reader.end = reader.at + len(blob) - padding
    return reader


cdef bytes padded(bytes blob)
cdef int malformed(const char* what) except -1 nogil
cdef long long read_long_number(Reader* reader, long long largest) except -1 nogil
cdef const uint8_t* read_bytes(Reader* reader, size_t size) except NULL nogil
cdef int read_end(Reader* reader) except -1 nogil


cdef inline long long read_number(Reader* reader, long long largest) except -1 nogil:
    if reader.at < reader.end and reader.at[0] < 128 and reader.at[0] <= largest:
        reader.at += 1
        return (reader.at - 1)[0]
    return read_long_number(reader, largest)


cdef class Writer:
    cdef vector[uint8_t] data
    cdef size_t bits

    cdef int put(self, uint64_t value, int width) except -1 nogil
    cdef int put_number(self, uint64_t value) except -1 nogil
    cdef int put_bytes(self, const void* data, size_t size) except -1 nogil
    cdef int put_bit_string(self, Writer other) except -1 nogil
    cdef bytes finish(self)


cdef class BitVector:
    cdef const uint8_t* data
    cdef size_t size
    cdef vector[uint32_t] ones_before
    cdef bytes owner

    cdef int read(self, Reader* reader) except -1
    cdef size_t find_one(self, size_t count) noexcept nogil


cdef inline size_t rank(BitVector bits, size_t position) noexcept nogil:
    """Count the ones before a position, which may be the size."""
    cdef size_t word = position >> 6
    return bits.ones_before[word] + count_ones(low_bits(peek(bits.data, word << 6), position & 63))


cdef inline uint64_t splitmix(uint64_t value) noexcept nogil:
    """The last step of SplitMix64: each bit of a value changes half of the result's."""
    value = (value ^ value >> 30) * 0xBF58476D1CE4E5B9ULL
    value = (value ^ value >> 27) * 0x94D049BB133111EBULL
    return value ^ value >> 31
