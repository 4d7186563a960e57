"""The hybrid code: each block of positive numbers is fixed-width or Elias-gamma, the shorter."""

from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from msqlite._core.codecs.bits cimport (
    PADDING, bit_length, low_bits, malformed, padded, peek, read_bytes, read_number, reader_of,
    trailing_zeros,
)


cdef enum:
    WINDOW = 10  # bits that one table look-up decodes
    LOOK_UPS = 4  # for each read of the codes
    RUN = 8  # most values that one look-up yields

cdef uint16_t run_values[1 << WINDOW][RUN]
cdef uint8_t run_count[1 << WINDOW]
cdef uint8_t run_bits[1 << WINDOW]


cdef inline uint16_t gamma_value(uint64_t word, int zeros) noexcept nogil:
    return 1 << zeros | low_bits(word >> (zeros + 1), zeros)


cdef void fill_run_tables() noexcept:
    cdef int window, used, zeros
    for window in range(1 << WINDOW):
        used = 0
        while window >> used and run_count[window] < RUN:
            zeros = trailing_zeros(window >> used)
            if used + 2 * zeros + 1 > WINDOW:
                break
            run_values[window][run_count[window]] = gamma_value(window >> used, zeros)
            run_count[window] += 1
            used += 2 * zeros + 1
        run_bits[window] = used


fill_run_tables()


cdef int write_hybrid(Writer out, const vector[uint16_t]& values, int block_shift) except -1:
    cdef Writer headers = Writer(), codes = Writer()
    cdef size_t first = 0, last, i
    cdef int width, gamma_bits, zeros
    while first < values.size():
        last = min(values.size(), first + (1 << block_shift))
        width = gamma_bits = 0
        for i in range(first, last):
            width = max(width, bit_length(values[i]))
            gamma_bits += 2 * bit_length(values[i]) - 1
        if width * <int>(last - first) < gamma_bits:
            headers.put(1 | (width - 1) << 1, 5)
            for i in range(first, last):
                codes.put(values[i], width)
        else:
            headers.put(0, 1)
            for i in range(first, last):
                zeros = bit_length(values[i]) - 1
                codes.put((low_bits(values[i], zeros) << 1 | 1) << zeros, 2 * zeros + 1)
        first = last
    out.put_number(values.size())
    out.put_bit_string(headers)
    return out.put_bit_string(codes)


cdef class HybridArray:
    """The paper's Psi, inside a padded blob. `starts` is its SB; a width of 0 means gamma."""

    cdef int read(self, Reader* reader, int block_shift) except -1:
        self.block_shift = block_shift
        self.size = read_number(reader, 8 * (reader.end - reader.at))
        self.header_bits = read_number(reader, 0xFFFFFFFF)
        self.headers = read_bytes(reader, (self.header_bits + 7) >> 3)
        self.code_bits = read_number(reader, 0xFFFFFFFF)
        self.codes = read_bytes(reader, (self.code_bits + 7) >> 3)
        return 0

    cdef int find_blocks(self) except -1:
        """Check the codes, and note where each block starts. decode() needs that."""
        cdef const uint8_t* headers = self.headers
        cdef int block_shift = self.block_shift
        cdef size_t header_bits = self.header_bits, code_bits = self.code_bits
        cdef size_t blocks = (self.size + (1 << block_shift) - 1) >> block_shift
        cdef size_t block, left, header = 0, code = 0
        cdef uint64_t word
        self.starts.resize(blocks)
        self.widths.resize(blocks)
        for block in range(blocks):
            word = peek(headers, header)
            header += 5 if word & 1 else 1
            self.starts[block] = code
            left = min(<size_t>1 << block_shift, self.size - (block << block_shift))
            if word & 1:
                self.widths[block] = (word >> 1 & 15) + 1
                code += left * self.widths[block]
                left = 0
            while left and code <= code_bits:
                word = peek(self.codes, code)
                if not word & 0xFFFF:
                    malformed("a gamma code is too long")
                code += 2 * trailing_zeros(word) + 1
                left -= 1
            if header > header_bits or code > code_bits:
                malformed("a block of codes ends early")
        return 0

    cdef const uint16_t* decode(self, size_t first, size_t count, uint16_t* room) noexcept nogil:
        """Decode a range in one pass, and return where in `room` it starts."""
        cdef size_t block = first >> self.block_shift
        cdef size_t skipped = first - (block << self.block_shift), bit
        cdef uint16_t* out = room
        cdef uint16_t* end = room + skipped + count
        cdef uint16_t* block_end
        cdef const uint8_t* codes = self.codes
        cdef uint64_t word
        cdef int width, window, zeros, i, _look_up
        while count and out < end:
            block_end = min(end, out + (1 << self.block_shift))
            bit = self.starts[block]
            width = self.widths[block]
            if width:
                # Whole blocks, so that the loop has a fixed length. The room has the slack.
                for i in range(0, 1 << BLOCK_SHIFT, 2):
                    word = peek(codes, bit + i * width)
                    out[i] = low_bits(word, width)
                    out[i + 1] = low_bits(word >> width, width)
            while not width and out < block_end:
                word = peek(codes, bit)
                window = low_bits(word, WINDOW)
                if not run_count[window]:
                    zeros = trailing_zeros(word)
                    out[0] = gamma_value(word, zeros)
                    out += 1
                    bit += 2 * zeros + 1
                    continue
                # A long code reads as an empty run, so the look-ups after it change nothing.
                for _look_up in range(LOOK_UPS):
                    window = low_bits(word, WINDOW)
                    memcpy(out, run_values[window], 2 * RUN)
                    out += run_count[window]
                    bit += run_bits[window]
                    word >>= run_bits[window]
            out = block_end
            block += 1
        return room + skipped

    @staticmethod
    def of(values, int block_shift=BLOCK_SHIFT):
        if 0 in values or not 0 <= block_shift <= BLOCK_SHIFT:
            raise ValueError("values must be positive, and a block holds at most 16")
        cdef Writer out = Writer()
        cdef HybridArray built = HybridArray()
        write_hybrid(out, values, block_shift)
        built.owner = padded(out.finish())
        cdef Reader reader = reader_of(built.owner, PADDING)
        built.read(&reader, block_shift)
        built.find_blocks()
        return built

    def values(self, size_t first, size_t count):
        if first > self.size or count > self.size - first:
            raise IndexError("the range is outside the array")
        cdef vector[uint16_t] room = vector[uint16_t](count + DECODE_SLACK)
        cdef const uint16_t* found = self.decode(first, count, room.data())
        return [found[i] for i in range(count)]

    def blocks(self):
        """List each block's first bit and its width."""
        return list(zip(self.starts, self.widths))
