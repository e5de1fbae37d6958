"""A seeded toy language with a grammar, topics and recurring names, for classes and caches to find."""

import random

_TOPICS = [
    ("ship sail harbour captain storm anchor wave crew", "steers boards watches leaves"),
    ("market price share bank profit trader loan coin", "buys sells lends counts"),
    ("garden rose apple tree gardener seed wall café", "plants waters picks prunes"),
]
_ADJECTIVES = ["old", "small", "great", "quiet", "red", "strange"]
_DAYS = ["monday", "tuesday", "wednesday", "friday"]
_NAMES = [
    first + second for first in ("al", "ber", "cor", "dan", "el", "fen") for second in ("a", "ic", "on", "us", "wyn")
]


def made_up_documents(count, sentences, seed=0):
    """A list of documents, each a list of sentences."""
    chance = random.Random(seed)

    def skewed(words):
        return chance.choices(words, [1 / rank for rank in range(1, len(words) + 1)])[0]

    def noun_phrase(nouns, names):
        if chance.random() < 0.3:
            return [skewed(names)]
        return [skewed(["the", "a", "every"]), *[skewed(_ADJECTIVES)] * (chance.random() < 0.4), skewed(nouns)]

    def sentence(nouns, verbs, names):
        words = [*noun_phrase(nouns, names), skewed(verbs), *noun_phrase(nouns, names)]
        if chance.random() < 0.3:
            words += ["on", skewed(_DAYS)]
        return " ".join([*words, "and", sentence(nouns, verbs, names)] if chance.random() < 0.2 else words)

    def document():
        nouns, verbs = (words.split() for words in chance.choice(_TOPICS))
        names = chance.sample(_NAMES, 3)
        return [sentence(nouns, verbs, names) for _ in range(sentences)]

    return [document() for _ in range(count)]


def write_documents(path, documents):
    path.write_text("\n".join("".join(f"{sentence}\n" for sentence in each) for each in documents), encoding="utf-8")
    return path
