"""Load a gramloom language model and score text with it. The names in `__all__` are public; other modules are not."""

from importlib import import_module
from typing import TYPE_CHECKING

from gramloom.document import Document
from gramloom.errors import GramloomError, GramloomWarning, InputError, ModelFileError, ResourceError
from gramloom.loading import load
from gramloom.model import Model
from gramloom.rescoring.rescorer import Rescored, RescoredHypothesis
from gramloom.rescoring.weights import Weights, load_weights
from gramloom.scoring.by_document import DocumentPerplexity
from gramloom.scoring.perplexity import Perplexity
from gramloom.scoring.records import NextWords, Scores, SentenceScore, WordProbability

if TYPE_CHECKING:
    from gramloom import kenlm
    from gramloom.decoding.decoder import Decoder
    from gramloom.decoding.results import Decoded, DecodedHypothesis, DecodedWord
    from gramloom.decoding.stream import Stream

__all__ = [
    "Decoded",
    "DecodedHypothesis",
    "DecodedWord",
    "Decoder",
    "Document",
    "DocumentPerplexity",
    "GramloomError",
    "GramloomWarning",
    "InputError",
    "Model",
    "ModelFileError",
    "NextWords",
    "Perplexity",
    "Rescored",
    "RescoredHypothesis",
    "ResourceError",
    "Scores",
    "SentenceScore",
    "Stream",
    "Weights",
    "WordProbability",
    "kenlm",
    "load",
    "load_weights",
]

_DECODING_MODULES = {
    "Decoded": "results",
    "DecodedHypothesis": "results",
    "DecodedWord": "results",
    "Decoder": "decoder",
    "Stream": "stream",
}


def __getattr__(name: str) -> object:
    """Decoding and `kenlm` are imported on first use, so that a program that only scores starts sooner."""
    if name == "kenlm":
        return import_module(f"{__name__}.kenlm")
    if name in _DECODING_MODULES:
        return getattr(import_module(f"{__name__}.decoding.{_DECODING_MODULES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
