"""Parses structures on all cores, in order.

The workers are plain child processes that run this module. Those of multiprocessing would run the
caller's script again, or be forked from a process that has threads and an open database.
"""

import os
import pickle
import subprocess
import sys
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from itertools import chain, islice
from queue import SimpleQueue

from msqlite._errors import GraphError
from msqlite._files.reading.records import Record
from msqlite._forking import FORK_LOCK
from msqlite._graphs.spellings import form_of
from msqlite._values.forms import text_blob
from msqlite._values.parents import parent_blob

_BATCH_RECORDS = 1000
_BATCH_CHARACTERS = 1 << 21
_SERIAL_BATCHES = 3  # a small input is done before a worker would have started

Outcome = bytes | str  # the BLOB, or why there is none


def parse_all(structures: list[str], parents: bool = False) -> list[Outcome]:
    if parents:
        return [_parse(text, parent_blob) for text in structures]
    known: list[bytes | None] = [None] * len(structures)
    if structures and form_of(structures[0]) == "smiles":
        with FORK_LOCK:
            from msqlite._chemistry.encoding import simple_smiles_blobs

        known = simple_smiles_blobs(structures)
    return [blob or _parse(text) for blob, text in zip(known, structures, strict=True)]


def _parse(structure: str, encode: Callable[[str], bytes] = text_blob) -> Outcome:
    try:
        return encode(structure)
    except GraphError as error:
        return str(error)


def batches(records: Iterable[Record], most: int = _BATCH_RECORDS) -> Iterator[list[Record]]:
    batch, size = [], 0
    for record in records:
        batch.append(record)
        size += len(record.text)
        if len(batch) == most or size * _BATCH_RECORDS > _BATCH_CHARACTERS * most:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


class _Worker:
    """A child process that parses batches, started on first use and again after a crash."""

    def __init__(self, parents: bool = False) -> None:
        self._parents, self._closed = parents, False
        self._process: subprocess.Popen[bytes] | None = None

    def parse(self, structures: list[str]) -> list[Outcome]:
        """A structure that kills the parser is found by halving, and rejected alone."""
        if self._closed:
            return []
        if self._process is None:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
                start_new_session=True,  # Ctrl-C is for the parent to handle
            )
            self._exchange([])  # a worker that cannot start is an error, and no record's fault
        try:
            return self._exchange(structures)
        except ChildProcessError:
            self.close()
            if len(structures) == 1:
                return ["the structure stopped the parser"]
            half = len(structures) // 2
            return self.parse(structures[:half]) + self.parse(structures[half:])

    def _exchange(self, structures: list[str]) -> list[Outcome]:
        process = self._process
        assert process and process.stdin and process.stdout
        try:
            pickle.dump((structures, self._parents), process.stdin)
            process.stdin.flush()
            return list(pickle.load(process.stdout))
        except (OSError, EOFError, pickle.UnpicklingError):
            raise ChildProcessError("a process that parses structures has stopped") from None

    def close(self) -> None:
        if process := self._process:
            self._process = None
            process.kill()
            with suppress(OSError), process:  # closes the pipes, and waits
                pass

    def abandon(self) -> None:
        self._closed = True
        if process := self._process:
            process.kill()


def parsed(
    records: Iterable[Record], cores: int, parents: bool = False
) -> Generator[tuple[Record, Outcome], None, None]:
    remaining = batches(records)
    first = list(islice(remaining, _SERIAL_BATCHES + 1))
    if cores == 1 or len(first) <= _SERIAL_BATCHES or not sys.executable:
        for batch in chain(first, remaining):
            yield from paired(batch, parse_all([record.structure for record in batch], parents))
        return
    workers = [_Worker(parents) for _ in range(cores)]
    idle: SimpleQueue[_Worker] = SimpleQueue()
    for worker in workers:
        idle.put(worker)

    def parse(batch: list[Record]) -> Iterator[tuple[Record, Outcome]]:
        worker = idle.get()
        try:
            return paired(batch, worker.parse([record.structure for record in batch]))
        finally:
            idle.put(worker)

    waiting: deque[Future[Iterator[tuple[Record, Outcome]]]] = deque()
    pool = ThreadPoolExecutor(cores)
    try:
        for batch in chain(first, remaining):
            waiting.append(pool.submit(parse, batch))
            if len(waiting) > 4 * cores:
                yield from waiting.popleft().result()
        while waiting:
            yield from waiting.popleft().result()
    finally:
        for worker in workers:
            worker.abandon()
        pool.shutdown(cancel_futures=True)
        for worker in workers:
            worker.close()


def paired(batch: list[Record], outcomes: list[Outcome]) -> Iterator[tuple[Record, Outcome]]:
    """Pair each record with its outcome. A problem that the reader found takes precedence."""
    for record, outcome in zip(batch, outcomes, strict=True):
        yield record, record.problem or outcome


if __name__ == "__main__":
    with suppress(EOFError, BrokenPipeError):
        while True:
            pickle.dump(parse_all(*pickle.load(sys.stdin.buffer)), sys.stdout.buffer)
            sys.stdout.buffer.flush()
