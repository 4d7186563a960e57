"""The lock that is held around each call into RDKit.

RDKit installs its own SIGINT handler for each substructure match, also inside its normalizers and
layouts. On Ctrl-C it drops the signal and returns too few matches. It has no switch for that, and
a signal mask only sends the signal to another thread. So its calls of signal() come here, and do
nothing for SIGINT on the thread that holds the lock. The program's own matches keep that handler.
"""

from libc.signal cimport SIGINT, sighandler_t, signal

from msqlite._core.elf cimport redirect


cdef extern from "Python.h" nogil:
    sighandler_t PyOS_getsig(int number)
    sighandler_t PyOS_setsig(int number, sighandler_t handler)
    unsigned long current_thread "PyThread_get_thread_ident"()


cdef unsigned long holder = 0


cdef sighandler_t signal_unless_held(int number, sighandler_t handler) noexcept nogil:
    if number == SIGINT and holder == current_thread():
        return PyOS_getsig(SIGINT)
    return signal(number, handler)


cdef class RdkitLock:
    """A reentrant context manager. It is compiled so that Ctrl-C cannot land inside it."""

    cdef object lock, block_logs, blocked
    cdef sighandler_t handler
    cdef bint is_redirected
    cdef int depth

    def __cinit__(self, lock, block_logs):
        """RDKit's logs, whose switches are global, are off while `block_logs()` is alive."""
        self.lock, self.block_logs = lock, block_logs

    def __enter__(self):
        global holder
        self.lock.acquire()
        if not self.depth:
            try:
                self.blocked = self.block_logs()
            except BaseException:
                self.lock.release()
                raise
            holder = current_thread()
            self.is_redirected = redirect("RDKit", "signal", <void*>signal_unless_held)
            if not self.is_redirected:
                self.handler = PyOS_getsig(SIGINT)
        self.depth += 1

    def __exit__(self, kind, error, traceback):
        global holder
        self.depth -= 1
        if not self.depth:
            holder, self.blocked = 0, None
            # Where calls cannot be redirected, RDKit 2026.3 may have left its handler behind.
            if not self.is_redirected and PyOS_getsig(SIGINT) != self.handler:
                PyOS_setsig(SIGINT, self.handler)
        self.lock.release()
