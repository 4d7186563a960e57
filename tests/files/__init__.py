"""The files that people have."""
