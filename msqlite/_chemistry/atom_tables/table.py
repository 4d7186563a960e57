"""A table of atoms and bonds, and its MOL block."""

from collections.abc import Sequence
from typing import NamedTuple

OPEN = 4  # a bond whose order is yet to be found; a MOL block's number for aromatic
ANY = 8  # a MOL block's number for a bond of any kind


class Atom(NamedTuple):
    symbol: str
    position: Sequence[float]
    charge: int = 0
    mass: int = 0


class Bond(NamedTuple):
    u: int
    v: int
    kind: int
    wedge: int = 0  # as V3000 numbers it


class Table(NamedTuple):
    atoms: list[Atom]
    bonds: list[Bond]
    warning: str | None = None  # what had to be guessed, for a warning

    @property
    def charge(self) -> int:
        return sum(atom.charge for atom in self.atoms)

    def with_warning(self, warning: str) -> "Table":
        return self._replace(warning=f"{self.warning}; {warning}" if self.warning else warning)

    def neighbours(self) -> list[list[int]]:
        around: list[list[int]] = [[] for _ in self.atoms]
        for u, v, _, _ in self.bonds:
            around[u].append(v)
            around[v].append(u)
        return around

    def with_hydrogens(self) -> set[str]:
        """Give the elements that have a hydrogen in the table."""
        pairs = {(self.atoms[u].symbol, self.atoms[v].symbol) for u, v, _, _ in self.bonds}
        return {b if a == "H" else a for a, b in pairs if "H" in (a, b)}

    def block(self, title: str) -> str:
        lines = ["BEGIN CTAB", f"COUNTS {len(self.atoms)} {len(self.bonds)} 0 0 0", "BEGIN ATOM"]
        for number, (symbol, (x, y, z), charge, mass) in enumerate(self.atoms, 1):
            marks = (f" CHG={charge}" if charge else "") + (f" MASS={mass}" if mass else "")
            lines.append(f"{number} {symbol} {x:.4f} {y:.4f} {z:.4f} 0{marks}")
        lines.append("END ATOM")
        if self.bonds:
            lines.append("BEGIN BOND")
            for number, (u, v, kind, wedge) in enumerate(self.bonds, 1):
                lines.append(f"{number} {kind} {u + 1} {v + 1}{f' CFG={wedge}' if wedge else ''}")
            lines.append("END BOND")
        body = "\nM  V30 ".join(["", *lines, "END CTAB"])
        program = " " * 20 + ("3D" if any(atom.position[2] for atom in self.atoms) else "2D")
        return f"{title}\n{program}\n\n  0  0  0     0  0            999 V3000{body}\nM  END\n"
