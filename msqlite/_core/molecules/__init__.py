"""Compiled work on graphs as molecules: SMARTS matching, and keys for matched pairs."""
