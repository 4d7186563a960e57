"""Builds, reads and filters segments, compiled from ext/core/index."""
