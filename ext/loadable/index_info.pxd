from msqlite._hosts.bridge.database cimport Database
from msqlite._hosts.bridge.sqlite cimport sqlite3_index_info


cdef bint best_index(object table, Database database, sqlite3_index_info* raw) except -1
