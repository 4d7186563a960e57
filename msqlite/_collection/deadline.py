"""Timeouts and interrupts, and running the core's jobs on several threads under them."""

from collections.abc import Callable
from math import inf
from time import monotonic

from msqlite._collection.threads import Helpers
from msqlite._core.jobs import Job
from msqlite._errors import InterruptError, TimeLimitError

_HEAVY_SECONDS = 0.0005


class Deadline:
    """The time limit, interrupt check and thread count of one search or comparison."""

    def __init__(
        self,
        is_interrupted: Callable[[], bool],
        timeout_ms: float = 0,
        threads: int = 1,
        searches: int = 1,
    ) -> None:
        """A batch of `searches` gets `timeout_ms` for each."""
        self._is_interrupted = is_interrupted
        self._timeout_ms = timeout_ms
        self.threads, self.seconds_a_search = threads, timeout_ms / 1000
        self._is_heavy = False  # the last job was long, so the next starts its threads at once
        self.expires = monotonic() + searches * timeout_ms / 1000 if timeout_ms else inf

    def end_within(self, milliseconds: float) -> None:
        self.expires = min(self.expires, monotonic() + milliseconds / 1000)

    def check(self, advice: str = "ask for a smaller distance") -> None:
        if self._is_interrupted():
            raise InterruptError("interrupted")
        if monotonic() > self.expires:
            raise self.overdue(advice)

    def overdue(self, advice: str) -> TimeLimitError:
        return TimeLimitError(
            f"timed out after timeout_ms = {self._timeout_ms}: {advice}, or allow more time with "
            "that option, or in SQL with msq_config('timeout_ms', N). 0 means no limit"
        )

    def run(self, job: Job) -> None:
        if self.threads == 1:
            job.work(self.check)
            return
        helpers, started = Helpers(job), monotonic()

        def check_and_share() -> None:
            self.check()
            if job.has_spare_work:
                helpers.start(self.threads - 1)

        try:
            if self._is_heavy or job.is_long:
                helpers.start(self.threads - 1)
            job.work(check_and_share)
            self._is_heavy = monotonic() - started > _HEAVY_SECONDS
            helpers.wait(self.check)
        finally:
            helpers.are_abandoned = True
