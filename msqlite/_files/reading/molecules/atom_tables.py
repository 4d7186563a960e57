"""MOL2, PDB ligands and ChemDraw's connection tables. Each is stored as a MOL block."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from msqlite._errors import FileError, GraphError
from msqlite._files.reading.records import Options, Reading, Record
from msqlite._files.reading.streams import Text, blocks
from msqlite._forking import NO_FORK

_WATERS = ("HOH", "DOD", "WAT")
_RESIDUE = re.compile(
    "A(LA|RG|SN|SP)|CY[SX]|GL[NUY]|HI[DEPS]|ILE|LEU|LYS|MET|PHE|PRO|SER|THR|TRP|TYR|VAL|D?[ACGTU]"
)
_MOST_PDB_LINES = 100_000  # of ligands; a protein's own atoms are not kept
_WEDGES = {
    3: 3,
    4: 3,
    5: 1,
    6: 1,
    8: 2,
}  # ChemDraw's styles; an even wedge starts at its second atom


def _chemistry() -> Any:
    with NO_FORK:
        from msqlite._chemistry import atom_tables

    return atom_tables


def _converted(text: str, name: str | None, convert: Callable[[str, str], str]) -> Record:
    try:
        return Record(text, convert(text, name or ""), name)
    except GraphError as error:
        return Record(text, problem=str(error))


def read_mol2(text: Text, options: Options) -> Reading:
    def starts(line: str) -> bool:
        return line.strip() == "@<TRIPOS>MOLECULE"

    def records() -> Iterator[Record]:
        for block in blocks(text.lines(), starts):
            if starts(block[0]):
                name = "".join(block[1:2]).strip().strip("*") or None
                yield _converted("\n".join(block) + "\n", name, _chemistry().from_mol2)

    return Reading(["MOL2", "ids in the name line"], records())


def read_chemdraw(text: Text, options: Options) -> Reading:
    def record() -> Iterator[Record]:
        for block in blocks(text.lines(), lambda _: False):
            yield _converted("\n".join(block) + "\n", text.stem, _from_chemdraw)

    return Reading(["ChemDraw connection table", "named after the file"], record())


def _from_chemdraw(text: str, title: str) -> str:
    chemistry = _chemistry()
    try:
        counts, *rows = (line.split() for line in text.split("\n")[1:] if line.strip())
        order, size = map(int, counts[:2])
        atoms = [chemistry.Atom(row[3], [float(x) for x in row[:3]]) for row in rows[:order]]
        bonds = []
        for row in rows[order:]:
            u, v, kind, style = map(int, [*row, "1"][:4])
            bonds.append((*((v, u) if style in (4, 6) else (u, v)), kind, _WEDGES.get(style, 0)))
    except (ValueError, IndexError):
        raise GraphError("the ChemDraw table has a line that cannot be read") from None
    if (len(atoms), len(bonds)) != (order, size):
        raise GraphError("the ChemDraw table does not have the atoms and bonds that it declares")
    return str(chemistry.block_of(title, atoms, bonds))


def read_pdb(text: Text, options: Options) -> Reading:
    return Reading(["PDB", "ligands, less water"], _ligands(text.lines(), text.stem))


def _ligands(lines: Iterable[str], stem: str) -> Iterator[Record]:
    """A file's CONECT lines come after all of its models."""
    models: list[list[str]] = [[]]
    links: list[str] = []
    title, kept, has_polymer = None, 0, False
    for line in (line for part in (lines, ["END"]) for line in part):
        kind = line[:6].strip()
        if kind == "COMPND" and not title and ":" not in line:
            title = line[6:].strip()
        elif kind == "ATOM" and _RESIDUE.fullmatch(line[17:20].strip()):
            has_polymer = True
        elif kind in ("ATOM", "HETATM") and line[17:20] not in _WATERS and line[16:17] in " A1":
            models[-1].append(line)
        elif kind == "CONECT":
            links.append(line)
        elif kind == "ENDMDL":
            models.append([])
        elif kind == "END":
            if has_polymer:
                yield Record(
                    title or stem, problem="the PDB file's protein or nucleic acid is no ligand"
                )
            for model in models:
                yield from _molecules(model, links, None if has_polymer else title or stem)
            models, links, title, kept, has_polymer = [[]], [], None, 0, False
        if (kept := kept + (kind in ("HETATM", "CONECT"))) > _MOST_PDB_LINES or len(
            models[-1]
        ) > _MOST_PDB_LINES:
            raise FileError(f"the PDB file has more than {_MOST_PDB_LINES:,} lines of ligands")


def _molecules(atoms: list[str], links: list[str], title: str | None) -> Iterator[Record]:
    """Residues that CONECT lines join are one molecule."""
    residue_of = {line[6:11].strip(): line[17:27] for line in atoms}
    group = {line[17:27]: line[17:27] for line in atoms}

    def root(residue: str) -> str:
        while group[residue] != residue:
            group[residue] = group[group[residue]]
            residue = group[residue]
        return residue

    bonded = []
    for line in links:
        serials = [s for s in map(str.strip, re.findall(".{1,5}", line[6:31])) if s in residue_of]
        if serials and serials[0] == line[6:11].strip():
            bonded.append(serials)
            for serial in serials[1:]:
                group[root(residue_of[serial])] = root(residue_of[serials[0]])
    parts: dict[str, list[str]] = defaultdict(list)
    for line in atoms:
        parts[root(line[17:27])].append(line)
    for serials in bonded:
        parts[root(residue_of[serials[0]])].append("CONECT" + "".join(s.rjust(5) for s in serials))
    for part in parts.values():
        name = title if title and len(parts) == 1 else " ".join(part[0][17:27].split())
        yield _converted("\n".join([*part, "END\n"]), name, _chemistry().from_pdb)
