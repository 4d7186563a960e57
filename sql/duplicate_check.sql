-- Before registering a batch: which submissions are here already, and as what?
-- The index holds parents, and `connectivity` ignores bond orders, so each salt, tautomer,
-- stereoisomer and isotopologue is at distance 0. mol_relation then tells them apart.

WITH submissions(code, smiles) AS (
    VALUES ('S-1', 'CN1C=NC2=C1C(=O)N(C)C(=O)N2C'), ('S-2', 'CC(=O)Nc1ccc(F)cc1'),
           ('S-3', 'C1CCCCC1'), ('S-4', '[Na+].[O-]C(=O)c1ccccc1O'), ('S-5', 'CC(O)=Nc1ccc(O)cc1')
), related AS MATERIALIZED (
    SELECT s.code, hit.rowid AS id, mol_relation(s.smiles, hit.graph) AS relation
    FROM submissions s, compounds_msq(ged_weighted(mol_parent(s.smiles), 'connectivity'), 0) hit
)
SELECT s.code, coalesce(r.relation, 'new') AS relation, c.name
FROM submissions s
LEFT JOIN related r ON r.code = s.code AND r.relation <> 'different'
LEFT JOIN compounds c ON c.id = r.id
ORDER BY s.code, c.id;
