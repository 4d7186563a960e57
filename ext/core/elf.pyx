"""Points a loaded library's calls of a function at another, in its global offset table.

This needs 64-bit ELF. Elsewhere it does nothing.
"""

from libc.stdint cimport int64_t, uint16_t, uint32_t, uint64_t, uintptr_t
from libc.string cimport strcmp, strrchr, strstr
from posix.dlfcn cimport dlsym
from posix.mman cimport PROT_READ, PROT_WRITE, mprotect


cdef extern from "<dlfcn.h>" nogil:
    void* RTLD_DEFAULT


cdef extern from "<unistd.h>" nogil:
    int getpagesize()


# As in <elf.h> and <link.h>, which not every platform has.
cdef enum:
    PT_DYNAMIC = 2
    PT_GNU_RELRO = 0x6474E552
    DT_PLTRELSZ = 2
    DT_STRTAB = 5
    DT_SYMTAB = 6
    DT_RELA = 7
    DT_RELASZ = 8
    DT_JMPREL = 23
    SYMBOL_BYTES = 24  # of which the first four say where its name is

cdef struct ProgramHeader:
    uint32_t kind, flags
    uint64_t offset, address, physical_address, file_size, size, alignment

cdef struct DynamicEntry:
    int64_t tag
    uint64_t value

cdef struct Relocation:
    uint64_t address, info
    int64_t addend

cdef struct Library:
    uintptr_t base
    const char* name
    const ProgramHeader* headers
    uint16_t header_count
    unsigned long long loads  # of any library, since the process began

cdef struct Redirection:
    const char* library
    const char* symbol
    void* replacement
    unsigned long long loads_seen, loads

ctypedef int (*Visitor)(const Library*, size_t, void*) noexcept nogil
ctypedef int (*ForEachLibrary)(Visitor, void*) noexcept nogil

cdef ForEachLibrary for_each_library = <ForEachLibrary>dlsym(RTLD_DEFAULT, "dl_iterate_phdr")
cdef unsigned long long loads_seen = 0


cdef bint redirect(const char* library, const char* symbol, void* replacement) noexcept:
    """Cover each library whose file name holds `library`. Return False if this platform cannot.

    It serves one redirection: a later call looks only if more libraries have been loaded.
    """
    global loads_seen
    cdef Redirection wanted = Redirection(library, symbol, replacement, loads_seen, loads_seen)
    if for_each_library == NULL or sizeof(void*) != 8:
        return False
    for_each_library(visit, &wanted)
    loads_seen = wanted.loads
    return True


cdef int visit(const Library* library, size_t size, void* data) noexcept nogil:
    """Return 1 to skip the remaining libraries."""
    cdef Redirection* wanted = <Redirection*>data
    wanted.loads = library.loads
    if library.loads == wanted.loads_seen:
        return 1
    cdef const char* name = NULL
    if library.name != NULL:
        name = <const char*>strrchr(library.name, c"/")
    if name != NULL and strstr(name, wanted.library) != NULL:
        rewrite(library, DT_JMPREL, DT_PLTRELSZ, wanted)
        rewrite(library, DT_RELA, DT_RELASZ, wanted)
    return 0


cdef void rewrite(
    const Library* library, int table_tag, int size_tag, const Redirection* wanted
) noexcept nogil:
    cdef const Relocation* table = <const Relocation*>address_of(library, table_tag)
    cdef uintptr_t symbols = address_of(library, DT_SYMTAB), names = address_of(library, DT_STRTAB)
    cdef uintptr_t name
    cdef size_t i
    for i in range(dynamic_value(library, size_tag) // sizeof(Relocation)):
        name = names + (<const uint32_t*>(symbols + (table[i].info >> 32) * SYMBOL_BYTES))[0]
        if strcmp(<const char*>name, wanted.symbol) == 0:
            store(library, library.base + table[i].address, wanted.replacement)


cdef void store(const Library* library, uintptr_t slot, void* value) noexcept nogil:
    """The dynamic linker has made the whole pages of one range read-only."""
    cdef const ProgramHeader* fixed = header_of(library, PT_GNU_RELRO)
    cdef uintptr_t size = getpagesize(), page = slot - slot % size, start
    if fixed != NULL:
        start = library.base + fixed.address
        if start <= slot and page + size <= start + fixed.size:
            if mprotect(<void*>page, size, PROT_READ | PROT_WRITE) == 0:
                (<void**>slot)[0] = value
                mprotect(<void*>page, size, PROT_READ)
            return
    (<void**>slot)[0] = value


cdef const ProgramHeader* header_of(const Library* library, uint32_t kind) noexcept nogil:
    cdef int i
    for i in range(library.header_count):
        if library.headers[i].kind == kind:
            return &library.headers[i]
    return NULL


cdef uint64_t dynamic_value(const Library* library, int tag) noexcept nogil:
    cdef const ProgramHeader* header = header_of(library, PT_DYNAMIC)
    if header == NULL:
        return 0
    cdef const DynamicEntry* entry = <const DynamicEntry*>(library.base + header.address)
    while entry.tag and entry.tag != tag:
        entry += 1
    return entry.value if entry.tag else 0


cdef uintptr_t address_of(const Library* library, int tag) noexcept nogil:
    """glibc adds the library's base to these entries, and musl does not."""
    cdef uintptr_t address = dynamic_value(library, tag)
    return address if address >= library.base else library.base + address
