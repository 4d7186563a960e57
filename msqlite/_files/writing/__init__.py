"""Writes rows in each of the export formats."""
