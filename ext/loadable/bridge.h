/* What the Cython bridge cannot say itself. */
#ifndef MSQ_BRIDGE_H
#define MSQ_BRIDGE_H

#include <Python.h>
#include <pthread.h>
#include <sqlite3ext.h>

/* sqlite3_module as of version 4, which older headers lack and older hosts read in part. */
typedef struct {
    int iVersion;
    void *xCreate, *xConnect, *xBestIndex, *xDisconnect, *xDestroy, *xOpen, *xClose, *xFilter,
        *xNext, *xEof, *xColumn, *xRowid, *xUpdate, *xBegin, *xSync, *xCommit, *xRollback,
        *xFindFunction, *xRename, *xSavepoint, *xRelease, *xRollbackTo, *xShadowName, *xIntegrity;
} msq_module;

static pthread_key_t msq_thread_key;

static inline void msq_forget_thread(void *state) {
    if (Py_IsInitialized()) {
        PyEval_RestoreThread(state);
        PyThreadState_Clear(state);
        PyThreadState_DeleteCurrent();
    }
}

static inline void msq_make_thread_key(void) {
    pthread_key_create(&msq_thread_key, msq_forget_thread);
}

/* Give a host thread one Python state for its lifetime: one for each call is far slower. */
static inline void msq_adopt_thread(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    if (!PyGILState_GetThisThreadState()) {
        pthread_once(&once, msq_make_thread_key);
        PyGILState_Ensure();
        pthread_setspecific(msq_thread_key, PyEval_SaveThread());
    }
}

#endif
