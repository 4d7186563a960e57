"""sqlite3_index_info under APSW's names."""

from msqlite._hosts.bridge.sqlite cimport sqlite3_value


cdef bint best_index(object table, Database database, sqlite3_index_info* raw) except -1:
    cdef IndexInfo info = IndexInfo()
    info.database, info.raw = database, raw
    info.nConstraint, info.nOrderBy = raw.nConstraint, raw.nOrderBy
    info.colUsed = {column for column in range(64) if raw.colUsed >> column & 1}
    info.estimatedCost, info.estimatedRows = raw.estimatedCost, raw.estimatedRows
    try:
        if not table.BestIndexObject(info):
            return False
    finally:
        info.nConstraint = info.nOrderBy = 0  # so that nothing reaches `raw` after this call
    raw.idxNum, raw.orderByConsumed = info.idxNum, info.orderByConsumed
    raw.estimatedCost, raw.estimatedRows = info.estimatedCost, info.estimatedRows
    if info.idxStr is not None:
        text = info.idxStr.encode()
        raw.idxStr = database.api.mprintf("%s", <const char*>text)
        raw.needToFreeIdxStr = True
        if raw.idxStr == NULL:
            raise MemoryError
    return True


cdef int checked(int which, int count) except -1:
    if not 0 <= which < count:
        raise IndexError(which)
    return which


cdef class IndexInfo:
    cdef Database database
    cdef sqlite3_index_info* raw
    cdef readonly int nConstraint
    cdef readonly int nOrderBy
    cdef readonly set colUsed
    cdef public int idxNum
    cdef public str idxStr
    cdef public bint orderByConsumed
    cdef public double estimatedCost
    cdef public long long estimatedRows

    def get_aConstraint_iColumn(self, int which):
        return self.raw.aConstraint[checked(which, self.nConstraint)].iColumn

    def get_aConstraint_op(self, int which):
        return self.raw.aConstraint[checked(which, self.nConstraint)].op

    def get_aConstraint_usable(self, int which):
        return bool(self.raw.aConstraint[checked(which, self.nConstraint)].usable)

    def get_aConstraint_rhs(self, int which):
        cdef sqlite3_value* value = NULL
        self.database.api.vtab_rhs_value(self.raw, checked(which, self.nConstraint), &value)
        return None if value == NULL else self.database.read(value)

    def get_aConstraint_collation(self, int which):
        cdef bytes name = self.database.api.vtab_collation(
            self.raw, checked(which, self.nConstraint)
        )
        return name.decode(errors="replace")

    def get_aConstraintUsage_in(self, int which):
        return bool(self.database.api.vtab_in(self.raw, checked(which, self.nConstraint), -1))

    def get_aOrderBy_iColumn(self, int which):
        return self.raw.aOrderBy[checked(which, self.nOrderBy)].iColumn

    def get_aOrderBy_desc(self, int which):
        return bool(self.raw.aOrderBy[checked(which, self.nOrderBy)].desc)

    def set_aConstraintUsage_argvIndex(self, int which, int argvIndex):
        self.raw.aConstraintUsage[checked(which, self.nConstraint)].argvIndex = argvIndex

    def set_aConstraintUsage_omit(self, int which, bint omit):
        self.raw.aConstraintUsage[checked(which, self.nConstraint)].omit = omit

    def set_aConstraintUsage_in(self, int which, bint filter_all):
        self.database.api.vtab_in(self.raw, checked(which, self.nConstraint), filter_all)
