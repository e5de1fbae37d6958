"""Fitting the weights of rescoring and of decoding to references."""
