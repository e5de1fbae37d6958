"""Fuzz targets for the parsers that gramloom has of its own. docs/fuzzing.md says how to run them."""
