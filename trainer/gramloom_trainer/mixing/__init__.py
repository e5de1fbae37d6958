"""Whole models, each with its own vocabulary, under one interpolation: a plain one, or a tuned one with caches."""

from gramloom_trainer.mixing.mixer import mix

__all__ = ["mix"]
