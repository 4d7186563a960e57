"""Threads that help the calling thread with a job.

The caller's side uses only queues and lists, whose operations are atomic. ThreadPoolExecutor takes
locks in Python code, and a Ctrl-C at the wrong moment leaves one held for ever.
"""

import atexit
import os
from _thread import start_new_thread
from collections.abc import Callable
from queue import Empty, SimpleQueue
from time import sleep

from msqlite._core.jobs import Job

_WAIT_SECONDS = 0.01

_idle: list["SimpleQueue[Helpers]"] = []  # the inbox of each thread that has no job
_working: list["Helpers"] = []  # once for each of its threads


class _Abandoned(Exception):
    """Ends a helper's work when the calling thread has given up."""


class Helpers:
    def __init__(self, job: Job) -> None:
        self._job = job
        self._count: int | None = None  # how many threads were requested
        self._slots: list[None] = []  # a thread must pop one before it may work
        self._outcomes: SimpleQueue[BaseException | None] = SimpleQueue()
        self.are_abandoned = False

    def start(self, count: int) -> None:
        """Hand the job to up to `count` threads. Only the first call has an effect."""
        if self._count is not None:
            return
        self._count, self._slots = count, [None] * count
        for _ in range(count):
            try:
                inbox = _idle.pop()
            except IndexError:
                try:
                    start_new_thread(_serve, (inbox := SimpleQueue(),))
                except RuntimeError:
                    return
            inbox.put(self)

    def wait(self, check: Callable[[], None]) -> None:
        """Wait for the threads that began, and raise the error of any that failed."""
        working = self._count or 0
        while self._take_slot():
            working -= 1
        while working:
            try:
                failure = self._outcomes.get(timeout=_WAIT_SECONDS)
            except Empty:
                check()
                continue
            if failure:
                raise failure
            working -= 1

    def _take_slot(self) -> bool:
        try:
            self._slots.pop()
        except IndexError:
            return False
        return True

    def _check_abandoned(self) -> None:
        if self.are_abandoned:
            raise _Abandoned

    def help(self, inbox: "SimpleQueue[Helpers]") -> None:
        """Run in a pool thread. It goes idle before it reports, so the next job can reuse it."""
        failure = None
        if is_wanted := self._take_slot():
            _working.append(self)
            try:
                self._job.work(self._check_abandoned)
            except BaseException as error:
                failure = error
            _working.remove(self)
        _idle.append(inbox)
        if is_wanted:
            self._outcomes.put(failure)


def _serve(inbox: "SimpleQueue[Helpers]") -> None:
    while True:
        inbox.get().help(inbox)


def _forget_threads() -> None:
    _idle.clear()
    _working.clear()


@atexit.register
def _end_work() -> None:
    """A thread that asks for the GIL while Python shuts down may crash it."""
    while _working:
        for helpers in list(_working):
            helpers.are_abandoned = True
        sleep(_WAIT_SECONDS)


os.register_at_fork(after_in_child=_forget_threads)
