"""Building count tables, in shards that threads or a Dask cluster can share."""
