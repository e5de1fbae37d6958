"""What a decoder gives."""

from dataclasses import asdict, dataclass
from typing import Any

from gramloom.rescoring.rescorer import RescoredHypothesis


@dataclass(frozen=True, slots=True)
class DecodedWord:
    """Frames are counted from 0, and both belong to the word."""

    word: str
    first_frame: int
    last_frame: int


@dataclass(frozen=True, slots=True)
class DecodedHypothesis(RescoredHypothesis):
    """Its `index` is its rank, and its `posterior` is among all the texts with which the search ended."""

    words: list[DecodedWord]


@dataclass(frozen=True, slots=True)
class Decoded:
    """The best texts for one utterance."""

    hypotheses: list[DecodedHypothesis]
    """Best first."""
    weights: dict[str, float]
    """As used, for each feature."""

    @property
    def best(self) -> DecodedHypothesis:
        return self.hypotheses[0]

    def as_dict(self) -> dict[str, Any]:
        """`hypotheses` and `weights`, ready for JSON."""
        return asdict(self)
