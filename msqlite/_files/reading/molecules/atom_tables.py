"""MOL2, PDB ligands and ChemDraw's connection tables. Each is stored as a MOL block."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain
from typing import TYPE_CHECKING

from msqlite._errors import FileError, GraphError
from msqlite._files.reading.records import Options, Reading, Record
from msqlite._files.reading.streams import Text, blocks
from msqlite._forking import FORK_LOCK

if TYPE_CHECKING:
    from msqlite._chemistry.atom_tables.table import Table

_MOST_PDB_LINES = 100_000  # that wait for a file's CONECT lines
_WEDGES = {3: 3, 4: 3, 5: 1, 6: 1, 8: 2}  # by ChemDraw's style
_REVERSED_WEDGES = (4, 6)


def _record(text: str, name: str | None, table: "Table") -> Record:
    fields = {"warning": table.warning} if table.warning else None
    return Record(text, table.block(name or ""), name, fields)


def _converted(text: str, name: str | None, read: Callable[[str], "Table"]) -> Record:
    try:
        return _record(text, name, read(text))
    except GraphError as error:
        return Record(text, problem=str(error))


def _with_warnings(detected: list[str], records: Iterable[Record]) -> Reading:
    counts: Counter[str] = Counter()

    def counted() -> Iterator[Record]:
        for record in records:
            counts.update((record.fields or {}).values())
            yield record

    def notes() -> list[str]:
        return [
            f"warning: {warning} ({count:,} of the records; see fields ->> 'warning')"
            for warning, count in counts.items()
        ]

    return Reading(detected, counted(), notes)


def read_mol2(text: Text, options: Options) -> Reading:
    with FORK_LOCK:
        from msqlite._chemistry.atom_tables import mol2

    def starts(line: str) -> bool:
        return line.strip() == "@<TRIPOS>MOLECULE"

    def records() -> Iterator[Record]:
        for block in blocks(text.lines(), starts):
            if starts(block[0]):
                name = "".join(block[1:2]).strip().strip("*") or None
                yield _converted("\n".join(block) + "\n", name, mol2.read)

    return _with_warnings(["MOL2", "ids in the name line"], records())


def read_chemdraw(text: Text, options: Options) -> Reading:
    def record() -> Iterator[Record]:
        for block in blocks(text.lines(), lambda _: False):
            yield _converted("\n".join(block) + "\n", text.stem, _from_chemdraw)

    return Reading(["ChemDraw connection table", "named after the file"], record())


def _from_chemdraw(text: str) -> "Table":
    with FORK_LOCK:
        from msqlite._chemistry.atom_tables.table import Atom, Bond, Table
    try:
        counts, *rows = (line.split() for line in text.split("\n")[1:] if line.strip())
        order, size = map(int, counts[:2])
        atoms = [Atom(row[3], [float(x) for x in row[:3]]) for row in rows[:order]]
        bonds = []
        for row in rows[order:]:
            u, v, kind, style = map(int, [*row, "1"][:4])
            u, v = (v, u) if style in _REVERSED_WEDGES else (u, v)
            bonds.append(Bond(u - 1, v - 1, kind, _WEDGES.get(style, 0)))
    except (ValueError, IndexError):
        raise GraphError("the ChemDraw table has a line that cannot be read") from None
    if (len(atoms), len(bonds)) != (order, size):
        raise GraphError("the ChemDraw table does not have the atoms and bonds that it declares")
    return Table(atoms, bonds)


def read_pdb(text: Text, options: Options) -> Reading:
    return _with_warnings(["PDB", "ligands, less water"], _PdbFile(text.stem).records(text.lines()))


@dataclass
class _Section:
    """The lines of one MODEL, or those outside all models."""

    title: str | None = None
    atoms: list[str] = field(default_factory=list)
    polymer: list[str] = field(default_factory=list)
    links: list[str] = field(default_factory=list)
    has_protein: bool = False  # a polymer too large for a ligand, of which `polymer` is a part


class _PdbFile:
    """Reads a PDB file's ligands. A model with no CONECT lines waits for those at the end."""

    def __init__(self, stem: str) -> None:
        with FORK_LOCK:
            from msqlite._chemistry.atom_tables import pdb
        self._pdb, self._stem = pdb, stem
        self._start()

    def _start(self) -> None:
        self._outside = self._section = _Section()
        self._waiting: list[_Section] = []
        self._last_linked: tuple[list[str], list[str]] = [], []
        self._serials: set[str] = set()
        self._incomplete: set[str] = set()
        self._held, self._has_polymer = 0, False

    def records(self, lines: Iterable[str]) -> Iterator[Record]:
        for line in chain(lines, ["END"]):
            kind, section = line[:6].strip(), self._section
            if kind in ("ATOM", "HETATM"):
                self._add_atom(line.ljust(54))
            elif kind == "CONECT":
                section.links.append(line)
                self._held += 1
            elif kind == "COMPND" and not section.title and ":" not in line:
                section.title = line[6:].strip()
            elif line.startswith("REMARK 610"):
                self._incomplete.add(line[15:].replace(" ", ""))
            elif kind in ("MODEL", "ENDMDL", "END"):
                yield from self._end_model()
                self._section = _Section() if kind == "MODEL" else self._outside
            if kind == "END":
                yield from self._ligands()
                if self._has_polymer:
                    problem = "the PDB file's protein or nucleic acid is no ligand"
                    yield Record(self._outside.title or self._stem, problem=problem)
                self._start()
            if self._held > _MOST_PDB_LINES:
                raise FileError(f"the PDB file has more than {_MOST_PDB_LINES:,} lines of ligands")

    def _add_atom(self, line: str) -> None:
        section = self._section
        if len(self._serials) < _MOST_PDB_LINES:
            self._serials.add(line[6:11].strip())
        if self._pdb.is_polymer(line):
            if len(section.polymer) < _MOST_PDB_LINES:
                section.polymer.append(line)
        elif line[17:20] not in self._pdb.WATERS or len(section.atoms) < self._pdb.MOST_ATOMS:
            section.atoms.append(line)
            self._held += 1

    def _end_model(self) -> Iterator[Record]:
        section = self._section
        if not (section.atoms or section.polymer):
            return
        model = _Section(section.title, section.atoms, section.polymer)
        section.atoms, section.polymer = [], []
        if len(model.polymer) > self._pdb.MOST_ATOMS:
            model.polymer = self._pdb.touching(model.polymer, model.atoms)
            model.has_protein = self._has_polymer = True
        self._held += len(model.polymer)
        self._waiting.append(model)
        if section is not self._outside and section.links:
            model.links = section.links
            yield from self._ligands()

    def _ligands(self) -> Iterator[Record]:
        for model in self._waiting:
            title = None if model.has_protein else model.title or self._outside.title
            names = [line[6:27] for line in model.atoms]
            if model.links:
                self._last_linked = names, model.links
            is_repeat = names == self._last_linked[0]  # another pose of the same atoms
            links = model.links or self._outside.links or self._last_linked[1] * is_repeat
            parsed = self._pdb.Model(model.polymer + model.atoms, links, self._serials)
            found = list(parsed.ligands(bool(title), self._incomplete))
            self._has_polymer |= None in found
            for lines, table in filter(None, found):
                is_alone = len(found) == 1 and not model.has_protein
                name = title or self._stem if is_alone else " ".join(lines[0][17:27].split())
                text = "\n".join([*lines, "END\n"])
                if isinstance(table, str):
                    yield Record(text, problem=table)
                else:
                    yield _record(text, name, table)
        self._waiting, self._held = [], 0
