"""Which fragments of a structure are only there as counter-ions or solvents."""

import re
from enum import IntEnum
from functools import cache

from rdkit import Chem
from rdkit.Chem import rdMolDescriptors, rdMolHash

LOOSE_METALS = ("Li", "Na", "K", "Rb", "Cs", "Mg", "Ca", "Sr", "Ba", "Ag")  # ionic, however drawn
_SALT_METALS = {*LOOSE_METALS, "Al", "Zn"}
_NONMETALS = {"H", "B", "N", "O", "F", "Si", "P", "S", "Cl", "Br", "I", "Se", "As", "Sb"}
_TRANSITION_METALS = {*range(21, 31), *range(39, 49), *range(57, 81)}
_LARGEST_LISTED = 30
LARGEST_INORGANIC = 13  # in heavy atoms

_SOLVENTS = """
    CO CCO CCCO CC(C)O CCCCO CC(C)(C)O OCCO CC(O)CO OCC(O)CO CC(C)=O CCC(C)=O CC#N CCOCC COC(C)(C)C
    C1CCOC1 C1COCCO1 CCOC(C)=O CC(=O)OC(C)C CN(C)C=O CN(C)C(C)=O CN1CCCC1=O CS(C)=O ClCCl ClC(Cl)Cl
    ClC(Cl)(Cl)Cl ClCCCl c1ccccc1 Cc1ccccc1 CCCCC CCCCCC CCCCCCC C1CCCCC1 C[N+](=O)[O-] NC=O
"""
_ACIDS = """
    OC=O N#CS N#CO OC(=O)C(F)(F)F OC(=O)C(Cl)Cl OC(=O)C(Cl)(Cl)Cl OC(=O)CO CC(O)C(=O)O
    CC(=O)C(=O)O CC(C)(C)C(=O)O OC(=O)C=CC(=O)O OC(=O)CC(O)C(=O)O OC(=O)C(O)C(O)C(=O)O
    OC(=O)CC(O)(CC(=O)O)C(=O)O OC(=O)CCC(=O)C(=O)O OCC(O)C(O)C(O)C(O)C(=O)O
    OCC(O)C(O)C(O)C(O)C(O)C(=O)O OC(=O)C(O)C(O)C(O)C(O)C(=O)O OC(=O)C1OC(O)C(O)C(O)C1O
    O=CC(O)C(O)C(O)C(O)C(=O)O OCC(O)C(OC1OC(CO)C(O)C(O)C1O)C(O)C(O)C(=O)O
    NC(CC(=O)O)C(=O)O NC(CCC(=O)O)C(=O)O OC(=O)C1CCC(=O)N1 CC(=O)NCC(=O)O OC(=O)CNC(=O)c1ccccc1
    OC(=O)C(O)c1ccccc1 OC(=O)c1ccccc1C(=O)O CC(=O)Nc1ccc(cc1)C(=O)O OC(=O)c1cc(=O)[nH]c(=O)[nH]1
    OC(=O)c1ccc2ccccc2c1O OC(=O)c1cc2ccccc2cc1O OC(=O)c1cc2ccccc2c(Cc2c(O)c(cc3ccccc23)C(=O)O)c1O
    OC(=O)c1ccccc1C(=O)c1ccc(O)cc1 OC(=O)C(OC(=O)c1ccccc1)C(OC(=O)c1ccccc1)C(=O)O
    Cc1ccc(cc1)C(=O)OC(C(=O)O)C(OC(=O)c1ccc(C)cc1)C(=O)O CC1(C)C(CCC1(C)C(=O)O)C(=O)O
    OS(=O)(=O)C(F)(F)F OCCS(=O)(=O)O
    OS(=O)(=O)CCS(=O)(=O)O OS(=O)(=O)c1ccccc1 Cc1ccc(cc1)S(=O)(=O)O Clc1ccc(cc1)S(=O)(=O)O
    Cc1cc(C)c(c(C)c1)S(=O)(=O)O OS(=O)(=O)c1ccc2ccccc2c1 OS(=O)(=O)c1cccc2ccccc12
    OS(=O)(=O)c1cccc2c(cccc12)S(=O)(=O)O CC1(C)C2CCC1(CS(=O)(=O)O)C(=O)C2 OS(=O)(=O)NC1CCCCC1
    O=C1NS(=O)(=O)c2ccccc12 CCCCC(CC)COC(=O)CC(C(=O)OCC(CC)CCCC)S(=O)(=O)O OCC(O)COP(=O)(O)O
    Oc1c(cc(cc1[N+](=O)[O-])[N+](=O)[O-])[N+](=O)[O-] Cn1c(=O)c2[nH]c(Cl)nc2n(C)c1=O
    FC(F)(F)S(=O)(=O)NS(=O)(=O)C(F)(F)F c1ccc(cc1)[B-](c1ccccc1)(c1ccccc1)c1ccccc1
"""
_BASES = """
    CN CNC CN(C)C CCNCC CCN(CC)CC CC(C)N CC(C)NC(C)C CC(C)(C)N CCN(C(C)C)C(C)C NCCO OCCNCCO
    OCCN(CCO)CCO CN(C)CCO CCN(CC)CCO OCCN1CCCC1 C[N+](C)(C)CCO NC(CO)(CO)CO CNCC(O)C(O)C(O)C(O)CO
    NCCN C1CNCCN1 C1COCCN1 C1CCNCC1 c1ccncc1 NC1CCCCC1 C1CCC(CC1)NC1CCCCC1 NCCCCC(N)C(=O)O
    NC(CCCNC(N)=N)C(=O)O NC(CCCN=C(N)N)C(=O)O c1ccc(CNCCNCc2ccccc2)cc1 C[N+](C)(C)C
    CC[N+](CC)(CC)CC CCCC[N+](CCCC)(CCCC)CCCC NN NO
"""
_ACTIVE_ACIDS = """
    OC(=O)c1ccccc1 OC(=O)c1ccccc1O OC(=O)c1cc(O)ccc1O OC(=O)c1cccnc1 OC(=O)C=Cc1ccccc1
    OCC(O)C1OC(=O)C(O)=C1O CCCCCCCCC=CCCCCCCCC(=O)O C=CCCCCCCCCC(=O)O
"""
_FATTY_ACID = re.compile(r"C{8,}\(=O\)O")
# Short acids, plain diacids, and alkyl sulfates and sulfonates.
_CHAIN_ACID = re.compile(r"(C+|O=C\(O\)C*C)\(=O\)O|C+O?S\(=O\)\(=O\)O")


