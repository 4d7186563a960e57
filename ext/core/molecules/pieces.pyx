"""Keys for the pieces that cutting a molecule leaves. See "Matched pairs" in docs/algorithms.md.

A piece is what lies on one side of a cut, rooted at the cut's atom. Without its cuts a molecule
falls into blocks: ring systems, multiple bonds and lone atoms, which the cuts join into trees.
"""

from libc.stdint cimport uint64_t
from libcpp.algorithm cimport sort
from libcpp.vector cimport vector

from msqlite._core.codecs.bits cimport splitmix


cdef struct Key:
    uint64_t hash
    int atoms


cdef struct Bond:
    int to
    uint64_t label
    bint is_cuttable
    Key beyond  # of a cut, the piece on its far side; it has no atoms until it is worked out


cdef class Pieces:
    """`labels` are numbers. `bonds` are (u, v, label, whether it may be cut), in no ring if so."""

    cdef vector[uint64_t] labels, colours, sums, ordered
    cdef vector[vector[Bond]] bonds
    cdef vector[vector[int]] blocks
    cdef vector[int] block_of

    def __cinit__(self, vector[uint64_t] labels, bonds):
        cdef size_t u, v, i, order = labels.size()
        cdef Bond bond
        self.labels = labels
        self.bonds.resize(order)
        self.colours.resize(order)
        self.sums.resize(order)
        for u, v, label, is_cuttable in bonds:
            if max(u, v) >= order:
                raise IndexError("a bond has no such atom")
            self.bonds[u].push_back(Bond(v, label, is_cuttable, Key(0, 0)))
            self.bonds[v].push_back(Bond(u, label, is_cuttable, Key(0, 0)))
        self.block_of.assign(order, -1)
        for u in range(order):
            if self.block_of[u] < 0:
                self.block_of[u], i = self.blocks.size(), 0
                self.blocks.push_back(vector[int](1, u))
                while i < self.blocks.back().size():
                    for bond in self.bonds[self.blocks.back()[i]]:
                        if not bond.is_cuttable and self.block_of[bond.to] < 0:
                            self.block_of[bond.to] = self.block_of[u]
                            self.blocks.back().push_back(bond.to)
                    i += 1

    def key(self, size_t root, int cut_off=-1):
        """Key the piece at an atom, less its neighbour `cut_off`. Larger pieces sort later."""
        if root >= self.labels.size():
            raise IndexError("no such atom")
        cdef Key found = self.key_of(root, cut_off, 0)
        return (<object>found.atoms) << 64 | found.hash

    cdef Key key_of(self, int root, int cut_off, size_t depth) except *:
        cdef vector[int]* block = &self.blocks[self.block_of[root]]
        cdef vector[uint64_t] colours = vector[uint64_t](block.size())
        cdef Key found = Key(0, block.size())
        cdef Bond* bond
        cdef size_t i, j
        cdef int v
        if depth > self.labels.size():
            raise ValueError("a cut lies in a ring")
        for i in range(block.size()):
            v = block[0][i]
            colours[i] = splitmix(2 * self.labels[v] + (v == root) + 2)
            for j in range(self.bonds[v].size()):
                bond = &self.bonds[v][j]
                if bond.is_cuttable and not (v == root and bond.to == cut_off):
                    if not bond.beyond.atoms:
                        bond.beyond = self.key_of(bond.to, v, depth + 1)
                    colours[i] += splitmix(bond.beyond.hash)
                    found.atoms += bond.beyond.atoms
        for i in range(block.size()):
            self.colours[block[0][i]] = splitmix(colours[i])
        found.hash = self.canonical(block[0])
        return found

    cdef uint64_t canonical(self, vector[int]& block) except? 0:
        """Refine the colours, and split one tie whenever that stalls, until each atom has its own.

        A last round then hashes every bond by the colours of its ends.
        """
        cdef size_t i, classes, before = 0
        cdef uint64_t tied = 0, total = 0
        cdef int v
        while True:
            self.ordered.clear()
            for v in block:
                self.ordered.push_back(self.colours[v])
            sort(self.ordered.begin(), self.ordered.end())
            classes = 1
            for i in range(1, block.size()):
                if self.ordered[i] == self.ordered[i - 1]:
                    tied = self.ordered[i]
                else:
                    classes += 1
            if classes == before:
                for v in block:
                    if self.colours[v] == tied:
                        self.colours[v] = splitmix(tied + 1)
                        break
            self.refine(block)
            if classes == block.size():
                break
            before = classes
        for v in block:
            total += self.colours[v]
        return total

    cdef void refine(self, vector[int]& block) noexcept:
        cdef Bond bond
        cdef int v
        for v in block:
            self.sums[v] = 3 * self.colours[v]
            for bond in self.bonds[v]:
                if not bond.is_cuttable:
                    self.sums[v] += splitmix(self.colours[bond.to] + bond.label)
        for v in block:
            self.colours[v] = splitmix(self.sums[v])
