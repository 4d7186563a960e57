"""A table of graphs: its rows, its segments, and searches across them."""
