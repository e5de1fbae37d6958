"""Files whose checksum is right, but whose parts would send compiled code outside its arrays."""

import dataclasses
from pathlib import Path

import numpy as np
import pytest

import gramloom
from gramloom.components.backoff_table import BackoffTable
from gramloom.components.cache import Cache
from gramloom.components.interpolation import Interpolation
from gramloom.components.neural import Neural
from gramloom.components.product import Product
from gramloom.components.submodel import Submodel
from gramloom.components.table import SmoothedTable
from gramloom.counts.variables import Variable
from gramloom.evaluation.graph import ComponentGraph
from gramloom.model import data_of
from gramloom_trainer import export_arpa

FIXTURES = Path(__file__).parent / "fixtures"
FILES = {"submodel": "v1/mixed.glm", "column": "v1/mixed.glm", "neural": "v2/neural.glm", "network": "v2/neural.glm"}


def first(data, kind):
    graphs = [data.graph, *(submodel.graph for submodel in data.graph.submodels)]
    return next(each for graph in graphs for each in graph.components if isinstance(each, kind))


PARTS = {
    "model": lambda data: data,
    "vocabulary": lambda data: data.vocabulary,
    "graph": lambda data: data.graph,
    "table": lambda data: first(data, SmoothedTable),
    "counts": lambda data: first(data, SmoothedTable).counts,
    "text": lambda data: first(data, SmoothedTable).counts.text,
    "cache": lambda data: first(data, Cache),
    "product": lambda data: first(data, Product),
    "interpolation": lambda data: first(data, Interpolation),
    "gate": lambda data: first(data, Interpolation).gate,
    "neural": lambda data: first(data, Neural),
    "network": lambda data: first(data, Neural).network,
    "submodel": lambda data: first(data, Submodel),
    "column": lambda data: first(data, BackoffTable).levels[1].words,
}


def shorter(array):
    return array[:-1]


def saved_with(tmp_path, part, field, change):
    model = gramloom.load(FIXTURES / FILES.get(part, "v1/every-kind.glm"))
    holder = PARTS[part](data_of(model))
    setattr(holder, field, change(getattr(holder, field)))
    model.save(tmp_path / "changed.glm")
    return tmp_path / "changed.glm"


def doubled(graph, times):
    root = graph.root
    for _ in range(times):
        root = Interpolation((root, root), np.zeros((1, 2)))
    return ComponentGraph(root, graph.word_maps)


@pytest.mark.parametrize(
    ("part", "field", "change", "message"),
    [
        ("model", "unigram_logprobs", shorter, "unigram"),
        ("model", "graph", lambda graph: graph.root, "wrong type of value in graph"),
        ("model", "graph", lambda graph: doubled(graph, 40), "number more than"),
        ("model", "facts", lambda facts: facts | {"notes": 7}, "a note"),
        ("vocabulary", "spellings", lambda spellings: np.append(spellings, spellings), "vocabulary"),
        ("graph", "word_maps", lambda maps: maps - 1, "word map"),
        ("graph", "word_maps", lambda maps: maps.astype(np.int64), "wrong type"),
        ("table", "levels", lambda levels: levels + 1, "number of levels"),
        ("table", "parameters", shorter, "smoothing"),
        ("table", "smoothing", lambda _: "kn-backoff", "smoothing"),
        ("counts", "shape", lambda shape: dataclasses.replace(shape, variables=(Variable(20),)), "variable"),
        ("counts", "shape", lambda shape: dataclasses.replace(shape, target_size=5), "shape"),
        ("counts", "root_counts", shorter, "lowest level"),
        ("counts", "roots", shorter, "tree"),
        ("counts", "nodes", lambda nodes: nodes[:7], "tree"),
        ("text", "bits", lambda _: 64, "training text"),
        ("cache", "target_map", lambda _: 9, "variable"),
        ("cache", "decay", lambda _: -1.0, "decay"),
        ("product", "word_map", lambda _: -1, "variable"),
        ("interpolation", "only_when", lambda _: 3, "condition"),
        ("interpolation", "parameters", lambda weights: weights[:, 1:], "weights"),
        ("gate", "by_tables", shorter, "gate's input"),
        ("gate", "embeddings", shorter, "gate's input"),
        ("gate", "output", lambda output: output[:, :3], "gate's output"),
        ("neural", "stage", lambda _: 2, "network's stage"),
        ("network", "word_map", lambda _: 2, "variable"),
        ("network", "own_words", lambda words: words + 50, "network's words"),
        ("network", "own_words", shorter, "network's layer"),
        ("network", "hidden_layer", shorter, "network's layer"),
        ("network", "summary_layer", lambda layer: layer[:1], "network's context"),
        ("network", "word_vectors", np.ravel, "network's layer"),
        ("submodel", "own_ids", lambda ids: ids + 9, "vocabulary"),
        ("submodel", "variants", lambda variants: variants + 99, "spellings"),
        ("submodel", "variants", lambda variants: variants[:, :0], "spellings"),
        ("column", "size", lambda size: size + 1, "level"),
        ("column", "data", lambda data: data[:7], "level"),
    ],
)
def test_parts_that_do_not_fit_are_refused_at_load(tmp_path, part, field, change, message):
    with pytest.raises(gramloom.ModelFileError, match=rf"changed\.glm is malformed.*{message}"):
        gramloom.load(saved_with(tmp_path, part, field, change))


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(
    ("part", "field"), [("counts", "nodes"), ("counts", "roots"), ("text", "words"), ("column", "data")]
)
def test_noise_in_the_arrays_that_are_not_checked_still_gives_a_score_for_each_word(tmp_path, part, field):
    def noise(array):
        return np.frombuffer(np.random.default_rng(0).bytes(array.nbytes), array.dtype)

    model = gramloom.load(saved_with(tmp_path, part, field, noise))
    words = model.vocabulary[2:]
    assert len(model.score([" ".join(words)], tokens=True)[0].tokens) == len(words) + 1
    assert len(model.probability(words[0], words, top_k=3).words) == len(words)


@pytest.mark.parametrize(("part", "field"), [("text", "words"), ("column", "data")])
def test_exporting_checks_the_arrays_that_loading_does_not(tmp_path, part, field):
    path = saved_with(tmp_path, part, field, lambda array: np.full_like(array, 255))
    with pytest.raises(gramloom.ModelFileError, match="n-grams are malformed"):
        export_arpa(path, tmp_path / "out.arpa", ngram_only=True)
