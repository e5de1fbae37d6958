"""The figures of a pass over n-best lists or emissions."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from gramloom.text.normalization import Normalization
from gramloom.transcripts.lists import FIRST_PASS_LM_WEIGHT
from gramloom.transcripts.passes import Outcome, errors_of, first_pass_choice, first_pass_weights, located
from gramloom.transcripts.word_errors import WordErrors, error_rate


@dataclass
class Tally:
    """It grows with each outcome."""

    normalization: Normalization
    lm_weight: float = FIRST_PASS_LM_WEIGHT
    utterances: int = 0
    changed: int = 0
    errors: Counter[str] = field(default_factory=Counter)
    """By the prefix of their name in the summary: none for the winners, `first_pass_` and `oracle_`."""
    reference_words: Counter[str] = field(default_factory=Counter)
    weights: dict[str, float] = field(default_factory=dict)
    first_pass_weights: dict[str, float] = field(default_factory=dict)
    """Empty once a recogniser's own order has disagreed with its scores."""

    def add(self, outcome: Outcome) -> None:
        nbest, features, rescored = outcome
        own = first_pass_weights(features.names, self.lm_weight)
        first, winner = first_pass_choice(nbest, features, self.lm_weight), rescored.best.index
        if not self.utterances:
            self.weights = rescored.weights
            self.first_pass_weights = {name: weight for name, weight in own.items() if weight}
        with located(nbest):
            if nbest.ranked and features.totals(own).argmax() != first:
                self.first_pass_weights = {}
        self.count(features.texts, errors_of(nbest, features.texts, self.normalization), first=first, winner=winner)

    def count(self, texts: Sequence[str], counted: WordErrors | None, *, first: int, winner: int) -> None:
        """Add an utterance, given the places among its texts of the first pass's choice and of the winner."""
        self.utterances += 1
        self.changed += texts[first] != texts[winner]
        if counted:
            for kind, index in {"": winner, "first_pass_": first, "oracle_": int(counted.errors.argmin())}.items():
                self.errors[kind] += int(counted.errors[index])
                self.reference_words[kind] += int(counted.reference_words[index])

    def summary(self) -> dict[str, object]:
        """Ready for JSON. Rates are in percent, and the weights are those of the first list."""
        summary: dict[str, object] = {"utterances": self.utterances, "changed": self.changed}
        if self.errors:
            unit = "character" if self.normalization.text_mode == "characters" else "word"
            summary |= {"unit": unit, "reference_words": self.reference_words[""]}
            summary |= {f"{kind}wer": error_rate(self.errors[kind], self.reference_words[kind]) for kind in self.errors}
            summary |= {f"{kind}errors": count for kind, count in self.errors.items()}
        return summary | {"weights": self.weights, "first_pass_weights": self.first_pass_weights}
