"""The files that people have. It knows graphs, and no databases."""
