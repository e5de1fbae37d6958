"""Train gramloom language models. The names in `__all__` are public; sub-modules are not."""

from gramloom_trainer.arpa.exporting import export_arpa
from gramloom_trainer.arpa.importing import import_arpa
from gramloom_trainer.comparison.comparing import compare
from gramloom_trainer.mixing import mix
from gramloom_trainer.training import train

__all__ = ["compare", "export_arpa", "import_arpa", "mix", "train"]
