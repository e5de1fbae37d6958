"""The forward and backward passes of training, against finite differences and against scoring."""

import dataclasses

import numpy as np
import pytest

from gramloom.model import data_of
from gramloom.neural.sizes import Sizes
from gramloom.neural.word_rows import WordRows
from gramloom_trainer.corpus.text import Corpus
from gramloom_trainer.neural.backpropagation import Backpropagation
from gramloom_trainer.neural.batches import WINDOW, Batches
from gramloom_trainer.neural.weights import Weights
from gramloom_trainer.recipes.notation import interpolation, network, table
from tests.made_up_text import made_up_documents
from tests.models.components.building import as_model, build

DOCUMENTS = made_up_documents(12, 3)
SENTENCES = [sentence for document in DOCUMENTS for sentence in document]


class Untrained:
    """A random network over the documents, as a model and as training holds it."""

    def __init__(self, summary, hidden):
        part = interpolation("top", table(""), network("P", width=16, summary=summary, hidden=hidden))
        built = build(part, SENTENCES, classes={"P": {word: len(word) for word in " ".join(SENTENCES).split()}})
        data, product = data_of(built.model), built.graph.root.children[1]
        self.model = as_model(data.vocabulary, dataclasses.replace(built.graph, root=product, labels=()))
        made = product.class_stage.network
        self.rows = WordRows.of(built.graph.word_maps[1], made.own_words)
        self.sizes = Sizes(3, 16, summary, hidden, len(made.class_biases), len(made.word_biases))
        self.values = np.concatenate([getattr(made, field).ravel() for field in Weights._fields])
        self.text = Corpus(np.insert(data.encode(SENTENCES).ids, 0, 0), np.arange(len(SENTENCES)) % 3 == 0)


@pytest.mark.parametrize(("summary", "hidden"), [(16, 32), (16, 0), (0, 16)])
def test_the_gradient_agrees_with_finite_differences(summary, hidden):
    case, random = Untrained(summary, hidden), np.random.default_rng(0)
    batch = next(Batches(case.text, case.rows, 3, streams=4).in_order())
    mask = (random.random((4 * WINDOW, 48 + summary + hidden)) > 0.2) / np.float32(0.8)

    def forward(values):
        passes = Backpropagation(values.astype(np.float32), case.sizes, case.rows, 4, 2, map)
        return passes, passes.forward(batch, mask).sum(dtype=float)

    passes, _ = forward(case.values)
    passes.backward()
    for field, gradient in Weights.viewing(passes.gradient, case.sizes)._asdict().items():
        # Both a random direction and the steepest one, since a gradient of zeros would agree in the second alone.
        for direction in (random.normal(size=gradient.shape), gradient) if gradient.size else ():
            step = np.zeros(len(case.values))
            getattr(Weights.viewing(step, case.sizes), field)[:] = 2e-3 * direction / np.linalg.norm(direction)
            difference = (forward(case.values + step)[1] - forward(case.values - step)[1]) / 2
            assert passes.gradient @ step == pytest.approx(difference, rel=0.02, abs=3e-5), field


def test_training_and_scoring_give_the_same_probabilities():
    case = Untrained(16, 32)
    # Scoring skips a row that stands for no word. Training learns to give it nothing.
    Weights.viewing(case.values, case.sizes).word_biases[case.rows.sharers == 0] = -30
    passes = Backpropagation(case.values, case.sizes, case.rows, 1, 1, map)
    found = np.concatenate(
        [
            passes.forward(batch, np.ones(passes.mask_shape, np.float32)) + np.log(case.rows.sharers[batch.targets])
            for batch in Batches(case.text, case.rows, 3, streams=1).in_order()
        ]
    )
    scores = [case.model.score(each, document=case.model.document(), append=True, tokens=True) for each in DOCUMENTS]
    expected = [-token.logprob for each in scores for sentence in each for token in sentence.tokens]
    assert len(expected) - len(found) < WINDOW < len(found)
    assert found == pytest.approx(expected[: len(found)], abs=1e-4)
