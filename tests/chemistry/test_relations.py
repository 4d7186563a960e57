import pytest
from rdkit import Chem

import msqlite

# a, b, their relation, and what the pair is about.
PAIRS = [
    line.split(None, 3)
    for line in r"""
CN1C=NC2=C1C(=O)N(C)C(=O)N2C Cn1cnc2c1c(=O)n(C)c(=O)n2C identical Kekulé and aromatic
CS(C)=O C[S+](C)[O-] identical two spellings of a sulfoxide
CN=[N+]=[N-] C[N-][N+]#N identical two spellings of an azide
CN(C)C(=N)NC(N)=N.Cl CN(C)C(=N)NC(N)=N salt hydrochloride
CC(=O)[O-].[Na+] CC(=O)O salt sodium salt
CN1CCNCC1.OC(=O)CC(O)(CC(=O)O)C(=O)O CN1CCNCC1 salt the counter-ion is the larger fragment
Cn1cnc2c1c(=O)n(C)c(=O)n2C.O Cn1cnc2c1c(=O)n(C)c(=O)n2C salt hydrate
Oc1ccccn1 O=c1cccc[nH]1 tautomer pyridone
CC(=O)CC(C)=O CC(O)=CC(C)=O tautomer keto and enol
C[C@H](N)C(=O)O C[C@@H](N)C(=O)O stereoisomer enantiomers
C/C=C/C C/C=C\C stereoisomer E and Z
C[C@H](N)C(=O)O.Cl C[C@@H](N)C(=O)O stereoisomer a salt of the other enantiomer
[2H]C([2H])([2H])Oc1ccccc1 COc1ccccc1 isotopologue deuterium
C1CCCCC1 c1ccccc1 different the same connectivity
C=CCC CC=CC different a moved double bond is no tautomer
[Na+].[Cl-] [K+].[Cl-] different nothing but salt
C[N+](=O)[O-] CN(=O)=O identical two spellings of a nitro group
CC(=O)O[Na] CC(=O)[O-].[Na+] identical a salt drawn with a bond
Cn1cc[n+](CC)c1 CCn1cc[n+](C)c1 identical resonance forms
[NH3+]CC(=O)[O-] NCC(=O)O salt a zwitterion
CCN.CCN.OS(=O)(=O)O CCN salt two of the base
C[N+](C)(C)Cc1ccccc1.[Cl-] C[N+](C)(C)Cc1ccccc1.[Br-] salt a charge that stays
Cc1c[nH]cn1 Cc1cnc[nH]1 tautomer imidazole
Oc1nc(O)c2nc(O)[nH]c2n1 O=c1[nH]c(=O)c2[nH]c(=O)[nH]c2[nH]1 tautomer three hydrogens move
C[C@H](N)C(=O)O CC(N)C(=O)O stereoisomer one centre is not given
C[C@H](Cl)c1cccc(O)n1 C[C@@H](Cl)c1cccc(=O)[nH]1 stereoisomer and a tautomer
[13CH3][C@H](N)C(=O)O.Cl C[C@@H](N)C(=O)O isotopologue and all the rest
[13CH3]CO C[13CH2]O isotopologue the label moves
Oc1ccccc1Cl.Nc1ccccc1Br Nc1ccccc1Br.Oc1ccccc1Cl.O salt a mixture keeps both compounds
Oc1ccccc1Cl.Nc1ccccc1Br Oc1ccccc1Cl different a mixture and one part
N.N.Cl[Pt]Cl N.N.Cl[Pd]Cl different metals that are no counter-ions
[Cu+2].CC(=O)[O-].CC(=O)[O-] CC(=O)O different nor is copper one
[Na+].[Cl-].O [Na+].[Cl-] salt a hydrate of ions
O=C1C=CC(=O)C=C1CCCCCCCCNNC Oc1ccc(O)cc1CCCCCCCCN=NC different one end oxidises the other
C=CCCCCCCCCCCc1cccc(O)n1 CC=CCCCCCCCCCc1cccc(=O)[nH]1 different a tautomer, and a moved bond
NCCc1ccccc1.OC(=O)/C=C/C(=O)O NCCc1ccccc1.OC(=O)/C=C\C(=O)O salt fumarate and maleate
CN(C)Cc1ccccc1.OC1=NS(=O)(=O)c2ccccc12 CN(C)Cc1ccccc1 salt a tautomer of a counter-ion
C[C@H](N)Cc1ccccc1.C[C@@H](N)Cc1ccccc1 C[C@H](N)Cc1ccccc1 stereoisomer both enantiomers drawn
C/C=C/CCCc1cc[nH]n1 CC=CCCCc1ccn[nH]1 stereoisomer far from a shift
N.N.Cl[Pt]Cl Cl[Pt]Cl different ligands drawn apart
CC(=O)O[Ag] CC(=O)[O-].[Ag+] identical silver
C[N+](C)(C)CCO.[O-]C(=O)c1ccccc1O OC(=O)c1ccccc1O salt the acid is the drug
CN1C(=O)[C@@H]2CCCC[C@@H]2C1=O CN1C(=O)[C@@H]2CCCCC2=C1O tautomer one enol of a meso form
CN1C(=O)[C@@H]2CCCC[C@@H]2C1=O CN1C(=O)[C@H]2CCCCC2=C1O tautomer and the other
CN1C(=O)[C@@H]2CCCC[C@H]2C1=O CN1C(=O)[C@H]2CCCCC2=C1O stereoisomer an enol of the enantiomer
NN.Cl NN salt hydrazine
OCC1OC(O)C(O)C(O)C1O O=CC(O)C(O)C(O)C(O)CO different ring and chain
""".strip().splitlines()
]


