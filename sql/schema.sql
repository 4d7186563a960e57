-- The shadow tables of one msq table. docs/format.md describes what they hold.
-- {config}, {content} and {data} stand for qualified names, and {columns} for the user's columns.

CREATE TABLE {config}(key TEXT PRIMARY KEY, value) WITHOUT ROWID;

CREATE TABLE {content}(
    id INTEGER PRIMARY KEY,
    batch INTEGER,
    packed BLOB,
    graph{columns}
);

CREATE TABLE {data}(
    segment INTEGER,
    part INTEGER,
    bytes BLOB,
    PRIMARY KEY (segment, part)
);
