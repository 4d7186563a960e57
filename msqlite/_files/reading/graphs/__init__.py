"""Readers of files that list nodes and edges."""
