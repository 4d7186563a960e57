from libc.stdint cimport uint32_t


cdef enum:  # atomic numbers
    HYDROGEN = 1
    CARBON = 6
    NITROGEN = 7
    OXYGEN = 8
    PHOSPHORUS = 15
    SULFUR = 16
    OTHER = 119  # any symbol that the scanners do not tell apart


cdef enum:  # the traits of a row. With none, a molecule is just its graph, and is its own parent
    ALL_MARKS = (1 << 24) - 1  # a bit for each kind of atom: see `mark_of`
    HAS_HYDROGEN_ATOMS = 1 << 24  # which the graph leaves out
    IS_MIXTURE = 1 << 25
    PARSE_CANDIDATE = 1 << 26  # the index can rule it out, but only RDKit can match it
    PARSE_ALWAYS = 1 << 27  # its graph may differ from its text, so not even the index can


cdef inline bint is_halogen(int element) noexcept nogil:
    return element in (9, 17, 35, 53)


cdef inline uint32_t mark_of(int element, int degree) noexcept nogil:
    """The bit that is set if some such atom has a charge, an isotope or unusual hydrogens."""
    if CARBON <= element <= OXYGEN or element == SULFUR:
        return 1 << (5 * min(element - CARBON, 3) + min(degree, 4))
    if is_halogen(element):
        return 1 << (20 + (degree > 0))
    return 1 << (22 if element == PHOSPHORUS else 23)


cdef inline int usual_hydrogens(int element, int valence) noexcept nogil:
    """The hydrogens of a neutral atom whose bonds add up to `valence`; -1 if no rule says."""
    cdef int full = -1
    if CARBON <= element <= OXYGEN:
        full = 10 - element
    elif is_halogen(element):
        full = 1
    elif element == PHOSPHORUS:
        full = 3 if valence <= 3 else 5
    elif element == SULFUR:
        full = 2 if valence <= 2 else 4 if valence <= 4 else 6
    return max(full - valence, -1)
