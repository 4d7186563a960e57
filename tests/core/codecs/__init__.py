"""Bits, codes and the graph BLOB."""
