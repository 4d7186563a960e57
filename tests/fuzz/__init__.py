"""Targets for the fuzzers."""
