"""Seeded cases for each kind of component: a tiny vocabulary, so that contexts recur and some see every target."""

from functools import partial
from typing import NamedTuple

from hypothesis import strategies as st

from gramloom_trainer.recipes.notation import cache, interpolation, network, product, sentence_mixture, table
from tests.models.components.building import build, shake
from tests.oracle.model import Oracle
from tests.oracle.smoothing import METHODS

WORDS = ["a", "b", "c", "d", "e"]

_PRUNINGS = [
    {"keep_text": False},
    {"cutoffs": [0, 1]},
    {"cutoffs": [0, 0, 2]},
    {"cutoffs": [0, 0, 0, 1]},
    {"keep_text": False, "cutoffs": [0, 3]},
    {},
]


class Case(NamedTuple):
    part: object
    smoothing: str
    training: list[str]
    words: list[str]
    classes: dict
    types: list[int]
    seed: int
    document: list[str]
    sentence: str
    pruning: dict
    """Fields of the recipe."""
    threshold: float | None

    def built(self, **options):
        text = {"words": self.words, "classes": self.classes, "types": self.types}
        found = build(
            self.part, self.training, smoothing=self.smoothing, threshold=self.threshold, **text, **self.pruning
        )
        return shake(found, self.seed, **options)

    def oracle(self, model):
        return Oracle(model, self.training, as_stored=bool(self.threshold), types=self.types, **self.pruning)


def _given(*more, most=4):
    variables = [f"{name}{offset}" for offset in (1, 2, 3, 5) for name in ("w", "C")]
    return st.lists(st.sampled_from([*variables, *more]), unique=True, max_size=most).map(" ".join)


@st.composite
def _tables(draw, *more):
    given = draw(st.just("w3 w2 w1") | _given(*more))
    return table(given, draw(st.none() | st.integers(0, len(given.split()))))


_CACHES = st.builds(cache, _given("P1", most=2), st.sampled_from([None, 1, 4, 200]))
_WEIGHTS = st.sampled_from(["fixed", "growing"])


@st.composite
def _mixed(draw, name="mixed", tables=None, gated=False):
    parts = [
        draw(_tables() if tables is None else tables),
        *draw(st.lists(_CACHES | _tables(), min_size=1, max_size=3)),
    ]
    gate = {"sees": draw(st.sampled_from(["", "C1", "C4 P1"]))} if gated else None
    return interpolation(name, *parts, weights=draw(_WEIGHTS), gate=gate)


@st.composite
def _with_caches(draw):
    return interpolation("top", table(""), *draw(st.lists(_CACHES, min_size=1, max_size=4)))


@st.composite
def _nested(draw):
    first, second = draw(_CACHES), draw(_CACHES)
    inner = interpolation("inner", first, second, only_when=draw(st.sampled_from([None, second.name])))
    return interpolation("top", draw(_mixed()), inner, first, weights=draw(_WEIGHTS))


@st.composite
def _products(draw, gated=False):
    word_stage = draw(_mixed("words", gated=gated))
    return product("product", draw(_mixed("classes", gated=gated)), word_stage)


@st.composite
def _above_a_product(draw, gated=False):
    """The product's class stage may be a lone cache, which switches it off."""
    below = draw(_products(gated) | st.builds(product, st.just("cached"), _CACHES, _tables()))
    return interpolation("top", draw(_tables()), below, gate={} if gated else None)


@st.composite
def _mixtures(draw, gated=False):
    one_type = draw(_mixed(tables=st.just(table("w2 w1 type")) | _tables("type"), gated=gated))
    return sentence_mixture(3, product("product", one_type) if draw(st.booleans()) else one_type)


@st.composite
def _with_a_network(draw):
    """At the word level, in a product's stages, or both."""
    sizes = {"summary": draw(st.sampled_from([16, 32, 0])), "hidden": draw(st.sampled_from([32, 0]))}
    neural = network("P", context=draw(st.integers(1, 4)), width=draw(st.sampled_from([16, 32])), **sizes)
    gates = st.sampled_from([None, {}])
    stage = interpolation("stage", draw(_tables()), neural, *draw(st.lists(_CACHES, max_size=1)), gate=draw(gates))
    top = interpolation("top", product("product", stage), neural, gate=draw(gates))
    return draw(st.sampled_from([top, stage, product("product", stage)]))


@st.composite
def cases(draw, parts, methods, pruned):
    words = WORDS[: draw(st.integers(1, len(WORDS)))]

    def sentences(choices):
        return st.lists(st.sampled_from(choices), max_size=7).map(" ".join)

    trained = draw(st.sampled_from([words, [*words, "<unk>"], words[:-1] or words]))
    training = draw(st.lists(sentences(trained), min_size=draw(st.sampled_from([1, 8, 25])), max_size=40))
    labels = st.fixed_dictionaries({word: st.integers(0, 2) for word in ["<unk>", *words]})
    types = [number * draw(st.integers(1, 2)) % 3 for number in range(len(training))]
    later = st.sampled_from(training) | sentences([*words, *words, "<unk>", "unheard"])
    pruning = st.sampled_from(_PRUNINGS if pruned else [{}])
    thresholds = st.sampled_from([None, 0.01, 0.1, 0.5] if pruned else [None])
    return Case(
        draw(parts), draw(st.sampled_from(methods)), training, words, {"P": draw(labels), "C": draw(labels)}, types,
        draw(st.integers(0, 999)), draw(st.lists(later, max_size=4)), draw(later), draw(pruning), draw(thresholds),
    )  # fmt: skip


def kinds(methods=METHODS, pruned=False):
    drawn = partial(cases, pruned=pruned)
    return {
        **{method: drawn(_tables(), [method]) for method in methods},
        **{f"{method} in stages": drawn(st.builds(product, st.just("top"), _tables()), [method]) for method in methods},
        "cache": drawn(_with_caches(), methods),
        "nested interpolation": drawn(_nested(), methods),
        "product": drawn(_products() | _above_a_product(), methods),
        "sentence mixture": drawn(_mixtures(), methods),
        "neural": drawn(_with_a_network(), methods),
        "gate": drawn(_mixed(gated=True) | _products(True) | _above_a_product(True) | _mixtures(True), methods),
    }
