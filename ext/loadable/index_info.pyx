"""sqlite3_index_info under APSW's names."""


cdef bint best_index(object table, Api* api, sqlite3_index_info* raw) except -1:
    cdef IndexInfo info = IndexInfo()
    info.api, info.raw = api, raw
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
        raw.idxStr = api.mprintf("%s", <const char*>text)
        raw.needToFreeIdxStr = True
        if raw.idxStr == NULL:
            raise MemoryError
    return True


cdef int checked(int which, int count) except -1:
    if not 0 <= which < count:
        raise IndexError(which)
    return which


cdef class IndexInfo:
    cdef Api* api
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

    def get_aConstraintUsage_in(self, int which):
        return bool(self.api.vtab_in(self.raw, checked(which, self.nConstraint), -1))

    def get_aOrderBy_iColumn(self, int which):
        return self.raw.aOrderBy[checked(which, self.nOrderBy)].iColumn

    def get_aOrderBy_desc(self, int which):
        return bool(self.raw.aOrderBy[checked(which, self.nOrderBy)].desc)

    def set_aConstraintUsage_argvIndex(self, int which, int argvIndex):
        self.raw.aConstraintUsage[checked(which, self.nConstraint)].argvIndex = argvIndex

    def set_aConstraintUsage_omit(self, int which, bint omit):
        self.raw.aConstraintUsage[checked(which, self.nConstraint)].omit = omit

    def set_aConstraintUsage_in(self, int which, bint filter_all):
        self.api.vtab_in(self.raw, checked(which, self.nConstraint), filter_all)
