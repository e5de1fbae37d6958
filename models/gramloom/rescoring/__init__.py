"""Choosing among a recogniser's hypotheses, by a weighted sum of features."""
