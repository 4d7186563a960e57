"""Runs tasks on Dask, which retries those of a lost worker, and reports other failures."""

import asyncio
import logging
import pickle
import secrets
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError, wait
from contextlib import ExitStack, contextmanager, suppress
from functools import cached_property, partial
from importlib import import_module
from math import inf
from time import monotonic
from typing import Any

from msqlite._collection.deadline import Deadline
from msqlite._collection.settings import core_count
from msqlite._errors import Error, UsageError
from msqlite._version import VERSION

try:
    from distributed import Client, KilledWorker, LocalCluster, get_worker
except ImportError:
    raise UsageError("this needs Dask: in msqlite's source, run pip install '.[cluster]'") from None

_WAIT_SECONDS = 0.05
_POLL_SECONDS = 1
_ANSWER_SECONDS = 10
_PATIENCE_SECONDS = 15  # for a first worker, or for one that restarts


def _runner() -> Callable[[bytes, str], tuple[str | None, Any]]:
    """Dask pickles an inner function by value, so it runs where msqlite is missing or differs."""

    def run(call: bytes, version: str) -> tuple[str | None, Any]:
        try:
            own = import_module("msqlite").__version__
        except ImportError as error:
            return f"cannot import msqlite: {error}", None
        if own != version:
            return f"has msqlite {own}, and this is {version}", None
        return None, pickle.loads(call)()

    return run


def is_abandoned() -> bool:
    """Tell a task whether it was cancelled, since Dask lets a running task go on."""
    worker = get_worker()
    task = worker.state.tasks.get(worker.get_current_task())
    return task is None or task.state == "cancelled"


class Workers:
    def __init__(self, scheduler: Any) -> None:
        self._scheduler, self._resources, self._run = scheduler, ExitStack(), _runner()

    def close(self) -> None:
        self.__dict__.pop("_client", None)
        self._resources.close()

    @cached_property
    def _client(self) -> Any:
        if isinstance(self._scheduler, Client):
            return self._scheduler
        address = self._scheduler or self._resources.enter_context(
            LocalCluster(  # type: ignore[no-untyped-call]
                host="127.0.0.1",
                n_workers=core_count(),
                threads_per_worker=1,
                dashboard_address="127.0.0.1:0",
                scheduler_kwargs={"dashboard": False},
                memory_limit=None,
                silence_logs=logging.CRITICAL,
            )
        )
        try:
            with warnings.catch_warnings():  # only msqlite's version matters, and tasks check it
                warnings.filterwarnings("ignore", "Mismatched versions")
                client: Any = Client(address, set_as_default=False, timeout=_ANSWER_SECONDS)  # type: ignore[no-untyped-call]
        except (OSError, ValueError, TypeError) as error:
            raise UsageError(f"cannot reach the Dask scheduler at {address}: {error}") from None
        self._resources.callback(_close, client)
        return client

    @contextmanager
    def _connected(self) -> Generator[Any, None, None]:
        client = self._client
        try:
            if client.status == "running":
                yield client
                return
        except KilledWorker as error:
            raise Error(f"a task stopped each worker that ran it: {error}") from None
        except CancelledError:
            pass
        except Exception:
            if client.status == "running":
                raise
        raise Error("the Dask scheduler has stopped, or the connection to it is lost")

    def addresses(self, seconds: float = inf) -> list[str]:
        seconds = max(_POLL_SECONDS, min(seconds, _ANSWER_SECONDS))
        with self._connected() as client:
            try:
                return sorted(client.nthreads(callback_timeout=seconds))
            except OSError:
                raise Error("the Dask scheduler has stopped, or does not answer") from None

    def submit(self, task: Callable[..., Any], *arguments: Any, near: str | None = None) -> Any:
        """`near` is a worker to prefer. The call is bytes, so the scheduler needs no msqlite."""
        call = pickle.dumps(partial(task, *arguments))
        key = f"{task.__name__}-{secrets.token_hex(8)}"
        place = {"workers": [near], "allow_other_workers": True} if near else {}
        with self._connected() as client:
            return client.submit(self._run, call, VERSION, key=key, **place)

    def results(
        self, futures: Iterable[Any], window: int | None = None, deadline: Deadline | None = None
    ) -> Iterator[Any]:
        """Yield results in order. At most `window` tasks are in flight, or a few per worker."""
        waiting: deque[Any] = deque()
        window = window or 2 + 2 * len(self.addresses())
        try:
            for future in futures:
                waiting.append(future)
                if len(waiting) >= window:
                    yield self._result(waiting[0], deadline)
                    waiting.popleft()
            while waiting:
                yield self._result(waiting[0], deadline)
                waiting.popleft()
        finally:
            for future in waiting:
                future.release()

    def _result(self, future: Any, deadline: Deadline | None) -> Any:
        # future.result(timeout) would cancel a transfer midway, which breaks the whole client.
        with self._connected() as client:
            fetching = asyncio.run_coroutine_threadsafe(_fetch(future), client.loop.asyncio_loop)
        polled = had_workers = monotonic()
        while True:
            with self._connected():
                if wait([fetching], _WAIT_SECONDS).done or fetching.cancelled():
                    problem, result = fetching.result()
                    break
            is_late = deadline is not None and monotonic() > deadline.expires
            if is_late or monotonic() > polled + _POLL_SECONDS:
                polled = monotonic()
                if self.addresses(deadline.expires - polled if deadline else inf):
                    had_workers = polled
                elif is_late or polled > had_workers + _PATIENCE_SECONDS:
                    raise Error("the Dask scheduler has no workers: start some with `dask worker`")
            if deadline and is_late:
                deadline.check()
        if problem:
            raise UsageError(f"a Dask worker {problem}. Install the same msqlite on each")
        return result


async def _fetch(future: Any) -> Any:
    return await future.client.gather(future, asynchronous=True)


def _close(client: Any) -> None:
    with suppress(OSError):  # the scheduler may be gone
        client.close(timeout=2)
