"""Segments and their filters."""
