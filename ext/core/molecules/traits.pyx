"""Scans SMILES or a MOL block for its traits: the ways in which it says more than its graph.

This takes a thousandth of the time of parsing. The text is one that RDKit has read before. A trait
may be set without need, but is never left out. See "SMARTS" in docs/algorithms.md.
"""

from libc.string cimport memchr, memcmp, memset
from libcpp.vector cimport vector

TRAITS = {
    "ALL_MARKS": ALL_MARKS, "PARSE_CANDIDATE": PARSE_CANDIDATE, "PARSE_ALWAYS": PARSE_ALWAYS,
}


cdef enum:
    AROMATIC = 4  # as a bond's order
    RING_NUMBERS = 100


cdef struct Atom:
    int element
    int written_hydrogens  # in brackets; -1 if it has the usual ones
    bint is_aromatic, is_cation, is_anion, is_marked
    int degree, valence, doubles, triples  # of its bonds to atoms other than hydrogen
    int hydrogen_atoms
    int root  # towards the first atom of its component


cdef struct Bond:
    int u, v, order


cdef class Scanner:
    """Each method gives the traits, or None for a text that it cannot follow."""

    cdef vector[Atom] atoms
    cdef vector[Bond] bonds
    cdef vector[int] branches

    def smiles(self, str text not None):
        if not text.isascii():
            return None
        cdef bytes data = text.encode()
        return self.traits() if self.read_smiles(data) else None

    def molblock(self, str text not None):
        cdef bytes data = text.encode(errors="replace")
        return self.traits() if self.read_v2000(data, <const char*>data + len(data)) else None

    cdef Atom* add_atom(self, int element) except NULL:
        cdef Atom atom
        memset(&atom, 0, sizeof(Atom))
        atom.element, atom.written_hydrogens, atom.root = element, -1, self.atoms.size()
        self.atoms.push_back(atom)
        return &self.atoms.back()

    cdef bint read_smiles(self, const char* at) except -1:
        cdef Bond rings[RING_NUMBERS]  # each open ring bond
        cdef int number, length, previous = -1, order = 1
        self.atoms.clear()
        self.bonds.clear()
        self.branches.clear()
        memset(rings, 0, sizeof(rings))
        while at[0]:
            if at[0] in b"-/\\=#:":
                order = 2 if at[0] == c"=" else 3 if at[0] == c"#" else 1
                order = AROMATIC if at[0] == c":" else order
            elif at[0] == c".":
                previous = -1
            elif at[0] == c"(":
                self.branches.push_back(previous)
            elif at[0] == c")" and self.branches.size():
                previous = self.branches.back()
                self.branches.pop_back()
            elif previous >= 0 and (is_digit(at[0]) or is_long_ring_number(at)):
                number = at[0] - c"0" if at[0] != c"%" else number_in(at + 1, 2)
                at += 2 * (at[0] == c"%")
                if rings[number].order:
                    order = max(order, rings[number].order)
                    self.bonds.push_back(Bond(rings[number].u, previous, order))
                    order = 0
                rings[number], order = Bond(previous, -1, order), 1
            elif length := self.read_atom(at):
                if previous >= 0:
                    self.bonds.push_back(Bond(previous, self.atoms.size() - 1, order))
                previous, order, at = self.atoms.size() - 1, 1, at + length - 1
            else:
                return False
            at += 1
        return True

    cdef int read_atom(self, const char* start) except -1:
        """Return its length, or 0 if there is none."""
        cdef const char* at = start + 1
        cdef int length = 1 + (start[0] == c"C" and at[0] == c"l") + (
            start[0] == c"B" and at[0] == c"r"
        )
        if start[0] in b"BCNOPSFIbcnops*":
            self.add_atom(element_of(start, length)).is_aromatic = is_lower(start[0])
            return length
        if start[0] != c"[":
            return 0
        while is_digit(at[0]):
            at += 1
        if not at[0] or at[0] == c"#":
            return 0
        length = 1 + is_lower(at[1])
        cdef Atom* atom = self.add_atom(element_of(at, length))
        atom.is_aromatic, atom.is_marked = is_lower(at[0]), at > start + 1
        at += length
        while at[0] == c"@":
            at += 1
        atom.written_hydrogens = at[0] == c"H"
        at += at[0] == c"H"
        if atom.written_hydrogens and is_digit(at[0]):
            atom.written_hydrogens = at[0] - c"0"
            at += 1
        if at[0] in b"+-":
            atom.is_cation, atom.is_anion = at[0] == c"+", at[0] == c"-"
            while at[0] in b"+-0123456789":
                at += 1
        if at[0] == c":":  # an atom map
            at += 1
            while is_digit(at[0]):
                at += 1
        return at + 1 - start if at[0] == c"]" else 0

    cdef bint read_v2000(self, const char* at, const char* end) except -1:
        cdef Line line
        cdef Atom* atom
        cdef int i, u, v, order, charge
        self.atoms.clear()
        self.bonds.clear()
        for _ in range(4):
            line = next_line(&at, end)
        cdef int atoms = field(line, 0, 3), bonds = field(line, 3, 3)
        if atoms <= 0 or field(line, 6, 3):
            return False
        for _ in range(atoms):
            if (line := next_line(&at, end)).size < 34 or line.data[30] != c" ":
                return False
            i = 1 + (line.data[32] != c" ") + (line.data[33] != c" ")
            i = OTHER if is_lower(line.data[31]) else element_of(line.data + 31, i)
            atom = self.add_atom(i)
            charge = field(line, 36, 3)
            atom.is_cation, atom.is_anion = 0 < charge < 4, charge > 4
            # The other fields are an isotope, a count of hydrogens and a valence.
            atom.is_marked = (
                charge or field(line, 34, 2) or field(line, 42, 3) or field(line, 48, 3)
            ) != 0
        for _ in range(bonds):
            line = next_line(&at, end)
            u, v, order = field(line, 0, 3), field(line, 3, 3), field(line, 6, 3)
            if not (0 < u <= atoms and 0 < v <= atoms and 0 < order <= AROMATIC):
                return False
            self.bonds.push_back(Bond(u - 1, v - 1, order))
        while at < end and not starts_with(line := next_line(&at, end), "M  END"):
            charge = starts_with(line, "M  CHG")
            if not (charge or starts_with(line, "M  ISO") or starts_with(line, "M  RAD")):
                return False
            for i in range(field(line, 6, 3)):
                if not 0 < (u := field(line, 9 + 8 * i, 4)) <= atoms:
                    return False
                atom = &self.atoms[u - 1]
                atom.is_marked = True
                atom.is_cation |= charge and field(line, 13 + 8 * i, 4) > 0
                atom.is_anion |= charge and field(line, 13 + 8 * i, 4) < 0
        return True

    cdef int root_of(self, int i) noexcept:
        while self.atoms[i].root != i:
            self.atoms[i].root = self.atoms[self.atoms[i].root].root
            i = self.atoms[i].root
        return i

    cdef uint32_t traits(self) noexcept:
        cdef uint32_t found = 0
        cdef int components = 0
        cdef size_t i
        cdef Bond bond
        for bond in self.bonds:
            count_bond(&self.atoms[bond.u], &self.atoms[bond.v], bond.order)
            count_bond(&self.atoms[bond.v], &self.atoms[bond.u], bond.order)
            self.atoms[self.root_of(bond.v)].root = self.root_of(bond.u)
        for bond in self.bonds:
            if bond.order == AROMATIC:  # the hydrogens then depend on RDKit's Kekulé form
                found |= ALL_MARKS
            if are_joined(&self.atoms[bond.u], &self.atoms[bond.v]) or are_joined(
                &self.atoms[bond.v], &self.atoms[bond.u]
            ):
                found |= PARSE_ALWAYS
        for i in range(self.atoms.size()):
            found |= traits_of_atom(&self.atoms[i])
            components += self.atoms[i].root == <int>i
        return found | IS_MIXTURE * (components > 1)


