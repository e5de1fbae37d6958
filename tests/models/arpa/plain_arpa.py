"""ARPA files in plain Python, straight from the definition: the oracle for the reader and for exports."""

import random

import numpy as np

import gramloom

SMALL = """\\data\\
ngram 1=6
ngram 2=5
ngram 3=2

\\1-grams:
-1.5\t<unk>\t0
-99\t<s>\t-0.4
-0.7\t</s>\t0
-0.5\tthe\t-0.3
-0.8\tcafé\t-0.2
-0.9\tisn't\t-0.1

\\2-grams:
-0.2\t<s> the\t-0.15
-0.35\tthe café\t-0.05
-0.6\tcafé </s>\t0
-0.45\tcafé isn't\t0
-1.1\tthe <unk>\t0

\\3-grams:
-0.1\t<s> the café
-0.25\tthe café isn't

\\end\\
"""
SENTENCES = ["the café isn't", "café the zebra the café", "isn't isn't", "", "the <unk>"]


def parse(text):
    """{n-gram: (log10 p, log10 backoff)}, and the order, of a strictly written file."""
    rows = [line.split("\t") for line in text.split("\n") if "\t" in line]
    ngrams = {tuple(row[1].split(" ")): (float(row[0]), float(row[2]) if row[2:] else 0.0) for row in rows}
    return ngrams, text.count("\nngram ")


def logprob(ngrams, ngram):
    if ngram in ngrams:
        return ngrams[ngram][0]
    return ngrams.get(ngram[:-1], (0, 0))[1] + logprob(ngrams, ngram[1:])


def expected_scores(text, sentences):
    """log10 p of every token, in turn."""
    (ngrams, order), scores = parse(text), []
    for sentence in sentences:
        words = ("<s>", *(word if (word,) in ngrams else "<unk>" for word in sentence.split()), "</s>")
        scores += [logprob(ngrams, words[max(end - order, 0) : end]) for end in range(2, len(words) + 1)]
    return np.array(scores)


def scores(model, sentences=SENTENCES, **options):
    scored = model.score(sentences, tokens=True, log_base="10", **options)
    return np.array([token.logprob for sentence in scored for token in sentence.tokens])


def total(model, context, **options):
    return sum(word.prob for word in model.probability(context, model.vocabulary, **options).words)


def written(folder, content, name="model.arpa"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def loaded(folder, content):
    return gramloom.load(written(folder, content))


def random_arpa(seed, order, words="abcd"):
    """Shuffled and unnormalised, with contexts and suffixes missing at every order."""
    chance = random.Random(seed)
    sections = [[("<unk>",), ("<s>",), ("</s>",), *((word,) for word in words)]]
    for length in range(2, order + 1):
        choices = [["<s>", *words], *[[*words, "<unk>"]] * (length - 2), [*words, "</s>"]]
        found = sorted({tuple(map(chance.choice, choices)) for _ in range(3 * length**2)})
        sections.append(chance.sample(found, len(found)))
    lines = ["\\data\\", *(f"ngram {length}={len(each)}" for length, each in enumerate(sections, start=1))]
    for length, section in enumerate(sections, start=1):
        lines += ["", f"\\{length}-grams:"]
        for ngram in section:
            backoff = f"\t{chance.uniform(-1, 0.2):.5f}" * (length < order and chance.random() < 0.8)
            lines.append(f"{chance.uniform(-3, -1):.5f}\t{' '.join(ngram)}{backoff}")
    return "\n".join([*lines, "", "\\end\\", ""])


def random_sentences(seed, words="abcdx", count=150):
    chance = random.Random(seed)
    return [" ".join(chance.choices(words, k=chance.randrange(9))) for _ in range(count)]
