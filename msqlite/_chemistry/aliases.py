"""Atoms that stand for something else: abbreviations, aliases and lists."""

import re
from functools import cache

from rdkit import Chem

from msqlite._errors import DrawingError, excerpt

WAS_A_LIST = "_wasAList"  # a property of the star that stands for one

# The first atom of each is the one that is attached. RDKit's own table has sec-butyl for iBu.
_GROUPS = {
    "C": "Me CH3 H3C",
    "CC": "Et C2H5 CH2CH3 H5C2 H3CH2C",
    "CCC": "Pr nPr",
    "C(C)C": "iPr CH(CH3)2",
    "CCCC": "Bu nBu",
    "CC(C)C": "iBu",
    "C(C)CC": "sBu secBu",
    "C(C)(C)C": "tBu tertBu C(CH3)3",
    "CCCCC": "nPent",
    "CCCCCC": "nHex",
    "C1CC1": "cPr",
    "C1CCCCC1": "Cy cHex",
    "c1ccccc1": "Ph C6H5",
    "Cc1ccccc1": "Bn Bzl CH2Ph",
    "C(=O)c1ccccc1": "Bz COPh",
    "Cc1ccc(OC)cc1": "PMB",
    "C(c1ccccc1)(c1ccccc1)c1ccccc1": "Tr Trt CPh3",
    "C(F)(F)F": "CF3 F3C",
    "C(F)F": "CHF2 CF2H F2HC",
    "C(Cl)(Cl)Cl": "CCl3 Cl3C",
    "CO": "CH2OH HOH2C HOCH2",
    "C#N": "CN",
    "C=O": "CHO OHC",
    "C(C)=O": "Ac COMe COCH3",
    "C(=O)O": "COOH CO2H HOOC HO2C",
    "C(=O)[O-]": "COO- CO2- -OOC -O2C",
    "C(=O)OC": "COOMe CO2Me COOCH3 CO2CH3 MeOOC MeO2C H3COOC",
    "C(=O)OCC": "COOEt CO2Et EtOOC EtO2C",
    "C(=O)OC(C)(C)C": "Boc BOC CO2tBu COOtBu",
    "C(=O)OCc1ccccc1": "Cbz CBz CO2Bn",
    "C(=O)OCC1c2ccccc2-c2ccccc21": "Fmoc FMOC",
    "C(N)=O": "CONH2 H2NOC",
    "C(=O)Cl": "COCl",
    "COC": "MOM",
    "C1CCCCO1": "THP",
    "[N+](=O)[O-]": "NO2 O2N",
    "N=O": "NO ON",
    "N=[N+]=[N-]": "N3",
    "N(C)C": "NMe2 Me2N N(CH3)2",
    "N(CC)CC": "NEt2 Et2N",
    "N=C=O": "NCO",
    "N=C=S": "NCS",
    "S(=O)(=O)O": "SO3H HO3S",
    "S(N)(=O)=O": "SO2NH2 H2NO2S",
    "S(C)(=O)=O": "Ms SO2Me SO2CH3 MeO2S",
    "S(=O)(=O)C(F)(F)F": "Tf SO2CF3",
    "S(=O)(=O)c1ccc(C)cc1": "Ts Tos",
    "P(=O)(O)O": "PO3H2 H2O3P",
    "B(O)O": "B(OH)2 (HO)2B",
    "[Si](C)(C)C": "TMS SiMe3 Me3Si",
    "[Si](C)(C)C(C)(C)C": "TBS TBDMS",
    "[Si](C(C)C)(C(C)C)C(C)C": "TIPS",
}
_LINKS = {"O": ("O{}", "{}O"), "S": ("S{}", "{}S"), "N": ("NH{}", "{}NH", "{}HN")}
_WILDCARD = re.compile(
    r"_?(R[\d#a-z]{0,3}|AP\d+|Ar\d*|[AQXMZLG]H?\d*|Alk|Hal|Het|Pol|Mod|star|\*\d*)['\"]*(_[ep])?"
)
_PROTEIN_NAME = re.compile(r"[CNOS]([ABGDEZ]\d?|XT)")
_NOTE = re.compile(r"[\W\d]*|\(?[a-z]\)?|\([RSEZ]\)|[^\0-\x7f]")  # numbering, and such


@cache
def _abbreviations() -> dict[str, str]:
    plain = {name: smiles for smiles, names in _GROUPS.items() for name in names.split()}
    linked = {
        pattern.format(name): link + smiles
        for link, patterns in _LINKS.items()
        for pattern in patterns
        for name, smiles in plain.items()
        # SCN and the like are read from either end.
        if not re.fullmatch("[CNOS]+3?", name)
    }
    return linked | plain


@cache
def _elements() -> set[str]:
    return set(map(Chem.GetPeriodicTable().GetElementSymbol, range(1, 119)))


