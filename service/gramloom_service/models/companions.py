"""The files that go with a model. They are read once, at the start, and outlive its reloads."""

from typing import NamedTuple

from gramloom.decoding.label_files import listed_labels
from gramloom.decoding.labels import blank_of_option, find_blank
from gramloom.decoding.weights import decoding_weights
from gramloom.rescoring.weights import Weights, load_weights
from gramloom_service.settings import Settings


class Companions(NamedTuple):
    weights: Weights | None = None
    labels: list[str] | None = None
    blank: int = 0
    decoding_weights: Weights | None = None

    @property
    def width(self) -> int:
        """Of the emissions that go with the labels, which may leave out a last blank."""
        return max(len(self.labels or ()), self.blank + 1)


def read_companions(settings: Settings, name: str) -> Companions:
    weights = load_weights(settings.weights[name]) if name in settings.weights else None
    if name not in settings.labels:
        return Companions(weights)
    labels = listed_labels(settings.labels[name])
    defaults = load_weights(settings.decoding_weights[name]) if name in settings.decoding_weights else None
    decoding_weights(None, defaults)  # weights that cannot decode stop the start, and not each request
    return Companions(weights, labels, find_blank(labels, blank_of_option(settings.blanks.get(name))), defaults)
