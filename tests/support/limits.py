"""Inputs at and past each stated limit."""

import json
from itertools import combinations, islice


def _json(nodes, edges=()):
    return json.dumps({"nodes": list(nodes), "edges": list(edges)})


def _v3000(atoms):
    lines = [f"M  V30 {i + 1} C 0 0 0 0" for i in range(atoms)]
    head = "\n\n\n  0  0  0     0  0            999 V3000\nM  V30 BEGIN CTAB\n"
    return (
        f"{head}M  V30 COUNTS {atoms} 0 0 0 0\nM  V30 BEGIN ATOM\n"
        + "\n".join(lines)
        + ("\nM  V30 END ATOM\nM  V30 END CTAB\nM  END\n")
    )


def _dense(edges):
    return _json("C" * 200, islice(combinations(range(200), 2), edges))


def past():
    """Yield each value with a word of the error that it must get."""
    for atoms in (2049, 4_000_000):
        yield "C" * atoms, "2,048 vertices"
    yield "[H]" * 1_300_000, "hydrogen"
    yield "C(" * 1_000_000, "2,048 vertices"
    yield "C" + "1" * 4_000_000, "16,384 edges"
    yield "C" + "(" * 4_000_000, "not SMILES"
    yield "[" * 4_000_000, "not SMILES"
    yield "C |" + "|" * 4_000_000, "not SMILES"
    yield _json("C" * 2049), "2,048 vertices"
    yield _json("C" * 800_000), "2,048 vertices"
    yield _dense(16385), "16,384 edges"
    yield _json(["é" * 128]), "255 bytes"
    yield "t # 0\n" + "".join(f"v {i} C\n" for i in range(300_000)), "2,048 vertices"
    yield _v3000(2049), "2,048 vertices"
    yield _v3000(1).replace("COUNTS 1", "COUNTS 2000000000"), "2,048 vertices"
    yield " " * (4 * 2**20) + "C", "4 MB"
    yield b"MSQG\x01" + bytes(4 * 2**20), "4 MB"
    yield b"MSQG\x01\x81\x10\x00", "limit"


def at():
    yield "C" * 2048
    yield "c1ccccc1" * 341
    yield _v3000(2048)
    yield _dense(16384)
    yield _json(range(2048), [(v, (v + k) % 2048, v * k) for v in range(2048) for k in range(1, 9)])
    yield _json(["x" * 255])
    yield " " * (4 * 2**20 - 1) + "C"
