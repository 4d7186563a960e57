"""Datasette and sqlite-utils."""
