"""Readers of files that list atoms and bonds."""
