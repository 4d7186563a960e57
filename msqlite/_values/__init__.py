"""Any value that stands for a graph: its BLOB, its molecule, and the edits between two."""
