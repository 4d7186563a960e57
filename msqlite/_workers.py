"""Applies a function to batches on all cores, in order. It is for RDKit, which holds the GIL.

The workers are plain child processes that run this module. Those of multiprocessing would run the
caller's script again, or be forked from a process that has threads and an open database.
"""

import os
import pickle
import subprocess
import sys
from _thread import start_new_thread
from collections import deque
from collections.abc import Callable, Generator, Iterable
from contextlib import suppress
from itertools import chain, islice
from queue import Empty, SimpleQueue
from threading import Lock, Thread
from typing import Any, Generic, TypeVar

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")
Poll = Callable[[], object]
_Reply = SimpleQueue[list[Outcome] | BaseException]  # gets one batch's outcomes, or its error

_SERIAL_BATCHES = 3  # so few are done before a worker would have started
_WAIT_SECONDS = 0.01
_CLOSE_SECONDS = 1


class _Worker(Generic[Outcome]):
    """A child process, started on first use and again after a crash."""

    def __init__(self, function: Callable[..., list[Outcome]], if_fatal: Outcome) -> None:
        self._function, self._if_fatal, self._is_abandoned = function, if_fatal, False
        self._process: subprocess.Popen[bytes] | None = None

    def apply(self, items: list[Any], is_retry: bool = False) -> list[Outcome]:
        """An item that kills the process is found by halving."""
        if self._is_abandoned:
            return []
        if self._process is None:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
                start_new_session=True,  # Ctrl-C is for the parent to handle
            )
            if self._is_abandoned:  # while it was starting
                return []
            self._exchange([])  # a worker that cannot start is an error, and no item's fault
        try:
            return self._exchange(items)
        except ChildProcessError:
            self.close()
            if len(items) == 1:  # the process may have died of another cause
                return [self._if_fatal] if is_retry else self.apply(items, is_retry=True)
            half = len(items) // 2
            return self.apply(items[:half]) + self.apply(items[half:])

    def _exchange(self, items: list[Any]) -> list[Outcome]:
        self.send(self._function, items)
        return self.receive()

    def send(self, function: Callable[..., list[Outcome]], items: list[Any]) -> None:
        assert self._process and self._process.stdin
        with suppress(OSError):  # receive() reports it
            pickle.dump((function, items), self._process.stdin)
            self._process.stdin.flush()

    def receive(self) -> list[Outcome]:
        assert self._process and self._process.stdout
        try:
            return list(pickle.load(self._process.stdout))
        except (OSError, EOFError, pickle.UnpicklingError):
            raise ChildProcessError("a process that parses structures has stopped") from None

    def close(self) -> None:
        """End the process. Unless the worker is abandoned, the next batch starts another."""
        if process := self._process:
            self._process = None
            process.kill()
            with suppress(OSError), process:  # closes the pipes, and waits
                pass

    def abandon(self) -> None:
        self._is_abandoned = True
        if process := self._process:
            process.kill()


class _Pool(Generic[Outcome]):
    """Workers, each fed by a thread of its own, and one more thread that ends them.

    The calling thread uses only queues. Using a Popen or a Thread takes locks that a Ctrl-C could
    leave held, and freeing one runs a finalizer, in which Python would drop the Ctrl-C. So the
    threads are those of `_thread`, which have no object, and are not joined at exit.
    """

    def __init__(self, workers: list[_Worker[Outcome]]) -> None:
        self._workers = [(worker, Lock()) for worker in workers]  # locked during a batch
        self._tasks: SimpleQueue[tuple[list[Any], _Reply[Outcome]] | None] = SimpleQueue()
        self.close_requests: SimpleQueue[None] = SimpleQueue()
        self._closed: SimpleQueue[None] = SimpleQueue()

    def start(self) -> None:
        start_new_thread(self._close_on_request, ())
        for worker_and_lock in self._workers:
            start_new_thread(self._feed, worker_and_lock)

    def submit(self, batch: list[Any]) -> _Reply[Outcome]:
        reply: _Reply[Outcome] = SimpleQueue()
        self._tasks.put((batch, reply))
        return reply

    def wait_until_closed(self) -> None:
        """Wait at most `_CLOSE_SECONDS`, as no other thread runs while Python shuts down."""
        with suppress(Empty):
            self._closed.get(timeout=_CLOSE_SECONDS)

    def _feed(self, worker: _Worker[Outcome], busy: Lock) -> None:
        for batch, reply in iter(self._tasks.get, None):
            with busy:
                try:
                    reply.put(worker.apply(batch))
                except BaseException as error:
                    reply.put(error)

    def _close_on_request(self) -> None:
        self.close_requests.get()
        for worker, _ in self._workers:
            worker.abandon()
            self._tasks.put(None)  # ends one feeding thread
        for worker, busy in self._workers:
            with busy:
                worker.close()
        self._closed.put(None)


