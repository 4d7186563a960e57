"""The Graph class."""
