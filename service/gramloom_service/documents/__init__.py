"""Documents: their text in a shared store, and each worker's cache state derived from it."""
