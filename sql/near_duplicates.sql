-- Each pair of compounds within one edit, once. On a large table, `msqlite join` is faster.

SELECT a.name AS first, b.name AS second, hit.distance
FROM compounds_msq known
JOIN compounds_msq(mol_parent(known.graph), 1) hit ON known.rowid < hit.rowid
JOIN compounds a ON a.id = known.rowid
JOIN compounds b ON b.id = hit.rowid
ORDER BY hit.distance, a.id;
