"""The sweep: one pass over shared subtrees that bounds every graph of a segment."""
