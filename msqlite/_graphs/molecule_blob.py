"""The BLOB of an RDKit Mol bound as a parameter: its graph's BLOB, then SMILES for the rest."""

import struct

_HEAD = struct.Struct("<4sI")  # and the length of the graph's BLOB
_MAGIC = b"MSQM"


def with_molecule(blob: bytes, smiles: str) -> bytes:
    return _HEAD.pack(_MAGIC, len(blob)) + blob + smiles.encode()


def without_molecule(value: bytes) -> bytes:
    return value[_HEAD.size : _end(value)] if value[:4] == _MAGIC else value


def smiles_in(value: object) -> str | None:
    if not isinstance(value, bytes) or value[:4] != _MAGIC:
        return None
    return value[_end(value) :].decode(errors="replace")


def _end(value: bytes) -> int:
    return _HEAD.size + int.from_bytes(value[len(_MAGIC) : _HEAD.size], "little")
