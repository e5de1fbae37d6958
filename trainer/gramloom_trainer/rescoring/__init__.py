"""Rescoring whole files of n-best lists, counting word errors, and fitting weights to them."""
