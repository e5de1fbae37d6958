"""Checking an output before any long work, and saving a model to it."""

import os
from collections.abc import Iterable
from pathlib import Path

from gramloom.errors import emit_warning
from gramloom.evaluation.model_data import ModelData
from gramloom.loading import load
from gramloom.model import Model
from gramloom.runtime.atomic import check_writable, is_stream
from gramloom.storage.model_file import check_model_destination, read_model, write_model
from gramloom_trainer.resources.training_resources import TrainingResources

Destination = str | os.PathLike[str]


def prepare_output(output: Destination | None, inputs: Iterable[object]) -> Path | None:
    """Check that the output can be written and is none of the inputs. Returns its folder, for scratch files."""
    if output is None or is_stream(output):
        return None
    check_writable(output, inputs)
    return Path(output).parent


def prepare_model_output(output: Destination | None, inputs: Iterable[object]) -> Path | None:
    """As `prepare_output`, for a model file."""
    if output is not None:
        check_model_destination(output)
    return prepare_output(output, inputs)


def saved(data: ModelData, output: Destination | None, resources: TrainingResources) -> Model:
    """The model as a later `load` will give it. With no output that can be read back, its file has no name."""
    if output is not None:
        if ".arpa" in Path(output).suffixes[-2:]:
            emit_warning(f"{output} is a gramloom model, not an ARPA file. `gramloom export-arpa` writes those.")
        Model(data, "").save(output)
        if not is_stream(output):
            return load(output)
    with resources.scratch() as file:
        write_model(file, data)
        return Model(*read_model(file, "the new model"))
