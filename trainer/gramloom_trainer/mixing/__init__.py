"""Whole models, each with its own vocabulary, and decayed caches, under one tuned interpolation."""

from gramloom_trainer.mixing.mixer import mix

__all__ = ["mix"]
