"""Tells the format of a file, and turns its records into graphs: a module a format."""
