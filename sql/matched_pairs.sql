-- Matched molecular pairs: what does each small change do to the assay value, on average?
-- A change and its reverse both appear.

SELECT ged_transform(mol_parent(a.smiles), mol_parent(hit.graph)) AS transform,
       count(*) AS pairs,
       round(avg(after.ic50_um - before.ic50_um), 2) AS mean_change
FROM assays before
JOIN compounds a ON a.id = before.compound
JOIN compounds_msq(mol_parent(a.smiles), 2) hit
JOIN assays after ON after.compound = hit.rowid AND after.target = before.target
WHERE hit.distance > 0
GROUP BY transform
ORDER BY pairs DESC, mean_change, transform;
