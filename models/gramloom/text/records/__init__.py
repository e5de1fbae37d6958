"""Corpora that are stored as records with fields: JSON, tables, Parquet and the `text` file of Kaldi."""
