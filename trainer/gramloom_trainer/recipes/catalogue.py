"""The built-in recipes by name, and the choice between one of them and the user's file."""

import os
from collections.abc import Callable, Mapping
from difflib import get_close_matches
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import Any, NamedTuple, get_args

from gramloom.counts.variables import MAX_ORDER
from gramloom.errors import InputError
from gramloom.text.files import read_text
from gramloom_trainer.recipes import gated, paper
from gramloom_trainer.recipes.notation import Part, flatten
from gramloom_trainer.recipes.schema import Optimizer, Recipe, SmoothingName
from gramloom_trainer.recipes.toml_form import from_fields, from_toml

DEFAULT_RECIPE = "balanced"


class Entry(NamedTuple):
    description: str
    build: Callable[[int], Part]
    order: int
    """The default for `--order`."""
    options: Mapping[str, Any] = {}
    any_order: bool = True


def _classes(choose: str) -> dict[str, Any]:
    predictive, conditional = {"kind": "predictive", "count": 48}, {"kind": "conditional", "count": 128}
    return {"classes": {"P": {**predictive, "choose": choose}, "C": {**conditional, "choose": choose}}}


def _skipping(order: int, contexts: str) -> Entry:
    description = f"A {order}-gram with the skipping contexts {', '.join(contexts.split())}"
    return Entry(description, partial(paper.skipping, contexts=contexts), order, any_order=False)


def _clustered(description: str, build: Callable[[int], Part], order: int = 3) -> Entry:
    return Entry(description, build, order, _classes("on-heldout"))


def _cached(description: str, caches: str) -> Entry:
    return Entry(f"An n-gram with {description}", partial(paper.cached, caches=caches), 3)


def _with_network(description: str, build: Callable[[int], Part]) -> Entry:
    return Entry(f"An n-gram with {description}", build, 5, {"classes": {"P": gated.BEST_CLASSES["Pmany"]}})


def _everything(description: str, order: int = 5, smoothing: str = "modified-kn", **changes: Any) -> Entry:
    return Entry(
        description, partial(paper.everything, **changes), order, {**_classes("by-size"), "smoothing": smoothing}
    )


