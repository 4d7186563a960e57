-- Before registering a batch: which submissions are here already, or nearly?
-- Distance 0 ignores charge, isotopes and stereo, so a chemist has the last word.

WITH submissions(code, smiles) AS (
    VALUES ('S-1', 'CN1C=NC2=C1C(=O)N(C)C(=O)N2C'), ('S-2', 'CC(=O)Nc1ccc(F)cc1'), ('S-3', 'C1CCCCC1')
)
SELECT s.code,
       CASE WHEN hit.distance IS NULL THEN 'new'
            WHEN hit.distance = 0 THEN 'duplicate'
            ELSE 'one edit away' END AS verdict,
       c.name
FROM submissions s
LEFT JOIN compounds_msq(s.smiles, 1) hit
LEFT JOIN compounds c ON c.id = hit.rowid
ORDER BY s.code, hit.distance;
