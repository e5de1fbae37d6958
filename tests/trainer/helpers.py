"""Training in tests: from strings, with the warnings collected."""

import io
import warnings
from typing import NamedTuple

import gramloom
from gramloom.model import data_of
from gramloom_trainer import train
from tests.made_up_text import made_up_documents


class Trained(NamedTuple):
    model: gramloom.Model
    warnings: str
    steps: str

    @property
    def graph(self):
        return data_of(self.model).graph

    @property
    def facts(self):
        return self.model.describe()


def as_text(documents):
    return "\n".join("".join(f"{sentence}\n" for sentence in document) for document in documents)


def as_file(text):
    return io.BytesIO(text.encode())


SMALL = made_up_documents(20, 10)
SMALL_TEXT = as_text(SMALL)
SMALL_SENTENCES = [sentence for document in SMALL for sentence in document]


def trained(corpus=SMALL_TEXT, output=None, **options):
    """`corpus`, `heldout`, `vocab` and `classes` may be the files' contents. A numerical warning is an error."""
    for name in ("heldout", "vocab", "classes"):
        if isinstance(options.get(name), str):
            options[name] = as_file(options[name])
    steps = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("error", RuntimeWarning)
        warnings.simplefilter("always", gramloom.GramloomWarning)
        model = train(as_file(corpus) if isinstance(corpus, str) else corpus, output, progress=steps.append, **options)
    ours = [str(each.message) for each in caught if each.category is gramloom.GramloomWarning]
    return Trained(model, "\n".join(ours), "\n".join(steps))


def recipe_file(folder, text):
    path = folder / "recipe.toml"
    path.write_text(text, encoding="utf-8")
    return path


def groups_of(result, word_map=1):
    """The classes of a word map, as sets of ordinary words."""
    groups = {}
    for word, number in list(zip(result.model.vocabulary, result.graph.word_maps[word_map], strict=True))[2:]:
        groups.setdefault(number, set()).add(word)
    return {frozenset(group) for group in groups.values()}
