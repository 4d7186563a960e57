from msqlite._hosts.bridge.sqlite cimport Api, sqlite3_index_info


cdef bint best_index(object table, Api* api, sqlite3_index_info* raw) except -1