def expanded(mol: Chem.Mol, *, is_drawing: bool) -> Chem.Mol:
    """Expand abbreviations and aliases, and turn atom lists into stars. New atoms come last.

    In a drawing, text that is neither known nor a name of its atom is an error.
    """
    atoms = [mol.GetAtomWithIdx(i) for i in range(mol.GetNumAtoms())]
    texts = {i: text for i, atom in enumerate(atoms) if (text := _text_of(atom))}
    heavy = [i for i, atom in enumerate(atoms) if atom.GetAtomicNum() != 1]
    if len(heavy) > 2 and all(_is_named_for(atoms[i], texts.get(i, "")) for i in heavy):
        texts = {}
    for group in Chem.GetMolSubstanceGroups(mol):
        if group.GetProp("TYPE") == "SUP" and group.HasProp("LABEL") and len(group.GetAtoms()) == 1:
            texts.setdefault(group.GetAtoms()[0], group.GetProp("LABEL"))
    for i, atom in enumerate(atoms):
        if _is_list(atom):
            texts[i] = "*"
        elif is_drawing and _is_no_element(atom):
            texts.setdefault(i, atom.GetSymbol())
    if not texts:
        return mol
    editable = Chem.RWMol(mol)
    for i, text in texts.items():
        if smiles := _meaning(atoms[i], text, is_drawing):
            _replace(editable, i, smiles)
            if _is_list(atoms[i]):
                editable.GetAtomWithIdx(i).SetProp(WAS_A_LIST, "")
    return editable.GetMol()


def _text_of(atom: Chem.Atom) -> str:
    for key in ("molFileAlias", "atomLabel", "dummyLabel"):
        if atom.HasProp(key):
            return re.sub(r"\\[sSn]|_p$", "", atom.GetProp(key)).strip()  # less ISIS's font codes
    return ""


def _is_named_for(atom: Chem.Atom, text: str) -> bool:
    return text.lstrip("0123456789").upper().startswith(atom.GetSymbol().upper())


def _is_no_element(atom: Chem.Atom) -> bool:
    """Tell whether Ac, Ar, Pr or Ts is acetyl, aryl, propyl or tosyl, and not an element."""
    is_plain = not atom.GetFormalCharge() and not atom.GetNoImplicit()
    if atom.GetSymbol() not in ("Ac", "Ar", "Pr", "Ts") or not is_plain:
        return False
    return [other.GetSymbol() for other in atom.GetNeighbors()] in (["C"], ["N"], ["O"], ["S"])


def _is_list(atom: Chem.Atom) -> bool:
    if not atom.GetAtomicNum() or not atom.HasQuery():
        return False
    return bool(re.search(r"AtomOr|Atom(AtomicNum|Type) \d+ !=", atom.DescribeQuery()))


def _meaning(atom: Chem.Atom, text: str, is_drawing: bool) -> str | None:
    """Return SMILES to put in the atom's place, or None to leave it."""
    symbol = atom.GetSymbol() if atom.GetAtomicNum() else ""
    group = _abbreviations().get(re.sub(r"^(n|i|s|t|c|sec|tert)-", r"\1", text))
    own_name = rf"\d*(H\d?)?(?i:{symbol})(H\d?)?([\W\d]+[A-Za-z]?)?"
    is_own_name = symbol and re.fullmatch(own_name, text)
    is_end = atom.GetDegree() == 1 and atom.GetBonds()[0].GetBondType() == Chem.BondType.SINGLE
    if group and is_end and not (is_own_name and text == "N3"):
        return group
    is_wildcard = _WILDCARD.fullmatch(text)
    if text == "*" or (is_drawing and is_wildcard and (text == "Ar" or text not in _elements())):
        return "*" if symbol else None
    if not is_drawing and (symbol or is_wildcard or not re.fullmatch("[A-Z].*", text)):
        return None
    if is_own_name or (symbol and _PROTEIN_NAME.fullmatch(text) and text[0] == symbol):
        return None
    if _NOTE.fullmatch(text):
        return None
    found = re.fullmatch(r"(?:H\d?)?([A-Z][a-z]?)(?:H\d?)?", text)
    if found and found[1] in _elements():
        return found[1] if re.fullmatch("[BCNOPSFI]|Cl|Br", found[1]) else f"[{found[1]}]"
    cause = "joins other than by one single bond" if group else "is not known"
    raise DrawingError(
        f"atom {atom.GetIdx() + 1} has the alias or abbreviation {excerpt(text)}, which {cause}: "
        "draw that group out"
    )


def _replace(mol: Chem.RWMol, place: int, smiles: str) -> None:
    group = Chem.MolFromSmiles(smiles, sanitize=False)
    places = [place]
    mol.ReplaceAtom(place, group.GetAtomWithIdx(0))
    places += [mol.AddAtom(group.GetAtomWithIdx(i)) for i in range(1, group.GetNumAtoms())]
    for bond in map(group.GetBondWithIdx, range(group.GetNumBonds())):
        ends = places[bond.GetBeginAtomIdx()], places[bond.GetEndAtomIdx()]
        mol.AddBond(*ends, bond.GetBondType())
    if len(places) > 1:
        mol.RemoveAllConformers()
