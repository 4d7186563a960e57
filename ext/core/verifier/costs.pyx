"""What each edit costs, by the labels of one query."""


cdef class Costs:
    def __cinit__(self, size_t labels):
        self.rows.assign(labels, 1)
        self.table[:] = [0, 1, 1, 1]
        cdef Tariff tariff = Tariff(self.rows.data(), &self.table[0], 2, 1)
        self.forward = self.backward = Tariffs(tariff, tariff, False, 1, 128, 0)
