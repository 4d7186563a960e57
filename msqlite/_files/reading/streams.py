"""Turns a file or a pipe into text: decompresses, decodes, and bounds the length of a line."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
from collections.abc import Callable, Iterable, Iterator
from typing import IO, Any

from msqlite._errors import FileError, excerpt
from msqlite._graphs.graph import MAX_VALUE_BYTES

_BLOCK = 1 << 18
_DECOMPRESSORS: list[tuple[bytes, str, Callable[[Any], Any]]] = [
    (rb"\x1f\x8b", "gzip", gzip.open),
    (rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", "bzip2", bz2.open),
    (rb"\xfd7zXZ\x00", "xz", lzma.open),
]
_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]
_DECLARED = re.compile(rb"""<\?xml[^>]*encoding=["']([\w.-]+)""")
_NOT_UTF8 = re.compile("[\udc80-\udcff]")
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}


def too_long(what: str) -> FileError:
    return FileError(f"{what} is longer than the limit of 4 MB a value")


def blocks(lines: Iterable[str], starts: Callable[[str], object]) -> Iterator[list[str]]:
    """Cut lines into records, each from a line that `starts` one."""
    block: list[str] = []
    size = 0
    for line in lines:
        if block and starts(line):
            yield block
            block, size = [], 0
        block.append(line)
        if (size := size + len(line) + 1) > MAX_VALUE_BYTES:
            raise too_long("a record")
    if block:
        yield block


class _Peeked(io.RawIOBase):
    """A stream whose first block can be looked at, even on a pipe."""

    def __init__(self, stream: IO[bytes], count: Callable[[int], None] | None = None) -> None:
        self._stream, self._count = stream, count
        self.head = self._unread = stream.read(_BLOCK)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data, self._unread = self._unread[: len(buffer)], self._unread[len(buffer) :]
        data = data or self._stream.read(len(buffer))
        buffer[: len(data)] = data
        if self._count:
            self._count(len(data))
        return len(data)


class Input:
    """A decompressed byte stream. `count` is called with the bytes read of the file itself."""

    def __init__(
        self, stream: IO[bytes], count: Callable[[int], None] | None = None, stem: str = ""
    ) -> None:
        self.stem = os.fsencode(stem).decode(errors="replace")
        self.compression: list[str] = []
        peeked = _Peeked(stream, count)
        for _ in range(2):  # browsers sometimes compress a compressed file
            for magic, name, decompress in _DECOMPRESSORS:
                if re.match(magic, peeked.head):
                    self.compression.append(name)
                    peeked = _Peeked(decompress(io.BufferedReader(peeked)))
        self.head = peeked.head
        self.bytes = io.BufferedReader(peeked, _BLOCK)


class Text:
    """Decoded text with LF line ends. Bytes that are not UTF-8 are read as Windows-1252."""

    def __init__(self, source: Input, encoding: str | None) -> None:
        try:
            self._encoding = codecs.lookup(encoding or _guess_encoding(source.head)).name
            lenient = not encoding and self._encoding == "utf-8"
            self._stream = io.TextIOWrapper(
                source.bytes, self._encoding, "surrogateescape" if lenient else "strict"
            )
        except (LookupError, ValueError) as error:
            raise FileError(f"{error}: name another with --encoding") from None
        self.stem, self.met_windows_1252 = source.stem, False
        self.head = self._read().removeprefix("\ufeff")
        if "\0" in self.head[:4096] and not encoding:
            raise FileError("it is not text, nor any format that msqlite reads")

    @property
    def encoding(self) -> str:
        return "Windows-1252" if self.met_windows_1252 else self._encoding.upper()

    def _read(self) -> str:
        try:
            block = self._stream.read(_BLOCK)
        except UnicodeError as error:
            raise FileError(f"it is not {self.encoding} ({error}): try --encoding") from None
        if not block.isascii() and _NOT_UTF8.search(block):
            if "\0" not in block:  # which is no text at all
                _refuse_other_scripts(block)
            self.met_windows_1252 = True
            block = block.translate(_WINDOWS_1252)
        return block

    def blocks(self) -> Iterator[str]:
        yield self.head
        yield from iter(self._read, "")

    def lines(self) -> Iterator[str]:
        rest = ""
        for block in self.blocks():
            *lines, rest = (rest + block).split("\n")
            if len(lines[0] if lines else rest) > MAX_VALUE_BYTES:
                raise too_long("a line")
            yield from lines
        if rest := rest.removesuffix("\x1a"):  # DOS ended files so
            yield rest


def _refuse_other_scripts(block: str) -> None:
    """Refuse runs of non-ASCII letters: they mean a code page other than Windows-1252."""
    for run in re.findall(r"[^\0-\x7f]{3,}", block):
        raw = run.encode(errors="surrogateescape")
        if len(set(raw)) >= 4 and _NOT_UTF8.search(run):
            raise FileError(
                f"it is not UTF-8, and {excerpt(raw.decode('cp1252', 'replace'))} does not look "
                "like Windows-1252: give its code page as --encoding, such as cp1251 or gbk"
            )


def _guess_encoding(head: bytes) -> str:
    for mark, name in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return name
    sample = head[:4096]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) // 4 and min(even, odd) <= len(sample) // 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    if declared := _DECLARED.match(head):
        name = declared[1].decode()
        return "utf-8" if name.lower().startswith("utf") else name
    return "utf-8"
