"""Stored formats, and damage to them."""