CATALOGUE = {
    "balanced": Entry(
        "The default: four tables and caches, weighted by gates",
        gated.balanced, 5, {"classes": gated.BALANCED_CLASSES, "short_documents": True, "keep_text": False},
    ),
    "best": Entry(
        "The most accurate: gated class models at several sizes, with skipping and topical caches",
        gated.best, 5, {"classes": gated.BEST_CLASSES, "short_documents": True, "keep_text": False},
    ),
    "ngram": Entry("One smoothed table, as KenLM builds", paper.ngram, 5),
    "ngram-cache": Entry("An n-gram with decayed caches", gated.ngram_with_caches, 5, {"short_documents": True}),
    "katz-trigram": Entry("The paper's baseline", paper.ngram, 3, {"smoothing": "katz"}, any_order=False),
    "kn-trigram": Entry("An interpolated Kneser-Ney trigram", paper.ngram, 3, {"smoothing": "kn"}, any_order=False),
    "skip-two": _skipping(5, "vw_y v_xy"),
    "skip": _skipping(5, "vw_y v_xy vwx_"),
    "skip-reordered": _skipping(5, "xvwy wvxy yvwx"),
    "skip-each-last": _skipping(5, "vwyx vxyw wxyv"),
    "skip-y-anywhere": _skipping(5, "vwyx vywx yvwx"),
    "skip-all": _skipping(5, "vwyx vxyw wxyv vywx yvwx xvwy wvxy"),
    "skip-y-pairs": _skipping(3, "wy vy uy ty"),
    "skip-pairs": Entry("Trigram-like tables for all pairs of words within the order", paper.all_pairs, 4),
    "predict": _clustered("The class given the words, then the word given both", paper.predict),
    "ibm": _clustered("An n-gram with a class n-gram times P(word | class)", paper.ibm),
    "fullibm": _clustered("As ibm, with the word given the class history too", paper.fullibm),
    "index": _clustered("Backs off through each word's class", paper.index),
    "indexpredict": _clustered("index in both stages of predict", paper.indexpredict),
    "combinepredict": _clustered("An n-gram with predict", paper.combinepredict),
    "fullibmpredict": _clustered("Word and class histories in both stages of predict", paper.fullibmpredict),
    "allcombine": _clustered("All the clustered models, mixed within each stage", paper.allcombine),
    "allcombinenotop": _clustered("All the clustered models, mixed at the word level", paper.allcombinenotop),
    "all-the-stops": _clustered("The paper's best clustered model without caches", paper.all_the_stops, 5),
    "cache-unigram": _cached("a unigram cache", "unigram"),
    "cache-bigram": _cached("an interpolated bigram cache", "bigram"),
    "cache-trigram": _cached("an interpolated trigram cache", "trigram"),
    "cache-conditional": _cached("a unigram cache, and a trigram cache if the last word was seen", "conditional"),
    "cache-conditional-all": _cached("1-, 2- and 3-gram caches, each if its context was seen", "conditional-all"),
    "sentence-mixture": Entry("Four sentence types and the global model", partial(paper.sentence_types, types=4), 3),
    "neural": _with_network("a neural network that reads the last words and the document", paper.neural),
    "lsa": _with_network("a model of the document's latent semantics", paper.lsa),
    "triggers": _with_network("a maximum-entropy model in which words raise related ones", paper.triggers),
    "everything": _everything("All the paper's techniques together, with modified Kneser-Ney and decayed caches"),
    "everything-literal": _everything("everything exactly as the paper has it", smoothing="kn", literal=True),
    "everything-plus-5gram": Entry("everything and a 5-gram", paper.everything_plus_ngram, 5, _classes("by-size")),
    "everything-minus-kn": _everything("everything with Katz smoothing", smoothing="katz"),
    "everything-minus-5gram": _everything("everything with trigrams", order=3),
    **{
        f"everything-minus-{part}": _everything(f"everything without {part.replace('-', ' ')}", without=part)
        for part in ("skipping", "clustering", "caching", "sentence-mixture")
    },
}  # fmt: skip


def find_recipe(
    recipe: str | os.PathLike[str],
    order: int | None = None,
    smoothing: str | None = None,
    optimizer: str | None = None,
    encoding: str | None = None,
) -> Recipe:
    """A built-in recipe or a TOML file, with the options that change it."""
    if isinstance(recipe, str) and recipe in CATALOGUE:
        found = _built_in(recipe, order)
    elif Path(recipe).suffix or Path(recipe).exists():
        if order is not None:
            raise InputError(
                "--order is for built-in recipes. In a recipe file, edit each table's `given`.", field="order"
            )
        found = from_toml(read_text(recipe, encoding=encoding), str(recipe))
        found = found.model_copy(update={"name": found.name or Path(recipe).stem})
    else:
        guess = "".join(f" Did you mean {name}?" for name in get_close_matches(str(recipe), CATALOGUE, 1))
        choices = ", ".join(CATALOGUE)
        raise InputError(
            f"there is no recipe {str(recipe)!r}.{guess} Give a TOML file or one of: {choices}.", field="recipe"
        )
    for field, value, kind in (("smoothing", smoothing, SmoothingName), ("optimizer", optimizer, Optimizer)):
        if value is not None:
            if value not in get_args(kind):
                raise InputError(
                    f"there is no {field} {value!r}. The choices are: {', '.join(get_args(kind))}.", field=field
                )
            found = found.model_copy(update={field: value})
    return found


def _built_in(name: str, order: int | None) -> Recipe:
    entry = CATALOGUE[name]
    order = entry.order if order is None else order
    lowest = 3 if name == "skip-pairs" else 1
    if not isinstance(order, Integral) or not lowest <= order <= MAX_ORDER:
        raise InputError(f"the order must be from {lowest} to {MAX_ORDER}, not {order!r}", field="order")
    if order != entry.order and not entry.any_order:
        raise InputError(
            f"{name} has order {entry.order}. For other contexts, edit the output of `gramloom recipes {name}`.",
            field="order",
        )
    return from_fields({"name": name, "description": entry.description, **entry.options, **flatten(entry.build(order))})
