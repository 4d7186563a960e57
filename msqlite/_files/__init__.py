"""Reads and writes the files that people have. It knows graphs, and no databases."""
