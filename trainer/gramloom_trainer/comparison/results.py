"""What a comparison finds."""

from dataclasses import dataclass

BASELINE = "katz-trigram"


@dataclass(frozen=True, slots=True)
class Trial:
    """One recipe at one training size. If it failed, `error` says why and its figures are None."""

    recipe: str
    words: int
    """Of training text, with any that were held out for tuning."""
    perplexity: float | None = None
    entropy_bits: float | None = None
    bits_gained: float | None = None
    """The baseline's entropy at this size, less this one's. None too if the baseline failed."""
    file_bytes: int | None = None
    train_seconds: float | None = None
    score_seconds: float | None = None
    warnings: tuple[str, ...] = ()
    error: str | None = None
    max_size: int | None = None
    """The limit on its file, in bytes, if this is one of the comparison's `max_sizes`."""


@dataclass(frozen=True, slots=True)
class Comparison:
    baseline: str
    recipes: dict[str, str]
    """The name and description of each, the baseline first."""
    sizes: tuple[int, ...]
    """In words, smallest first."""
    corpus: tuple[str, ...]
    heldout: tuple[str, ...]
    test: tuple[str, ...]
    vocabulary_size: int
    test_words: int
    test_oovs: int
    trials: tuple[Trial, ...]
    """By size, then in the order of `recipes`."""
    warnings: tuple[str, ...]
    """Those about the text and the sizes. Each trial has its own too."""
    max_sizes: tuple[int, ...] = ()
    """In bytes. With the most text, each recipe but the baseline has one more trial within each of these."""
