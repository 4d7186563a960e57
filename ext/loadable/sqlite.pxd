# SQLite's routines, reached through the table that each host hands to an extension.

cdef extern from "bridge.h" nogil:
    enum:
        SQLITE_OK, SQLITE_ERROR, SQLITE_NOMEM, SQLITE_INTERRUPT, SQLITE_CONSTRAINT
        SQLITE_CORRUPT_VTAB, SQLITE_ROW, SQLITE_DONE, SQLITE_UTF8
        SQLITE_INTEGER, SQLITE_FLOAT, SQLITE_TEXT, SQLITE_BLOB, SQLITE_NULL
        SQLITE_VTAB_CONSTRAINT_SUPPORT, SQLITE_VTAB_INNOCUOUS
        SQLITE_TXN_WRITE, SQLITE_FCNTL_DATA_VERSION

    ctypedef struct sqlite3
    ctypedef struct sqlite3_stmt
    ctypedef struct sqlite3_value
    ctypedef struct sqlite3_context
    ctypedef struct sqlite3_module
    ctypedef long long sqlite3_int64
    ctypedef void (*Destructor "sqlite3_destructor_type")(void*) noexcept nogil
    Destructor SQLITE_TRANSIENT

    ctypedef struct sqlite3_vtab:
        char* zErrMsg

    ctypedef struct sqlite3_vtab_cursor:
        sqlite3_vtab* pVtab

    struct sqlite3_index_constraint:
        int iColumn
        unsigned char op
        unsigned char usable

    struct sqlite3_index_orderby:
        int iColumn
        unsigned char desc

    struct sqlite3_index_constraint_usage:
        int argvIndex
        unsigned char omit

    ctypedef struct sqlite3_index_info:
        int nConstraint
        sqlite3_index_constraint* aConstraint
        int nOrderBy
        sqlite3_index_orderby* aOrderBy
        sqlite3_index_constraint_usage* aConstraintUsage
        int idxNum
        char* idxStr
        int needToFreeIdxStr
        int orderByConsumed
        double estimatedCost
        sqlite3_int64 estimatedRows
        unsigned long long colUsed

    ctypedef struct Api "const sqlite3_api_routines":
        char* mprintf(const char*, ...)
        void free(void*)
        const char* errmsg(sqlite3*)
        int extended_errcode(sqlite3*)
        int txn_state(sqlite3*, const char*)
        int file_control(sqlite3*, const char*, int, void*)
        sqlite3_stmt* next_stmt(sqlite3*, sqlite3_stmt*)
        sqlite3_int64 total_changes64(sqlite3*)
        sqlite3_int64 last_insert_rowid(sqlite3*)
        void set_last_insert_rowid(sqlite3*, sqlite3_int64)

        int prepare_v2(sqlite3*, const char*, int, sqlite3_stmt**, const char**) nogil
        int step(sqlite3_stmt*) nogil
        int reset(sqlite3_stmt*)
        int clear_bindings(sqlite3_stmt*)
        int finalize(sqlite3_stmt*)
        int bind_null(sqlite3_stmt*, int)
        int bind_int64(sqlite3_stmt*, int, sqlite3_int64)
        int bind_double(sqlite3_stmt*, int, double)
        int bind_text64(sqlite3_stmt*, int, const char*, size_t, Destructor, unsigned char)
        int bind_blob64(sqlite3_stmt*, int, const void*, size_t, Destructor)
        int column_count(sqlite3_stmt*)
        sqlite3_value* column_value(sqlite3_stmt*, int)

        int value_type(sqlite3_value*)
        sqlite3_int64 value_int64(sqlite3_value*)
        double value_double(sqlite3_value*)
        const unsigned char* value_text(sqlite3_value*)
        const void* value_blob(sqlite3_value*)
        int value_bytes(sqlite3_value*)

        void* user_data(sqlite3_context*)
        void result_null(sqlite3_context*)
        void result_int64(sqlite3_context*, sqlite3_int64)
        void result_double(sqlite3_context*, double)
        void result_text64(sqlite3_context*, const char*, size_t, Destructor, unsigned char)
        void result_blob64(sqlite3_context*, const void*, size_t, Destructor)
        void result_error(sqlite3_context*, const char*, int)
        void result_error_code(sqlite3_context*, int)
        int create_function_v2(
            sqlite3*, const char*, int, int, void*, void*, void*, void*, Destructor
        )

        int create_module_v2(sqlite3*, const char*, const sqlite3_module*, void*, Destructor)
        int declare_vtab(sqlite3*, const char*)
        int vtab_config(sqlite3*, int, ...)
        int vtab_on_conflict(sqlite3*)
        int vtab_nochange(sqlite3_context*)
        const char* vtab_collation(sqlite3_index_info*, int)
        int vtab_rhs_value(sqlite3_index_info*, int, sqlite3_value**)
        int vtab_in(sqlite3_index_info*, int, int)
        int vtab_in_first(sqlite3_value*, sqlite3_value**)
        int vtab_in_next(sqlite3_value*, sqlite3_value**)

    ctypedef struct msq_module:
        int iVersion
        void* xCreate
        void* xConnect
        void* xBestIndex
        void* xDisconnect
        void* xDestroy
        void* xOpen
        void* xClose
        void* xFilter
        void* xNext
        void* xEof
        void* xColumn
        void* xRowid
        void* xUpdate
        void* xBegin
        void* xFindFunction
        void* xRename
        void* xShadowName
        void* xIntegrity

    void adopt_thread "msq_adopt_thread"()
