"""Bits, integer codes and the graph BLOB, compiled from ext/core/codecs."""
