"""Tells from its text whether msqlite 0.2 may have read a molecule as another graph.

That release kept the separated charges of oxides, ylides and azides, and gave some ions other
parents. These tests may say yes too often, but they need no RDKit.
"""

import re

from msqlite._graphs.molecule_blob import smiles_in

# Each such value holds one of these: a charge in SMILES, InChI, or either place in a MOL block.
CHARGE_TEXTS = ("+", "CHG", "  0  3  ", "  0  2  ")

_CENTRES = {"S", "P", "Se", "As", "Sb", "Te", "I"}
_SEPARATED = re.compile(
    r"\[\d*(?i:[SPI]|Se|As|Sb|Te)(?:@\w*|@@|H\d?|@@H)?\+|\+[^\]]{0,9}\]\(?#|#\[\d*N\+"
)
_COUNTER_IONS = {"Li", "Na", "K"}
_PLAIN_CHARGE = re.compile(
    r"\[N\+\]\((?:=O\)\[O-\]|\[O-\]\)=O)|O=\[N\+\]\(\[O-\]\)|\[(?:Li|Na|K|NH[34])\+\]"
)
_V2000_ATOM = re.compile(r"^(?: *-?\d*\.\d+){3} +(\S+)(?: +-?\d+ +(\d))?", re.MULTILINE)
_V2000_CHARGES = re.compile(r"^M  CHG...(.*)", re.MULTILINE)
_V3000_CATION = re.compile(r"^M  V30 +\d+ +(\S+) (?:.*-\r?\n)*.*CHG=\+?[1-9]", re.MULTILINE)
_TRIPLE_BOND = re.compile(r"^(?:[ \d]{6}  3|M  V30 +\d+ +3 )", re.MULTILINE)


def may_differ(value: object, as_parent: bool = False) -> bool:
    text = value if isinstance(value, str) else smiles_in(value)
    if not text:
        return False
    if "\n" in text.strip():
        cations = _cations(text)
        if as_parent:
            return bool(cations - _COUNTER_IONS)
        return bool(cations & _CENTRES or ("N" in cations and _TRIPLE_BOND.search(text)))
    if as_parent:
        return bool(re.search(r"\+|\[cH?-", _PLAIN_CHARGE.sub("", text)))
    return "-" in text and bool(_SEPARATED.search(text))


def _cations(molblock: str) -> set[str]:
    atoms = _V2000_ATOM.findall(molblock)
    found = {symbol for symbol, code in atoms if code in ("1", "2", "3")}
    for line in _V2000_CHARGES.findall(molblock):
        pairs = re.findall(r"(\d{1,9}) +([-+]?)\d+", line)
        places = (int(number) - 1 for number, sign in pairs if sign != "-")
        found.update(atoms[place][0] for place in places if 0 <= place < len(atoms))
    return found.union(_V3000_CATION.findall(molblock))
