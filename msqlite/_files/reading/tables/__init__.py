"""Readers of rows and columns, one of which holds the structures."""
