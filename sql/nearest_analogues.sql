-- The three nearest analogues that have a result on one target, and how each differs.

SELECT c.name, hit.distance, a.ic50_um,
       (SELECT group_concat(value ->> 'text', '; ')
        FROM json_each(ged_path(hit.query, hit.graph), '$.edits')) AS edits
FROM compounds_msq('OC(=O)c1ccccc1N', 8) hit
JOIN assays a ON a.compound = hit.rowid AND a.target = 'A'
JOIN compounds c ON c.id = hit.rowid
ORDER BY hit.distance
LIMIT 3;
