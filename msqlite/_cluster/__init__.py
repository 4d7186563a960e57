"""A folder of shards, built and searched by Dask workers."""
