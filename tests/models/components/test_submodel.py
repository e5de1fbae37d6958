"""Models with vocabularies of their own, inside a mixture over the union."""

import math

import numpy as np
import pytest
from hypothesis import given, settings

from gramloom.components.interpolation import Interpolation
from gramloom.components.submodel import Submodel
from gramloom.evaluation.graph import ComponentGraph
from gramloom.text.vocabulary import Vocabulary
from gramloom_trainer.recipes.notation import table
from tests.models.components import promises
from tests.models.components.building import as_model, build
from tests.models.components.cases import WORDS, kinds
from tests.oracle.model import Oracle

KINDS = kinds()
UNION = Vocabulary.of(["z", *reversed(WORDS)])


def mixture(*built):
    children = tuple(Submodel(each.graph, each.model.vocabulary.ids(UNION)) for each in built)
    root = Interpolation(children, np.zeros((1, len(children))))
    return as_model(UNION, ComponentGraph(root, np.arange(len(UNION), dtype=np.int32)[None]))


def test_the_unknown_word_is_shared_among_the_words_that_a_model_lacks():
    built = build(table(""), ["a b", "a c"], smoothing="absolute")
    built.graph.root.parameters = np.array([[0.5]])
    found = mixture(built).probability("", ["a", "z", "<unk>", "unheard"]).words
    assert [word.prob for word in found] == pytest.approx([1.9 / 6, *[0.4 / 6 / 4] * 3])


@settings(max_examples=15)
@given(first=KINDS["cache"] | KINDS["neural"], second=KINDS["sentence mixture"])
def test_a_mixture_keeps_every_promise(first, second, tmp_path):
    parts = [(case, case.built()) for case in (first, second)]
    model = mixture(*(built for _, built in parts))
    sentence, document = f"{first.sentence} z {second.sentence}", [*first.document, "z a", *second.document]
    expected = 0
    for case, built in parts:
        shares = [
            1 if word in [*case.words, "</s>"] else len(UNION) - len(case.words) - 1
            for word in [*sentence.split(), "</s>"]
        ]
        expected += np.exp(Oracle(built.model, case.training).logprobs(sentence, document)) / shares / 2
    found = promises.token_logprobs(model, sentence, document)
    assert found == pytest.approx(list(map(math.log, expected)), abs=promises.SINGLE_PRECISION)
    promises.check_sums_to_one(model, sentence, document)
    promises.check_ignores_later_words(model, sentence, document)
    promises.check_batch_equals_word_by_word(model, sentence, document)
    promises.check_survives_saving(model, sentence, document, tmp_path / "mixture.glm")
