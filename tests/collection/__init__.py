"""Rows and their index through long runs of changes."""