@pytest.mark.parametrize(("a", "b", "relation", "about"), PAIRS, ids=[pair[3] for pair in PAIRS])
def test_a_relation_in_both_orders(a, b, relation, about):
    assert msqlite.relation(a, b) == msqlite.relation(b, a) == relation


@pytest.mark.parametrize(
    ("given", "parent"),
    [
        ("CN1CCNCC1.OC(=O)CC(O)(CC(=O)O)C(=O)O", "CN1CCNCC1"),
        ("[Na+].[O-]C(=O)[C@@H](N)[13CH3].O", "[13CH3][C@H](N)C(=O)O"),
        ("C[S+]([O-])c1ccccc1", "CS(=O)c1ccccc1"),
        ("C[N+](C)(C)Cc1ccccc1.[Cl-]", "C[N+](C)(C)Cc1ccccc1"),
        ("[Cl-].[Na+].O", "[Cl-].[Na+]"),
        ("CCO", "CCO"),
        ("O", "O"),
        ("Oc1ccccc1Cl.Nc1ccccc1Br.Cl", "Nc1ccccc1Br.Oc1ccccc1Cl"),
    ],
)
def test_a_parent_is_its_own_parent(given, parent):
    assert msqlite.parent(given) == msqlite.parent(parent) == parent


def test_a_polymer_is_not_its_repeat_unit():
    polymer = "*OCC* |Sg:n:1,2,3:n:ht|"
    assert msqlite.relation(polymer, "*OCC*") == "different"
    assert msqlite.relation(polymer, "*CCO* |Sg:n:1,2,3:n:ht|") == "identical"


def test_a_racemate_is_not_one_enantiomer():
    assert msqlite.relation("C[C@H](N)CO |&1:1|", "C[C@H](N)CO") == "stereoisomer"
    assert msqlite.relation("C[C@H](N)CO |&1:1|", "C[C@@H](N)CO |&1:1|") == "identical"


def test_an_absolute_group_is_the_enantiomer_as_drawn():
    assert msqlite.relation("C[C@H](N)CC |a:1|", "C[C@H](N)CC") == "identical"


def test_molecules_with_very_many_tautomers():
    assert msqlite.relation("N" + "C(C)C(=O)N" * 60, "N" + "C(C)C(O)=N" * 60) == "tautomer"
    assert msqlite.relation("C" + "C(=O)C" * 20, "C" + "C(O)=C" * 20) == "tautomer"


@pytest.mark.parametrize("value", [msqlite.Graph("ab", [(0, 1)]), msqlite.Graph([], [])])
def test_a_graph_that_is_no_molecule(value):
    for call in (
        lambda: msqlite.parent(value),
        lambda: msqlite.relation("C", value),
        lambda: msqlite.edit_path("C", value).transform,
    ):
        with pytest.raises(msqlite.GraphError, match="not a molecule"):
            call()


def test_the_sql_functions(db):
    sql = "SELECT mol_parent(?1), mol_relation(?1, ?2), ged_transform(?2, 'CCCCF')"
    assert db(sql, "CCCCN.Cl", "CCCCN") == [("CCCCN", "salt", "*N>>*F")]
    assert db(sql, None, None) == [(None, None, None)]


def test_a_bare_graph_has_a_parent_and_relations():
    db = msqlite.connect()
    sql = "SELECT mol_parent(?), mol_relation(ged_graph('C1CC1O'), 'OC1CC1')"
    assert db.execute(sql, (Chem.MolFromSmiles("OCC.Cl"),)).get == ("CCO", "identical")