def _outcomes(reply: _Reply[Outcome], poll: Poll) -> list[Outcome]:
    while True:
        poll()
        try:
            outcomes = reply.get(timeout=_WAIT_SECONDS)
        except Empty:
            continue
        if isinstance(outcomes, BaseException):
            raise outcomes
        return outcomes


def mapped(
    function: Callable[[list[Item], Poll], list[Outcome]],
    batches: Iterable[list[Item]],
    cores: int,
    if_fatal: Outcome,
    poll: Poll = lambda: None,
) -> Generator[list[Outcome], None, None]:
    """Yield each batch's outcomes, with `if_fatal` for an item that kills its worker.

    `function` must pickle, and must return its errors, not raise them. It reads some batches ahead.
    With one core or few batches there are no workers, and it runs in this process.
    """
    remaining = iter(batches)
    first = list(islice(remaining, _SERIAL_BATCHES + 1))
    if cores == 1 or len(first) <= _SERIAL_BATCHES or not sys.executable:
        for batch in chain(first, remaining):
            yield function(batch, poll)
        return
    pool = _Pool([_Worker(function, if_fatal) for _ in range(cores)])
    waiting: deque[_Reply[Outcome]] = deque()
    try:
        pool.start()
        for batch in chain(first, remaining):
            waiting.append(pool.submit(batch))
            if len(waiting) > 4 * cores:
                yield _outcomes(waiting.popleft(), poll)
        while waiting:
            yield _outcomes(waiting.popleft(), poll)
    finally:
        pool.close_requests.put(None)  # not through a method, at whose start Ctrl-C could land
        pool.wait_until_closed()


class Standby(Generic[Outcome]):
    """Workers that stay for a server's life, and share brief jobs with the thread that asks."""

    def __init__(self, warm_up: Callable[..., list[Outcome]], count: int) -> None:
        """Each worker starts in the background, and runs `warm_up([])` before it gets work."""
        self._idle: SimpleQueue[_Worker[Any]] = SimpleQueue()
        self._warm_up, self._count = warm_up, count if sys.executable else 0
        for _ in range(self._count):
            self._start()

    def _start(self) -> None:
        def start() -> None:
            with suppress(OSError):  # then the work is done without it
                (worker := _Worker[Any](self._warm_up, None)).apply([])
                self._idle.put(worker)

        Thread(target=start, daemon=True).start()

    def map(
        self, function: Callable[[list[Item], Poll], list[Outcome]], items: list[Item]
    ) -> list[Outcome]:
        """Deal the items out to this thread and to any idle workers."""
        workers: list[_Worker[Outcome]] = []
        with suppress(Empty):
            while len(workers) < min(self._count, len(items) - 1):
                workers.append(self._idle.get_nowait())
        step, outcomes = len(workers) + 1, list[Any](items)
        try:
            for first, worker in enumerate(workers):
                worker.send(function, items[first::step])
            outcomes[step - 1 :: step] = function(items[step - 1 :: step], lambda: None)
            while workers:
                first = len(workers) - 1
                try:
                    outcomes[first::step] = workers[-1].receive()
                    self._idle.put(workers.pop())
                except ChildProcessError:
                    outcomes[first::step] = function(items[first::step], lambda: None)
                    workers.pop().close()
                    self._start()
        finally:
            for worker in workers:  # their answers were not read
                worker.close()
                self._start()
        return outcomes


def _serve() -> None:
    parent = os.getppid()

    def end_if_orphaned() -> None:
        if os.getppid() != parent:
            sys.exit()

    with suppress(EOFError, BrokenPipeError):
        while True:
            function, items = pickle.load(sys.stdin.buffer)
            pickle.dump(function(items, end_if_orphaned), sys.stdout.buffer)
            sys.stdout.buffer.flush()


if __name__ == "__main__":
    _serve()
