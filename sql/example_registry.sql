-- A small registry for the other scripts. The assay values are made up.
--   msqlite sql registry.db < sql/example_registry.sql

CREATE TABLE compounds(id INTEGER PRIMARY KEY, name TEXT, smiles TEXT);
INSERT INTO compounds(name, smiles) VALUES
    ('aspirin', 'CC(=O)Oc1ccccc1C(=O)O'),
    ('salicylic acid', 'OC(=O)c1ccccc1O'),
    ('methyl salicylate', 'COC(=O)c1ccccc1O'),
    ('salicylamide', 'NC(=O)c1ccccc1O'),
    ('paracetamol', 'CC(=O)Nc1ccc(O)cc1'),
    ('phenacetin', 'CCOc1ccc(NC(C)=O)cc1'),
    ('caffeine', 'Cn1cnc2c1c(=O)n(C)c(=O)n2C'),
    ('theophylline', 'Cn1c(=O)c2[nH]cnc2n(C)c1=O'),
    ('theobromine', 'Cn1cnc2c1c(=O)[nH]c(=O)n2C'),
    ('acetylsalicylic acid', 'CC(=O)OC1=CC=CC=C1C(O)=O'),
    ('benzoic acid', 'OC(=O)c1ccccc1'),
    ('benzamide', 'NC(=O)c1ccccc1');

CREATE TABLE assays(compound INTEGER REFERENCES compounds, target TEXT, ic50_um REAL);
INSERT INTO assays VALUES
    (1, 'A', 1.5), (2, 'A', 40), (4, 'A', 75), (5, 'A', 110), (7, 'B', 12), (11, 'A', 90), (12, 'A', 135);

CREATE VIRTUAL TABLE compounds_msq USING msq(source = compounds, column = smiles, parents = 1);
