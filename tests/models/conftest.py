import pytest

from gramloom_trainer.recipes.notation import cache, interpolation, network, product, sentence_mixture, table
from tests.models.components.building import build, shake
from tests.trainer.helpers import SMALL_SENTENCES


@pytest.fixture(scope="session")
def composite():
    """Holds everything that carries state from word to word: sentence types, caches, a network, weights and a gate."""
    followers = cache(), cache("w1", 3), cache("w2 w1", 500), network("P", width=16, summary=16, hidden=16)
    classes = interpolation("classes", table("w2 w1 type"), *followers, gate={"sees": "P3"})
    words = interpolation("words", table("w4 w1"), *followers, weights="growing")
    labels = {word: len(word) % 4 for sentence in SMALL_SENTENCES for word in sentence.split()}
    part, types = sentence_mixture(2, product("one-type", classes, words)), [0, 1] * (len(SMALL_SENTENCES) // 2)
    return shake(build(part, SMALL_SENTENCES, classes={"P": labels}, types=types), 0).model
