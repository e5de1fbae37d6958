"""The models that go beyond the paper.

Every choice here was measured on held-out text. What helps most is variety: products over different classes, each with
tables that read the history in a different way.
"""

from gramloom_trainer.recipes.notation import Part, cache, history, interpolation, network, product, table

CACHES = [
    *(cache("", decay) for decay in (30, 200, 1500)),
    *(cache("w1", decay) for decay in (150, 1500)),
    cache("w2 w1", 500),
    cache("w3 w2 w1", 1000),
]


def _classes(**sets: tuple[str, int]) -> dict[str, object]:
    return {name: {"kind": kind, "count": count, "choose": "by-size"} for name, (kind, count) in sets.items()}


BALANCED_CLASSES = _classes(P=("predictive", 48), C=("conditional", 128))
BEST_CLASSES = BALANCED_CLASSES | _classes(
    Pfew=("predictive", 16),
    Pmany=("predictive", 256),
    Cfew=("conditional", 32),
    Cmany=("conditional", 512),
    Topic=("topical", 64),
)


def _gated(name: str, *children: Part, sees: str = "") -> Part:
    return interpolation(name, *children, weights="growing", gate={"sees": sees})


def ngram_with_caches(order: int) -> Part:
    return interpolation("top", table(history(order, "w")), *CACHES, weights="growing")


def balanced(order: int) -> Part:
    """A fourth class in the history, and a 4-gram cache, would cost time and gain nothing."""
    tables = table(history(order, "w")), table(history(min(order, 4), "C"))
    return product("top", _gated("stage", *tables, *CACHES[:-1]))


def best(order: int) -> Part:
    def stage(name: str, *contexts: str, sees: str, others: tuple[Part, ...] = ()) -> Part:
        return _gated(f"{name}-stage", *map(table, contexts), *CACHES, *others, sees=sees)

    neural = network("Pmany")
    middle = stage("middle", history(order, "w"), history(order, "C"), "C1 C3 C2", sees="C1")
    fine = stage("fine", "w2 w1", history(order, "Cfew"), "w3 w1 w2", sees="Cfew1", others=(neural,))
    coarse = stage("coarse", "Cmany2 Cmany1", "Cfew3 Cfew2 w1", "w2 Cfew1", sees="Cfew1")
    topic = _gated("topic-stage", table("C2 C1"), *(cache("", decay) for decay in (30, 200, 600, 1500)))
    word_in_topic = _gated("word-in-topic-stage", table("w1"), table("Cfew2 Cfew1"), cache("", 200))
    return interpolation(
        "top",
        product("middle", middle),
        product("fine", fine, classes="Pmany"),
        product("coarse", coarse, classes="Pfew"),
        product("topical", topic, word_in_topic, classes="Topic"),
        neural,
        gate={},
    )
