"""`import_arpa`: save an ARPA file as a model file, which loads at once and is shared between processes."""

from contextlib import closing

from gramloom.arpa.reader import read_arpa
from gramloom.model import Model
from gramloom.text.files import Source
from gramloom.text.normalization import new_normalization
from gramloom_trainer.outputs import Destination, prepare_model_output, saved
from gramloom_trainer.resources.training_resources import TrainingResources

IMPORTED = "imported"
"""The fact that tells an imported model, which has a normalisation, from an ARPA file, which has none."""


def import_arpa(
    file: Source,
    output: Destination | None = None,
    *,
    text: str = "lines",
    lowercase: bool = False,
    language: str | None = None,
    encoding: str | None = None,
    jobs: int | None = None,
) -> Model:
    """Read an ARPA file, save it as `output` if that is given, and return it.

    The options are those of `gramloom import-arpa`. With `lowercase`, the file's own words are folded too.
    """
    normalization = new_normalization(text, lowercase, language)
    with closing(TrainingResources(prepare_model_output(output, [file]), jobs)) as resources:
        data, _ = read_arpa(file, normalization, encoding=encoding, jobs=resources.jobs)
        data.facts[IMPORTED] = True
        return saved(data, output, resources)
