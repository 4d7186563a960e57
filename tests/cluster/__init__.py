"""Shards on Dask, on loopback."""
