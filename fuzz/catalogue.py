"""Every target, by name."""

from fuzz.arpa_files import ARPA
from fuzz.decoding import EMISSIONS, HOT_WORDS, LABELS
from fuzz.model_files import MODELS
from fuzz.settings_files import RECIPES, WEIGHTS
from fuzz.texts import TEXTS
from fuzz.transcripts import NBEST_LISTS, REFERENCES

TARGETS = {
    "texts": TEXTS,
    "nbest": NBEST_LISTS,
    "references": REFERENCES,
    "arpa": ARPA,
    "models": MODELS,
    "recipes": RECIPES,
    "weights": WEIGHTS,
    "labels": LABELS,
    "emissions": EMISSIONS,
    "hot-words": HOT_WORDS,
}
