/* The loadable extension's entry point: finds or starts Python, then hands over to the bridge.
 * It links no libpython, because the host process may have an interpreter already. */
#include <Python.h>

#include <dlfcn.h>
#include <pthread.h>
#include <signal.h>
#include <sqlite3ext.h>

#include "locate.h"

#define OLDEST_SQLITE 3040000
#define EXPORT __attribute__((visibility("default")))

#define PYTHON_FUNCTIONS(X)                                                                        \
    X(Py_IsInitialized) X(PyPreConfig_InitIsolatedConfig) X(Py_PreInitialize)                      \
    X(PyConfig_InitIsolatedConfig) X(PyConfig_SetBytesString) X(Py_InitializeFromConfig)           \
    X(PyConfig_Clear) X(PyStatus_Exception) X(PyImport_ImportModule) X(PyEval_SaveThread)          \
    X(PyGILState_Ensure) X(PyGILState_Release) X(Py_BuildValue) X(PyRun_StringFlags)               \
    X(PyDict_GetItemString) X(PyBytes_AsString) X(Py_DecRef) X(PyErr_Clear)

#define DECLARE(name) __typeof__(&name) name;
static struct {
    PYTHON_FUNCTIONS(DECLARE)
} python;

static pthread_mutex_t starting = PTHREAD_MUTEX_INITIALIZER;
static int started;
static msq_places places;

/* The host's own interpreter may belong to an environment that lacks msqlite. */
static const char HAND_OVER[] =
    "try:\n"
    "    import importlib.util, os, site, sys\n"
    "    found = importlib.util.find_spec('msqlite')\n"
    "    if found is None or found.origin is None:\n"
    "        sys.path.append(os.fsdecode(root))\n"
    "        prefix = os.path.dirname(os.path.dirname(os.fsdecode(executable)))\n"
    "        site.addsitedir(prefix + '/lib/python" MSQ_PYTHON "/site-packages')\n"
    "    from msqlite._hosts.bridge.host import attach\n"
    "    attach(db, api)\n"
    "    failure = b''\n"
    "except BaseException as error:\n"
    "    failure = f'{type(error).__name__}: {error}'.encode(errors='replace')\n";

static char *open_python(const sqlite3_api_routines *api) {
    void *library = RTLD_DEFAULT;
    if (!dlsym(library, "Py_GetVersion") && !(library = msq_open_libpython(&places)))
        return api->mprintf(
            "msqlite cannot find %s for %s. On Debian or Ubuntu: apt install libpython%s. "
            "Elsewhere, install msqlite into a Python built with --enable-shared",
            MSQ_LIBPYTHON, places.executable[0] ? places.executable : "Python", MSQ_PYTHON);
    const char *(*version_of)(void) = dlsym(library, "Py_GetVersion");
    const char *version = version_of ? version_of() : "unknown";
    if (strncmp(version, MSQ_PYTHON ".", sizeof MSQ_PYTHON))
        return api->mprintf(
            "this msqlite was built for Python %s, but the process runs Python %.*s. "
            "Install msqlite with that Python, and load the path that it reports",
            MSQ_PYTHON, (int)strcspn(version, " "), version);
#define RESOLVE(name)                                                                              \
    if (!(python.name = dlsym(library, #name)))                                                    \
        return api->mprintf("this Python lacks %s, which msqlite needs", #name);
    PYTHON_FUNCTIONS(RESOLVE)
    return NULL;
}

/* The host keeps its locale, its signals and its streams. Python is never finalised. */
static char *start_python(const sqlite3_api_routines *api) {
    PyPreConfig early;
    PyConfig config;
    struct sigaction on_interrupt;
    python.PyPreConfig_InitIsolatedConfig(&early);
    early.utf8_mode = 1;
    early.isolated = 0;
    PyStatus status = python.Py_PreInitialize(&early);
    python.PyConfig_InitIsolatedConfig(&config);
    config.isolated = 0;
    config.user_site_directory = 1;
    if (!python.PyStatus_Exception(status) && places.executable[0])
        status = python.PyConfig_SetBytesString(&config, &config.program_name, places.executable);
    if (!python.PyStatus_Exception(status))
        status = python.Py_InitializeFromConfig(&config);
    python.PyConfig_Clear(&config);
    if (python.PyStatus_Exception(status))
        return api->mprintf("msqlite cannot start %s: %s. Install msqlite again",
                            places.executable, status.err_msg ? status.err_msg : "it exited");
    /* The first import of this module takes SIGINT, so do it now and give the signal back. */
    sigaction(SIGINT, NULL, &on_interrupt);
    python.Py_DecRef(python.PyImport_ImportModule("_signal"));
    python.PyErr_Clear();
    sigaction(SIGINT, &on_interrupt, NULL);
    python.PyEval_SaveThread();
    return NULL;
}

static char *hand_over(sqlite3 *db, const sqlite3_api_routines *api) {
    PyGILState_STATE lock = python.PyGILState_Ensure();
    PyObject *names = python.Py_BuildValue(
        "{s:K,s:K,s:y,s:y}", "db", (unsigned long long)(uintptr_t)db, "api",
        (unsigned long long)(uintptr_t)api, "root", places.root, "executable", places.executable);
    const char *failure = "out of memory";
    if (names) {
        python.Py_DecRef(python.PyRun_StringFlags(HAND_OVER, Py_file_input, names, names, NULL));
        python.PyErr_Clear();
        PyObject *outcome = python.PyDict_GetItemString(names, "failure");
        if (outcome)
            failure = python.PyBytes_AsString(outcome);
    }
    char *message = *failure ? api->mprintf("msqlite cannot be loaded: %s", failure) : NULL;
    python.Py_DecRef(names);
    python.PyGILState_Release(lock);
    return message;
}

/* These versions lose rows when they make a join of an EXISTS that has an OR of searches. */
static void avoid_faulty_plans(sqlite3 *db, const sqlite3_api_routines *api) {
    const unsigned exists_to_join = 0x40000000;
    if (api->libversion_number() >= 3051000 && api->libversion_number() <= 3053000)
        api->test_control(SQLITE_TESTCTRL_OPTIMIZATIONS, db, exists_to_join);
}

EXPORT int sqlite3_msqlite_init(sqlite3 *db, char **error, const sqlite3_api_routines *api) {
    char *message = NULL;
    if (api->libversion_number() < OLDEST_SQLITE)
        message = api->mprintf("msqlite needs SQLite 3.40 or later; this is %s", api->libversion());
    pthread_mutex_lock(&starting);
    if (!message && !started) {
        msq_locate(&places);
        message = open_python(api);
        if (!message && !python.Py_IsInitialized())
            message = start_python(api);
        started = !message;
    }
    pthread_mutex_unlock(&starting);
    if (!message)
        message = hand_over(db, api);
    if (!message)
        avoid_faulty_plans(db, api);
    if (message && error)
        *error = message;
    return message ? SQLITE_ERROR : SQLITE_OK;
}

EXPORT int sqlite3_extension_init(sqlite3 *db, char **error, const sqlite3_api_routines *api) {
    return sqlite3_msqlite_init(db, error, api);
}