class Role(IntEnum):
    """What a component is there for. A structure's parent is those of the highest role."""

    WATER = 0
    INORGANIC = 1
    SOLVENT = 2
    ACID = 3
    BASE = 4
    ACTIVE_ACID = 5  # a counter-ion of drugs, and a drug beside a simple base
    METAL = 6  # an ion that may be what the compound is about
    COMPOUND = 7


def _key(mol: Chem.Mol) -> tuple[str, str]:
    """Return a key that is the same for all tautomers, stereoisomers and isotopologues."""
    bare = Chem.RemoveAllHs(mol, sanitize=False)
    Chem.RemoveStereochemistry(bare)
    formula = rdMolDescriptors.CalcMolFormula(mol)
    return formula, rdMolHash.MolHash(bare, rdMolHash.HashFunction.ElementGraph)


@cache
def _listed() -> dict[tuple[str, str], Role]:
    lists = {
        Role.INORGANIC: "OC(=O)O",
        Role.SOLVENT: _SOLVENTS,
        Role.ACID: _ACIDS,
        Role.BASE: _BASES,
        Role.ACTIVE_ACID: _ACTIVE_ACIDS,
    }
    return {_key(Chem.MolFromSmiles(s)): role for role, text in lists.items() for s in text.split()}


def organic_additives(largest: int) -> list[str]:
    """List as SMILES each organic fragment of up to so many atoms that a parent may leave out."""
    ends = [("", "(=O)O"), ("OC(=O)", "(=O)O"), ("", "S(=O)(=O)O"), ("", "OS(=O)(=O)O")]
    chains = [head + "C" * length + tail for length in range(1, largest) for head, tail in ends]
    return [*f"{_SOLVENTS} {_ACIDS} {_BASES} {_ACTIVE_ACIDS}".split(), *chains]


def holds_metal(mol: Chem.Mol) -> bool:
    return any(atom.GetAtomicNum() in _TRANSITION_METALS for atom in mol.GetAtoms())


def role_of(neutral: Chem.Mol) -> Role:
    if neutral.GetNumHeavyAtoms() <= _LARGEST_LISTED and _key(neutral) in _listed():
        return _listed()[_key(neutral)]
    smiles = Chem.MolToSmiles(neutral, isomericSmiles=False)
    if _CHAIN_ACID.fullmatch(smiles):
        return Role.ACTIVE_ACID if _FATTY_ACID.fullmatch(smiles) else Role.ACID
    symbols = {atom.GetSymbol() for atom in neutral.GetAtoms()}
    if symbols <= _NONMETALS | _SALT_METALS and neutral.GetNumHeavyAtoms() <= LARGEST_INORGANIC:
        return Role.WATER if smiles == "O" else Role.INORGANIC
    return Role.METAL if neutral.GetNumAtoms() == 1 and symbols != {"C"} else Role.COMPOUND
