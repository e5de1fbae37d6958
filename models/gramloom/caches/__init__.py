"""Decayed counts of a document, from which caches are read."""
