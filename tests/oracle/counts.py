"""Counting with dicts. A position is the words of its sentence so far, the word itself, and the sentence's type."""

from collections import Counter, defaultdict
from typing import NamedTuple

START, END, UNKNOWN = "<s>", "</s>", "<unk>"

DROPPED = "dropped"
"""Among a pruned context's counts, in place of a target: the sum of those that were dropped."""


class Position(NamedTuple):
    before: tuple[str, ...]
    word: str
    sentence_type: int = 0


def positions(sentence, sentence_type=0):
    words = [*sentence, END]
    return [Position(tuple(words[:at]), word, sentence_type) for at, word in enumerate(words)]


def value(variable, position, word_maps):
    """A variable is (offset, word map). Offset 0 is the predicted word, and -1 stands for the sentence type."""
    offset, word_map = variable
    if offset < 0:
        return position.sentence_type
    if offset > len(position.before):
        return START
    return word_maps[word_map][position.before[-offset] if offset else position.word]


def contexts(variables, position, word_maps):
    """From the shortest context to the longest. They stop growing once all that is left lies beyond an `<s>` in them.

    A word stage's first variable, the predicted class, is in all of them.
    """
    values = tuple(value(variable, position, word_maps) for variable in variables)
    offsets = [offset for offset, _ in variables]
    found = []
    for length in range(1 if offsets[:1] == [0] else 0, len(variables) + 1):
        found.append(values[:length])
        if START in values[:length]:
            nearest = min(offset for offset, each in zip(offsets[:length], values, strict=False) if each == START)
            if all(offset >= nearest for offset in offsets[length:]):
                break
    return found


def count(training, variables, target_map, word_maps, *, kneser_ney, hidden=()):
    """For each level, {context: {target: count}}.

    Under Kneser-Ney, a context that can grow counts the distinct longer contexts in which each target occurs. A word in
    `hidden` is counted only in the shortest context, and no context reaches it.
    """
    levels = defaultdict(lambda: defaultdict(Counter))
    extensions = set()
    for position in training:
        target = word_maps[target_map][position.word]
        chain = _before_hidden(contexts(variables, position, word_maps), variables, position, hidden)
        for level, (context, longer) in enumerate(zip(chain, [*chain[1:], None], strict=True)):
            if not kneser_ney or longer is None or (longer, target) not in extensions:
                levels[level][context][target] += 1
            extensions.add((longer, target))
    return defaultdict(dict, {level: dict(found) for level, found in levels.items()})


def _before_hidden(chain, variables, position, hidden):
    if position.word in hidden:
        return chain[:1]
    reads_hidden = [
        0 < offset <= len(position.before) and position.before[-offset] in hidden for offset, _ in variables
    ]
    return [context for context in chain if not any(reads_hidden[: len(context)])]


def pruned(levels, stays):
    """`stays(level, context, target)` says which events are left. The shortest contexts keep all of theirs."""
    found = defaultdict(dict, {0: levels[0]})
    for level in range(1, len(levels)):
        for context, counts in levels[level].items():
            kept = Counter({target: each for target, each in counts.items() if stays(level, context, target)})
            if kept:
                found[level][context] = kept + Counter({DROPPED: counts.total() - kept.total()})
    return found


def events(counts):
    return {target: each for target, each in counts.items() if target != DROPPED}


def count_of_counts(level):
    return Counter(each for counts in level.values() for each in counts.values())
