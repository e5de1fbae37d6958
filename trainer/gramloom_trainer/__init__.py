"""Train gramloom language models. The names in `__all__` are public; sub-modules are not."""

from gramloom_trainer.training import train

__all__ = ["train"]
