"""The Graph class, and its BLOB, JSON and gSpan forms. No RDKit."""
