"""Load a gramloom language model and score text with it. The names in `__all__` are public; other modules are not."""

from gramloom import kenlm
from gramloom.decoding.decoder import Decoder
from gramloom.decoding.results import Decoded, DecodedHypothesis, DecodedWord
from gramloom.decoding.stream import Stream
from gramloom.document import Document
from gramloom.errors import GramloomError, GramloomWarning, InputError, ModelFileError, ResourceError
from gramloom.loading import load
from gramloom.model import Model
from gramloom.rescoring.rescorer import Rescored, RescoredHypothesis
from gramloom.rescoring.weights import Weights, load_weights
from gramloom.scoring.by_document import DocumentPerplexity
from gramloom.scoring.perplexity import Perplexity
from gramloom.scoring.records import NextWords, Scores, SentenceScore, WordProbability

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