cdef void count_bond(Atom* atom, const Atom* other, int order) noexcept:
    if other.element == HYDROGEN and order == 1:
        atom.hydrogen_atoms += 1
    else:
        atom.degree += 1
        atom.valence += 1 if order == AROMATIC else order
        atom.doubles += order == 2
        atom.triples += order == 3


cdef bint are_joined(const Atom* cation, const Atom* anion) noexcept:
    """Tell whether the graph may double their bond, as in [S+][O-] or an azide's [N-][N+]#N."""
    return cation.is_cation and anion.is_anion and (cation.element != NITROGEN or cation.triples)


cdef uint32_t traits_of_atom(const Atom* atom) noexcept:
    cdef int element = atom.element, valence = atom.valence, hydrogens = atom.written_hydrogens
    cdef bint is_charged = atom.is_cation or atom.is_anion, is_usual
    if element == HYDROGEN:
        is_usual = valence + atom.hydrogen_atoms == 1 and not is_charged
        return HAS_HYDROGEN_ATOMS | (0 if is_usual else PARSE_CANDIDATE)
    if element == OTHER:  # a metal may get dative bonds, and a label may stand for a group
        return PARSE_CANDIDATE
    if element == PHOSPHORUS and atom.doubles > 1:  # the graph of O=P=C has a single bond
        return PARSE_ALWAYS
    # RDKit gives charges to N(=O)=O and O=Cl(=O)(=O)O. The graph has the same bonds as it does.
    if (element == NITROGEN or is_halogen(element)) and not atom.is_cation:
        if usual_hydrogens(element, valence + atom.hydrogen_atoms) < 0:
            return ALL_MARKS
    if hydrogens < 0 and not atom.is_aromatic:
        hydrogens = usual_hydrogens(element, valence + atom.hydrogen_atoms)
    if hydrogens < 0:
        is_usual = not atom.hydrogen_atoms
    elif atom.is_aromatic:
        hydrogens += atom.hydrogen_atoms
        is_usual = element == NITROGEN and valence == atom.degree == 2 and hydrogens <= 1
    else:
        hydrogens += atom.hydrogen_atoms
        is_usual = hydrogens == usual_hydrogens(element, valence)
        is_usual &= not (element == SULFUR and hydrogens and valence > 1)  # it may be aromatic
    is_usual &= not (is_charged or atom.is_marked)
    return 0 if is_usual else mark_of(element, atom.degree)


