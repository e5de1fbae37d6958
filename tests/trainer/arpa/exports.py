"""What the tests of exports share."""

import numpy as np
import pytest

from gramloom_trainer import export_arpa
from tests.made_up_text import made_up_documents
from tests.models.arpa.plain_arpa import logprob, parse

NATURAL = made_up_documents(1, 40, seed=7)[0]
SENTENCES = [*NATURAL, *(" ".join(reversed(each.split())) for each in NATURAL), "the zebra sells <unk> ship", ""]
TOLERANCE = 1e-5


def exported(model, folder, **options):
    export_arpa(model, folder / "out.arpa", **options)
    return folder / "out.arpa"


def kenlm_scores(path, sentences):
    model = pytest.importorskip("kenlm").Model(str(path))
    return np.array([score for sentence in sentences for score, _, _ in model.full_scores(sentence)])


def ngrams_of(path):
    return parse(path.read_text("utf-8"))[0]


def assert_sums_to_one(ngrams, most_contexts=150):
    """After the empty context, and after listed n-grams of every order."""
    words = [each[0] for each in ngrams if len(each) == 1 and each != ("<s>",)]
    contexts = [each for each in ngrams if each[-1] != "</s>"]
    for context in [(), *contexts[:: len(contexts) // most_contexts + 1]]:
        assert sum(10 ** logprob(ngrams, (*context, word)) for word in words) == pytest.approx(1, abs=TOLERANCE)


def assert_strict(ngrams):
    """Every context and suffix is listed, and each section is sorted in the order of the 1-grams."""
    assert all(each[:-1] in ngrams and each[1:] in ngrams for each in ngrams if len(each) > 1)
    rank = {each[0]: number for number, each in enumerate(ngrams) if len(each) == 1}
    assert list(ngrams) == sorted(ngrams, key=lambda each: (len(each), [rank[word] for word in each]))
