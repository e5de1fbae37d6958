"""The models that go beyond the paper."""

from gramloom_trainer.recipes.notation import Part, cache, history, interpolation, product, table

CACHES = [
    *(cache("", decay) for decay in (30, 200, 1500)),
    *(cache("w1", decay) for decay in (150, 1500)),
    cache("w2 w1", 500),
    cache("w3 w2 w1", 1000),
]

BALANCED_CLASSES = {
    "P": {"kind": "predictive", "count": 64, "choose": "by-size"},
    "C": {"kind": "conditional", "count": 256, "choose": "by-size"},
}
BEST_CLASSES = BALANCED_CLASSES


def ngram_with_caches(order: int) -> Part:
    return interpolation("top", table(history(order, "w")), *CACHES, weights="growing")


def balanced(order: int) -> Part:
    tables = table(history(order, "w")), table(history(order, "C"))
    return product("top", interpolation("stage", *tables, *CACHES, weights="growing", gate={"hidden": 48}))


def best(order: int) -> Part:
    return balanced(order)
