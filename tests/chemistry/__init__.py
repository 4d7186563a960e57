"""Molecules as RDKit reads them."""
