-- Matched molecular pairs: what does each small change do to an assay value, on average?
-- As in `msqlite pairs`, a change is in one place, has up to three atoms on each side, and leads from
-- the smaller group to the larger. That command misses no pair, where this search stops at 4.

WITH near AS MATERIALIZED (
    SELECT ged_transform(mol_parent(a.smiles), mol_parent(hit.graph)) AS transform,
           after.ic50_um - before.ic50_um AS change
    FROM assays before
    JOIN compounds a ON a.id = before.compound
    JOIN compounds_msq(ged_weighted(mol_parent(a.smiles), 'chemistry'), 4) hit
    JOIN assays after ON after.compound = hit.rowid AND after.target = before.target
), sides AS MATERIALIZED (
    SELECT *, substr(transform, 1, instr(transform, '>>') - 1) AS old,
           substr(transform, instr(transform, '>>') + 2) AS new
    FROM near WHERE transform GLOB '?*>>?*' AND transform NOT GLOB '*.*'
)
SELECT transform, count(*) AS count, round(avg(change), 2) AS mean
FROM sides
WHERE (mol_property(old, 'HeavyAtomCount'), old) < (mol_property(new, 'HeavyAtomCount'), new)
    AND mol_property(new, 'HeavyAtomCount') <= 3
GROUP BY transform
ORDER BY count DESC, transform;
