"""Bit strings, variable-length numbers, and bit vectors with rank and select."""

from libcpp.algorithm cimport upper_bound


class DecodeError(ValueError):
    """Bytes that do not follow their format."""


cdef bytes padded(bytes blob):
    """Copy a blob so that peek() is safe up to its last bit."""
    return blob + bytes(PADDING)


cdef int malformed(const char* what) except -1 nogil:
    with gil:
        raise DecodeError(what.decode())


cdef long long read_long_number(Reader* reader, long long largest) except -1 nogil:
    cdef long long value = 0
    cdef int shift = 0
    while reader.at < reader.end and shift < 63:
        value |= <long long>(reader.at[0] & 127) << shift
        shift += 7
        reader.at += 1
        if (reader.at - 1)[0] < 128:
            if value > largest:
                malformed("a number is out of range")
            return value
    return malformed("the data ends early")


cdef const uint8_t* read_bytes(Reader* reader, size_t size) except NULL nogil:
    if size > <size_t>(reader.end - reader.at):
        malformed("the data ends early")
    reader.at += size
    return reader.at - size


cdef int read_end(Reader* reader) except -1 nogil:
    if reader.at != reader.end:
        malformed("bytes follow the end of the data")
    return 0


cdef class Writer:
    """A growing bit string, lowest bit first. Numbers and bytes start on a byte boundary."""

    cdef int put(self, uint64_t value, int width) except -1 nogil:
        cdef uint64_t word
        cdef size_t byte = self.bits >> 3
        if width > PEEK_BITS:
            self.put(low_bits(value, 32), 32)
            return self.put(value >> 32, width - 32)
        if byte + 8 > self.data.size():
            self.data.resize(2 * byte + 64)
        word = self.data[byte] | value << (self.bits & 7)
        memcpy(&self.data[byte], &word, 8)
        self.bits += width
        return 0

    cdef int put_number(self, uint64_t value) except -1 nogil:
        self.bits += -self.bits & 7
        while value >= 128:
            self.put(value & 127 | 128, 8)
            value >>= 7
        return self.put(value, 8)

    cdef int put_bytes(self, const void* data, size_t size) except -1 nogil:
        cdef size_t byte = (self.bits + 7) >> 3
        if byte + size > self.data.size():
            self.data.resize(2 * byte + size)
        if size:
            memcpy(&self.data[byte], data, size)
        self.bits = 8 * (byte + size)
        return 0

    cdef int put_bit_string(self, Writer other) except -1 nogil:
        self.put_number(other.bits)
        return self.put_bytes(other.data.data(), (other.bits + 7) >> 3)

    cdef bytes finish(self):
        return (<char*>self.data.data())[:(self.bits + 7) >> 3] if self.bits else b""


cdef class BitVector:
    """A bit string inside a padded blob, with a count of ones for every 64 bits."""

    cdef int read(self, Reader* reader) except -1:
        cdef size_t word, ones = 0
        self.size = read_number(reader, 0xFFFFFFFF)
        self.data = read_bytes(reader, (self.size + 7) >> 3)
        self.ones_before.resize((self.size >> 6) + 1)
        for word in range(self.ones_before.size()):
            self.ones_before[word] = ones
            ones += count_ones(peek(self.data, word << 6))
        return 0

    cdef size_t find_one(self, size_t count) noexcept nogil:
        """Find the one that has `count` ones before it; the size if there is none."""
        cdef size_t word = upper_bound(
            self.ones_before.begin(), self.ones_before.end(), <uint32_t>count
        ) - self.ones_before.begin() - 1
        cdef uint64_t bits = peek(self.data, word << 6)
        cdef size_t skip = count - self.ones_before[word]
        while skip and bits:
            bits &= bits - 1
            skip -= 1
        return min(self.size, (word << 6) + trailing_zeros(bits)) if bits else self.size

    @staticmethod
    def of(bits):
        cdef Writer string = Writer(), out = Writer()
        cdef BitVector built = BitVector()
        for bit in bits:
            string.put(bool(bit), 1)
        out.put_bit_string(string)
        built.owner = padded(out.finish())
        cdef Reader reader = reader_of(built.owner, PADDING)
        built.read(&reader)
        return built

    def rank(self, size_t position):
        return rank(self, min(position, self.size))

    def select(self, uint32_t count):
        return self.find_one(count)
