"""Fitting smoothing parameters, weights and gates to held-out text."""
