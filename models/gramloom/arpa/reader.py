"""Reading an ARPA file as a model."""

import math
from pathlib import Path

import numpy as np

from gramloom.arpa.lines import Lines
from gramloom.arpa.ngrams import read_level
from gramloom.arpa.other_files import why_not_arpa
from gramloom.arpa.sections import Sections
from gramloom.arpa.spellings import respelt
from gramloom.arpa.unigrams import Unigrams
from gramloom.components.backoff_table import NATS, START_LOGPROB, BackoffTable
from gramloom.errors import InputError, ModelFileError, Warn, emit_warning
from gramloom.evaluation.graph import ComponentGraph
from gramloom.evaluation.model_data import ModelData
from gramloom.runtime.arrays import frozen
from gramloom.runtime.threads import job_count
from gramloom.text.files import Source, open_binary, source_name
from gramloom.text.normalization import Normalization
from gramloom.text.recognition import HEAD_BYTES, marked_encoding, text_encoding, wide_encoding
from gramloom.text.vocabulary import Vocabulary

RECIPE = "arpa"

_RAREST_UNIGRAM = math.log(1e-10)
"""A file's -99 or -100 means "never". Rescoring subtracts unigram log-probabilities, which would reward such a word."""


def load_foreign(path: Path, normalization: Normalization) -> tuple[ModelData, str]:
    """The model and checksum of a file that is not a model file. Anything but an ARPA file is named in an error."""
    if not path.is_file():
        raise ModelFileError(
            f"{path} is a pipe or a device, and a model must be a file. "
            "`gramloom import-arpa - -o MODEL` reads an ARPA model from standard input."
        )
    return read_arpa(path, normalization)


def read_arpa(
    source: Source,
    normalization: Normalization,
    *,
    encoding: str | None = None,
    jobs: int | None = None,
    warn: Warn = emit_warning,
) -> tuple[ModelData, str]:
    """The model, and a checksum of the text that it came from."""
    name, jobs, encoding = source_name(source), job_count(jobs), encoding and text_encoding(encoding)
    notes: list[str] = []

    def note(message: str) -> None:
        notes.append(message.replace(name, Path(name).name, 1))
        warn(message)

    try:
        with open_binary(source) as stream:
            head = stream.read(HEAD_BYTES)
            encoding = marked_encoding(head) or wide_encoding(head) or encoding or "utf-8"
            if reason := why_not_arpa(head, encoding):
                raise ModelFileError(f"{name} is {reason}")
            sections = Sections(Lines(head, stream, encoding, name), note)
            unigrams = Unigrams(sections)
            vocabulary, levels = Vocabulary.of(respelt(unigrams.words, normalization, name, note)), [unigrams.level]
            for _ in sections.counts[1:]:
                levels.append(read_level(sections, unigrams, levels, jobs))
            sections.finish()
    except InputError as error:
        if error.field:
            raise
        raise ModelFileError(str(error)) from error
    identity = frozen(np.arange(len(vocabulary), dtype=np.int32)[None])
    graph = ComponentGraph(BackoffTable(tuple(levels)), identity, (f"{len(levels)}-gram",))
    unigram_logprobs = frozen(np.maximum(levels[0].logprobs.values() * NATS, _RAREST_UNIGRAM).astype(np.float32))
    facts = {"recipe": RECIPE, "ngrams": sections.counts, START_LOGPROB: unigrams.start_logprob, "notes": notes}
    return ModelData(vocabulary, normalization, graph, unigram_logprobs, facts), sections.lines.digest.hexdigest()
