"""The paper's models. P names predictive classes and C conditional ones."""

from itertools import combinations

from gramloom_trainer.recipes.notation import (
    Part,
    cache,
    history,
    interpolation,
    network,
    product,
    sentence_mixture,
    spaced,
    table,
)

_LETTERS = "yxwvut"  # section 4's names for the words one to six places back


def ngram(order: int) -> Part:
    return table(history(order, "w"))


def skipping(order: int, contexts: str) -> Part:
    """A normal n-gram and tables in the paper's letters, such as "vw_y", whose first letter is dropped first."""
    offsets = [[_LETTERS.index(letter) + 1 for letter in context if letter != "_"] for context in contexts.split()]
    return interpolation("skipping", ngram(order), *(table(spaced(each, "w")) for each in offsets))


def all_pairs(order: int) -> Part:
    return interpolation("pairs", *(table(f"w{far} w{near}") for near, far in combinations(range(1, order), 2)))


def _class_ngram(order: int) -> Part:
    return table(history(order, "C"))


def index(order: int) -> Part:
    return table(history(order, "w", "C"))


def predict(order: int) -> Part:
    return product("predict", ngram(order))


def indexpredict(order: int) -> Part:
    return product("indexpredict", index(order))


def _ibm_alone(order: int) -> Part:
    return product("ibm", _class_ngram(order), table(""))


def ibm(order: int) -> Part:
    return interpolation("top", ngram(order), _ibm_alone(order))


def fullibm(order: int) -> Part:
    return interpolation("top", ngram(order), product("fullibm", _class_ngram(order)))


def combinepredict(order: int) -> Part:
    return interpolation("top", ngram(order), predict(order))


def fullibmpredict(order: int) -> Part:
    return product("fullibmpredict", interpolation("stage", ngram(order), _class_ngram(order)))


def allcombinenotop(order: int) -> Part:
    tables = ngram(order), _class_ngram(order), index(order)
    return interpolation("top", *tables, predict(order), product("fullibm", _class_ngram(order)), indexpredict(order))


def allcombine(order: int) -> Part:
    tables = ngram(order), _class_ngram(order), index(order)
    return interpolation("top", *tables, product("predict", interpolation("stage", *tables)))


def all_the_stops(order: int) -> Part:
    def nearest_as_classes(count: int) -> Part:
        return table(" ".join(f"{'C' if offset <= count else 'w'}{offset}" for offset in range(order - 1, 0, -1)))

    mixed = nearest_as_classes(1), nearest_as_classes(2)
    return interpolation(
        "top", ngram(order), _ibm_alone(order), *mixed, index(order), predict(order), indexpredict(order)
    )


def _smoothed_cache(order: int, only_when: str | None = None) -> Part:
    """An n-gram of the document so far, smoothed by simple interpolation."""
    caches = [cache(history(each, "w")) for each in range(1, order + 1)]
    return interpolation(f"{order}-gram-cache", *caches, only_when=only_when)


def _conditional_caches() -> list[Part]:
    """A unigram cache, and a trigram cache that is on once the previous word has been seen."""
    return [cache(), _smoothed_cache(3, only_when=cache("w1").name)]


def cached(order: int, caches: str) -> Part:
    choices = {
        "unigram": [cache()],
        "bigram": [_smoothed_cache(2)],
        "trigram": [_smoothed_cache(3)],
        "conditional": _conditional_caches(),
        "conditional-all": [cache(), cache("w1"), cache("w2 w1")],
    }
    return interpolation("top", ngram(order), *choices[caches], weights="growing")


def sentence_types(order: int, types: int) -> Part:
    return sentence_mixture(types, interpolation("one-type", table(f"{history(order, 'w')} type"), ngram(order)))


def everything(order: int, *, without: str = "", literal: bool = False) -> Part:
    """Section 8's model. Unless `literal`, its caches are decayed, and the bigram and trigram ones weighted apart."""
    kinds = ["w"] if without == "clustering" else ["w", "C"]
    skips = [(4, 3, 1), (4, 2, 1), (4, 3, 2)] if order > 3 else [(3, 1), (3, 2)]
    parts = {
        "sentence-mixture": [table(f"{history(order, kind)} type") for kind in kinds],
        "n-grams": [table(history(order, kind)) for kind in kinds],
        "skipping": [table(spaced(offsets, kind)) for offsets in skips for kind in kinds],
        "caching": _conditional_caches() if literal else [cache("", 200), cache("w1", 500), cache("w2 w1", 500)],
    }
    children = [part for technique, group in parts.items() if technique != without for part in group]
    model = interpolation("stage", *children, weights="fixed" if without == "caching" else "growing")
    model = model if without == "clustering" else product("one-type", model)
    return model if without == "sentence-mixture" else sentence_mixture(4, model)


def everything_plus_ngram(order: int) -> Part:
    """The normal n-gram joins at the word level, within each sentence type."""
    return sentence_mixture(4, interpolation("with-ngram", everything(order).fields["of"], ngram(order)))


def neural(order: int) -> Part:
    return interpolation("top", ngram(order), network("P"))


def triggers(order: int) -> Part:
    """Without a hidden layer or learned forgetting, a network is a maximum-entropy model.

    Its features are the last word and the decayed count of each word in the document, and its weights have low rank.
    """
    return interpolation("top", ngram(order), network("P", context=1, hidden=0, forgetting="fixed"))


def lsa(order: int) -> Part:
    """As `triggers`, but words are related only as their latent semantic vectors are."""
    return interpolation("top", ngram(order), network("P", context=1, hidden=0, forgetting="fixed", vectors="lsa"))
