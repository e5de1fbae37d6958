"""Every target, by name."""

from fuzz.arpa_files import ARPA
from fuzz.settings_files import RECIPES, WEIGHTS
from fuzz.transcripts import NBEST_LISTS, REFERENCES

TARGETS = {"nbest": NBEST_LISTS, "references": REFERENCES, "arpa": ARPA, "recipes": RECIPES, "weights": WEIGHTS}
