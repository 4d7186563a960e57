"""Runs the core's long work: on more threads when it lasts, and never past a request to stop."""

import os
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import cache
from math import inf
from time import monotonic

from msqlite._core.jobs import Job
from msqlite._errors import InterruptError, TimeLimitError

_WAIT_SECONDS = 0.01
_HEAVY_SECONDS = 0.0005


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(1024, "msqlite")  # it starts threads only as they are needed


os.register_at_fork(after_in_child=_pool.cache_clear)


class _Abandoned(Exception):
    """Ends a helper's work when the calling thread has given up."""


class Guard:
    """Watches over one search or comparison."""

    def __init__(
        self, is_interrupted: Callable[[], bool], timeout_ms: int = 0, threads: int = 1
    ) -> None:
        self._is_interrupted = is_interrupted
        self._timeout_ms = timeout_ms
        self.threads = threads
        self._is_heavy = False  # the last job was long, so the next gets help from its start
        self.deadline = monotonic() + timeout_ms / 1000 if timeout_ms else inf

    def end_within(self, milliseconds: float) -> None:
        self.deadline = min(self.deadline, monotonic() + milliseconds / 1000)

    def check(self) -> None:
        if self._is_interrupted():
            raise InterruptError("interrupted")
        if monotonic() > self.deadline:
            raise self.overdue("ask for a smaller distance")

    def overdue(self, advice: str) -> TimeLimitError:
        return TimeLimitError(
            f"timed out after timeout_ms = {self._timeout_ms}: {advice}, or allow more time with "
            "that option, or in SQL with msq_config('timeout_ms', N). 0 means no limit"
        )

    def run(self, job: Job) -> None:
        if self.threads == 1:
            job.work(self.check)
            return
        helpers: list[Future[None]] = []
        abandoned, started = False, monotonic()

        def share() -> None:
            try:
                for _ in range(self.threads - 1):
                    helpers.append(_pool().submit(job.work, check_abandoned))
            except RuntimeError:  # no more threads can start, so go on with fewer
                self.threads = 1

        def check_and_share() -> None:
            self.check()
            if not helpers and job.has_spare_work:
                share()

        def check_abandoned() -> None:
            if abandoned:
                raise _Abandoned

        try:
            if self._is_heavy:
                share()
            job.work(check_and_share)
            self._is_heavy = monotonic() - started > _HEAVY_SECONDS
            for helper in helpers:
                if not helper.cancel():
                    while not wait([helper], _WAIT_SECONDS).done:
                        self.check()
                    helper.result()
        finally:
            abandoned = True
