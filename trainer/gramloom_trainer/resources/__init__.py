"""What training may use: threads, a memory budget, scratch files and Dask."""