cdef int element_of(const char* symbol, int length) noexcept:
    cdef char first = symbol[0] & ~32, second = symbol[1] if length == 2 else 0
    cdef int i
    if length <= 2:
        for i in range(13):
            if first == SYMBOLS[2 * i] and (second or c" ") == SYMBOLS[2 * i + 1]:
                return NUMBERS[i]
    return OTHER


cdef const char* SYMBOLS = "C N O S F ClBrI P H B SiSe"
cdef int[13] NUMBERS = [6, 7, 8, 16, 9, 17, 35, 53, 15, 1, 5, 14, 34]


cdef inline bint is_digit(char letter) noexcept:
    return c"0" <= letter <= c"9"


cdef inline bint is_lower(char letter) noexcept:
    return c"a" <= letter <= c"z"


cdef inline bint is_long_ring_number(const char* at) noexcept:
    return at[0] == c"%" and is_digit(at[1]) and is_digit(at[2])


cdef struct Line:
    const char* data
    int size


cdef Line next_line(const char** at, const char* end) noexcept:
    cdef const char* start = at[0]
    cdef const char* stop = <const char*>memchr(start, c"\n", end - start)
    at[0] = stop + 1 if stop else end
    return Line(start, (stop if stop else end) - start)


cdef inline bint starts_with(Line line, const char* six_letters) noexcept:
    return line.size >= 6 and not memcmp(line.data, six_letters, 6)


cdef inline int field(Line line, int first, int width) noexcept:
    """Read a number from fixed columns. Those past the line's end are 0."""
    return number_in(line.data + min(first, line.size), min(width, line.size - first))


cdef int number_in(const char* at, int width) noexcept:
    cdef int i, number = 0, sign = 1
    for i in range(width):
        if is_digit(at[i]):
            number = 10 * number + at[i] - c"0"
        elif at[i] == c"-":
            sign = -1
    return sign * number
