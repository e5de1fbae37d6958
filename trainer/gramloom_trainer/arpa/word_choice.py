"""The words of an exported file: `--vocab` and `--unknown-word`."""

import re
from collections.abc import Sequence

from gramloom.arpa.spellings import SPECIAL_WORDS, folded
from gramloom.errors import InputError, Warn
from gramloom.text.normalization import Normalization
from gramloom.text.vocabulary import END_WORD, START_WORD, UNKNOWN
from gramloom_trainer.arpa.backoff_model import BackoffModel
from gramloom_trainer.arpa.respelling import respelt, with_new_words
from gramloom_trainer.corpus.words import KALDI_SYMBOL

_SYMBOL = re.compile(r"<.+>|\[.+\]")
"""Such as `<SPOKEN_NOISE>` or `[unk]`, which may stand for unknown words in the training text."""


def check_unknown_word(word: str, vocabulary: Sequence[str]) -> None:
    """Whether an ARPA file of a model with this vocabulary can spell `<unk>` so."""
    if not (isinstance(word, str) and word.isprintable() and word.split() == [word]):
        problem = "it must be one word, with no spaces"
    elif word.lower() in (START_WORD, END_WORD) or KALDI_SYMBOL.fullmatch(word):
        problem = "decoders give that symbol another meaning"
    elif word in vocabulary and not _SYMBOL.fullmatch(word):
        problem = "the model has it as an ordinary word"
    else:
        return
    raise InputError(
        f"the unknown word cannot be spelt {word!r}: {problem}. The usual spellings are <unk> and <UNK>.",
        field="unknown_word",
    )


def with_unknown_word(model: BackoffModel, unknown_word: str, warn: Warn) -> BackoffModel:
    ordinary = model.words[UNKNOWN + 1 :]
    if unknown_word in ordinary:
        warn(f"the model has {unknown_word} as an ordinary word too, so its probability is added to the unknown word's")
    return respelt(model.levels, [END_WORD, unknown_word, *ordinary])


def with_vocabulary(
    model: BackoffModel, listed: Sequence[str], normalization: Normalization, warn: Warn
) -> BackoffModel:
    """Just the listed words, as the list spells them. Each of the model's other words becomes the unknown word."""
    unknown_word, ordinary = model.words[UNKNOWN], model.words[UNKNOWN + 1 :]
    wanted = dict.fromkeys(word for word in listed if word != unknown_word and word.lower() not in SPECIAL_WORDS)
    known = set(ordinary)
    spelling_of = {word: word for word in wanted if word in known}
    for word in wanted:
        if word not in known and (own := folded(word, normalization)) in known:
            spelling_of.setdefault(own, word)
    if not spelling_of:
        raise InputError(
            "the vocabulary file has none of the model's words. Check that their letter case agrees.", field="vocab"
        )
    matched = set(spelling_of.values())
    new = [word for word in wanted if word not in matched]
    if dropped := [word for word in ordinary if word not in spelling_of]:
        warn(f"the vocabulary file lacks {_some(dropped, 'of the model')}. They become the unknown word.")
    if new:
        warn(f"the model lacks {_some(new, 'of the vocabulary file')}. They are added as rare unigrams.")
    levels = with_new_words(model.levels, len(new)) if new else model.levels
    return respelt(levels, [END_WORD, unknown_word, *(spelling_of.get(word, unknown_word) for word in ordinary), *new])


def _some(words: Sequence[str], whose: str) -> str:
    return f"{len(words):,} of the words {whose}, such as {words[0]!r}"
