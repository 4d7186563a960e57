"""Repairs and splits a MOL block's text before RDKit reads it."""

import re
from contextlib import suppress

from msqlite._graphs.spellings import COUNTS_LINE

_VERSION = re.compile(r"[Vv][23]000\s*$")
_V3000_COUNTS = re.compile(r"^M  V30 COUNTS +(\d+) +(\d+)", re.MULTILINE)
_V3000_ATOMS = re.compile(r"^M  V30 BEGIN ATOM.*?^M  V30 END ATOM", re.MULTILINE | re.DOTALL)
_V3000_BOND = re.compile(r"^M  V30 +\d+ +(\d+) +(\d+) +(\d+)", re.MULTILINE)

Bond = tuple[int, int, int]  # two places among the atoms, and the format's number for its kind


def closed(text: str) -> str:
    """Give a MOL block its three lines of header, and cut it off at its end line."""
    lines = text.replace("\r\n", "\n").split("\n", 7)
    if not (len(lines) > 3 and COUNTS_LINE.fullmatch(lines[3])):
        at = next((i for i, line in enumerate(lines[:7]) if _VERSION.search(line)), 3)
        if not at:  # the counts line has lost its own blanks too
            lines[0] = lines[0].rstrip().rjust(39)
        lines = ["", "", "", *lines][at:]
    body = re.split(r"\n(?:M  END|\$\$\$\$|>)", "\n".join(lines[3:]), maxsplit=1)[0].rstrip("\n")
    return "\n".join([*lines[:3], body, "M  END\n"])


def counts(text: str) -> tuple[int, int]:
    """Return the atoms and the bonds that a closed block declares."""
    if found := _V3000_COUNTS.search(text):
        return int(found[1][:12]), int(found[2][:12])
    with suppress(ValueError):
        line = text.split("\n", 4)[3]
        return int(line[:3]), int(line[3:6])
    return 0, 0


def split_off_bonds(text: str) -> tuple[str, list[Bond]]:
    """Return a closed block with its atoms alone, and those of its bonds that can be read."""
    (atoms, bond_count), bonds = counts(text), []
    lines = text.split("\n")
    if found := _V3000_ATOMS.search(text := text.replace("-\nM  V30 ", "")):
        ids = re.findall(r"^M  V30 +(\d+)", found[0], re.MULTILINE)
        place = {name.lstrip("0"): i for i, name in enumerate(ids)}
        for kind, *ends in _V3000_BOND.findall(text, found.end())[:bond_count]:
            with suppress(KeyError):
                u, v = (place[end.lstrip("0")] for end in ends)
                bonds.append((u, v, int(kind[:3])))
        body = ["M  V30 BEGIN CTAB", f"M  V30 COUNTS {atoms} 0 0 0 0", found[0], "M  V30 END CTAB"]
        return "\n".join([*lines[:4], *body, "M  END\n"]), bonds
    for line in lines[4 + atoms :][:bond_count]:
        with suppress(ValueError):
            bonds.append((int(line[:3]) - 1, int(line[3:6]) - 1, int(line[6:9])))
    charges = [line for line in lines[4:] if line.startswith(("M  CHG", "M  RAD"))]
    head = [*lines[:3], f"{lines[3][:3]}  0{lines[3][6:]}"]
    return "\n".join([*head, *lines[4 : 4 + atoms], *charges, "M  END\n"]), bonds
