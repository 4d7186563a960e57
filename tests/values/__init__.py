"""Graph values in every form, and edit paths."""
