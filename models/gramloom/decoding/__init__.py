"""Decoding a CTC model's emissions: a prefix beam search with the language model inside it."""
