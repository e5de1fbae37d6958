"""Respelling another toolkit's words as normalised text has them, so that text can reach them."""

from collections import Counter
from collections.abc import Sequence

from gramloom.errors import InputError, Warn
from gramloom.text.normalization import Normalization
from gramloom.text.vocabulary import END_WORD, START_WORD, UNKNOWN_WORD

SPECIAL_WORDS = (END_WORD, UNKNOWN_WORD, START_WORD)


def folded(word: str, normalization: Normalization) -> str:
    """As `Normalization.fold`, but an ordinary word such as `<UNK>` never becomes a special one."""
    spelling = normalization.fold(word)
    return word if spelling in SPECIAL_WORDS else spelling


def respelt(words: Sequence[str], normalization: Normalization, name: str, warn: Warn) -> list[str]:
    """The distinct words, still distinct. Those that would become the same keep the spellings that they had."""
    spellings = [folded(word, normalization) for word in words]
    uses = Counter(spellings)
    if len(uses) == len(words):
        return spellings
    clashes: dict[str, list[str]] = {}
    for word, spelling in zip(words, spellings, strict=True):
        if uses[spelling] > 1:
            clashes.setdefault(spelling, []).append(word)
    by_case = [group for group in clashes.values() if len({Normalization().fold(word) for word in group}) > 1]
    if by_case:
        raise InputError(
            f"{name} tells words apart by letter case, such as {by_case[0][0]!r} and {by_case[0][1]!r} "
            f"({len(by_case):,} in all), so it has no lower-case form. Leave out --lowercase.",
            field="lowercase",
        )
    first, second, *_ = next(iter(clashes.values()))
    warn(
        f"{name} has words that differ only in their Unicode form or apostrophe, such as {first!a} and {second!a} "
        f"({len(clashes):,} in all). Text reaches only the composed form with a straight apostrophe."
    )
    return [word if uses[spelling] > 1 else spelling for word, spelling in zip(words, spellings, strict=True)]
