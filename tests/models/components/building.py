"""Models assembled straight from a recipe's parts, with given classes, types and parameters, and no tuning."""

import dataclasses
from typing import NamedTuple

import numpy as np

from gramloom import Model
from gramloom.components.gate import Gate, progress_inputs, table_inputs
from gramloom.evaluation.model_data import ModelData
from gramloom.model import data_of
from gramloom.neural.network import Network
from gramloom.neural.sizes import Sizes
from gramloom.runtime.arrays import frozen
from gramloom.text.normalization import Normalization
from gramloom.text.vocabulary import Vocabulary
from gramloom_trainer.assembly import assemble
from gramloom_trainer.corpus.counting_text import CountingText
from gramloom_trainer.counting.tables import count_tables
from gramloom_trainer.neural.weights import Weights
from gramloom_trainer.pruning.relative_entropy import prune_table
from gramloom_trainer.recipes.notation import flatten
from gramloom_trainer.recipes.scopes import map_names
from gramloom_trainer.recipes.toml_form import from_fields
from gramloom_trainer.resources.training_resources import TrainingResources
from gramloom_trainer.tuning.evaluation import HeldoutEvaluation

_UNITS = 16


class Built(NamedTuple):
    model: Model
    gate_plans: dict

    @property
    def graph(self):
        return data_of(self.model).graph


def build(part, sentences, *, smoothing="modified-kn", words=None, classes=None, types=None, threshold=None, **fields):
    """`classes` is {name: {word: any label}}, and `types` has a number for each sentence.

    `fields` are the recipe's. With a `threshold`, each table is pruned by relative entropy.
    """
    words = sorted({word for each in sentences for word in each.split()} - {"<unk>"}) if words is None else words
    vocabulary, classes = Vocabulary.of(words), classes or {}
    specs = {name: {"kind": "predictive", "count": 1} for name in classes}
    recipe = from_fields({"smoothing": smoothing, "classes": specs, **flatten(part)}).model_copy(update=fields)
    maps = [range(len(vocabulary)), *(_word_map(vocabulary, classes[name]) for name in recipe.classes)]
    ids = vocabulary.ids(["</s>", *(word for each in sentences for word in [*each.split(), "</s>"])])
    by_position = [] if types is None else np.repeat([0, *types], [1, *(len(each.split()) + 1 for each in sentences)])
    text = CountingText(frozen(ids), frozen(np.array(by_position, np.uint8)), frozen(np.array(maps, np.int32)))
    resources = TrainingResources(None, jobs=1)
    counts = count_tables(recipe, text, resources, lambda _: None)
    for request, counted in counts.tables.items() if threshold else ():
        counts.tables[request] = prune_table(counted, counts.word_maps, threshold, resources)
    networks = {
        name: _random_network(spec, text.word_maps, map_names(recipe).index(spec.classes))
        for name, spec in recipe.networks.items()
    }
    assembled = assemble(recipe, counts, networks)
    return Built(as_model(vocabulary, assembled.graph), assembled.gates)


def _random_network(spec, word_maps, word_map):
    """Two words in three have vectors of their own."""
    own_words = np.flatnonzero(word_maps[0] % 3 != 1)[::-1].astype(np.int32)
    classes = int(word_maps[word_map].max()) + 1
    sizes = Sizes(spec.context, spec.width, spec.summary, spec.hidden, classes, classes + len(own_words))
    values = np.random.default_rng(sizes.parameters).normal(0, 0.2, sizes.parameters).astype(np.float32)
    return Network(word_map, own_words, *Weights.viewing(frozen(values), sizes))


def as_model(vocabulary, graph):
    unigrams = frozen(np.full(len(vocabulary), -np.log(len(vocabulary)), np.float32))
    return Model(ModelData(vocabulary, Normalization(), graph, unigrams, {"recipe": "by hand"}), "")


def evaluation_of(model, sentences, opens=None):
    """As tuning sees the sentences. By default they are one document."""
    data, opens = data_of(model), np.zeros(len(sentences), bool) if opens is None else opens
    return HeldoutEvaluation(data.graph, data.encode(sentences).ids, opens)


def _word_map(vocabulary, labels):
    numbers = {}
    return [0, *(numbers.setdefault(labels.get(word), len(numbers) + 1) for word in vocabulary[1:])]


def shake(built, seed, *, gates=True):
    """Give every parameter a random value in its range, and random gates where the recipe has any."""
    random = np.random.default_rng(seed)
    for component in built.graph.components:
        if component.kind == "table":
            shape = component.parameters.shape
            component.parameters = random.uniform(0.05, 0.95, shape) * (1 + np.arange(shape[1]))
        elif hasattr(component, "parameters"):
            component.parameters = random.normal(0, 1, component.parameters.shape)
            component.parameters[2:] += 2.5  # growing weights level off within a short document
    for interpolation, plan in built.gate_plans.items() if gates else ():
        interpolation.gate = _random_gate(built.graph, interpolation, plan.sees, random)
    return built


def _random_gate(graph, interpolation, sees, random):
    def weights(rows):
        return frozen(random.normal(0, 0.25, (rows, _UNITS)).astype(np.float32))

    evaluation = HeldoutEvaluation(dataclasses.replace(graph), np.zeros(1, np.int32), np.ones(1, bool))
    layers = [
        weights(len(inputs(evaluation, interpolation.feature_sources.values())) + 1)
        for inputs in (table_inputs, progress_inputs)
    ]
    class_count = sum(int(graph.word_maps[variable.word_map].max()) + 1 for variable in sees)
    return Gate(sees, *layers, weights(class_count), weights(_UNITS + 1), len(interpolation.children))
