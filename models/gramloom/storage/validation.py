"""Checking that the parts of a loaded model fit together, since compiled code indexes with them and checks nothing.

The large arrays, which are nodes, training text and the columns of ARPA levels, are not walked: that would slow every
load. Reads of those are clamped instead (`bits.read_bits_within`), so wrong content gives only wrong probabilities.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gramloom.backoff.levels import Column
from gramloom.components.backoff_table import BackoffTable
from gramloom.components.base import Component
from gramloom.components.cache import Cache
from gramloom.components.gate import Gate
from gramloom.components.interpolation import Interpolation
from gramloom.components.neural import Neural
from gramloom.components.product import Product
from gramloom.components.sentence_mixture import SentenceMixture
from gramloom.components.submodel import Submodel
from gramloom.components.table import SmoothedTable
from gramloom.counts.count_table import CountTable
from gramloom.counts.variables import MAX_ORDER, SENTENCE_TYPE, WORDS, Variable
from gramloom.evaluation.graph import ComponentGraph, graph_of
from gramloom.evaluation.model_data import ModelData
from gramloom.neural.network import Network
from gramloom.neural.prediction import CLASS_STAGE, FEATURES, WORD_STAGE
from gramloom.neural.sizes import Sizes
from gramloom.runtime.bits import PADDING
from gramloom.runtime.dense_layer import LANES
from gramloom.smoothing.methods import SMOOTHINGS
from gramloom.text.vocabulary import UNKNOWN_WORD

MOST_NESTING = 120
MOST_PARTS = 200_000
"""Counting a shared part once for each of its parents, as `inspect` lists it."""

_WIDEST_FIELD = 32


class Malformed(ValueError):
    """Says which part of a model is wrong."""


def check_objects(objects: Sequence[object]) -> ModelData:
    """The model, which is the last of a file's objects. Each comes after those that it refers to."""
    data = objects[-1]
    if not isinstance(data, ModelData):
        raise Malformed("its last object is not a model")
    _check_nesting(each for each in objects if isinstance(each, Component))
    for graph in (each for each in objects if isinstance(each, ComponentGraph)):
        _check_graph(graph)
    words, spellings = data.graph.word_maps.shape[1], data.vocabulary.spellings
    text = spellings.tobytes().decode()
    is_whole = spellings.ndim == 1 and text.startswith(f"{UNKNOWN_WORD} ") and text.endswith(" ")
    _require(is_whole and text.count(" ") + 1 == words, "the vocabulary")
    _require(data.unigram_logprobs.shape == (words,), "the unigram probabilities")
    _check_facts(data.facts)
    return data


def _require(holds: object, what: str) -> None:
    if not holds:
        raise Malformed(f"{what} does not fit the rest of the model")


def _within(values: NDArray[Any], low: int, stop: int) -> bool:
    return not values.size or bool(low <= values.min() and values.max() < stop)


def _check_facts(facts: dict[str, Any]) -> None:
    """Those that commands and routes format."""
    corpus, notes = facts.get("corpus", {}), facts.get("notes", [])
    _require(isinstance(facts.get("recipe"), str | None), "the recipe's name")
    _require(isinstance(facts.get("heldout_perplexity"), int | float | None), "the held-out perplexity")
    _require(isinstance(notes, list) and all(isinstance(note, str) for note in notes), "a note")
    _require(isinstance(corpus, dict) and all(isinstance(count, int) for count in corpus.values()), "a corpus's size")


def _check_nesting(components: Iterable[Component]) -> None:
    """Planning and describing a model both recurse, and go through a shared part again in each submodel."""
    depths: dict[Component, int] = {}
    sizes: dict[Component, int] = {}
    for component in components:
        parts = (component.graph.root,) if isinstance(component, Submodel) else component.parts
        depths[component] = 1 + max((depths[part] for part in parts), default=0)
        sizes[component] = 1 + sum(sizes[part] for part in parts)
        if depths[component] > MOST_NESTING or sizes[component] > MOST_PARTS:
            raise Malformed(f"its parts are nested more than {MOST_NESTING} deep, or number more than {MOST_PARTS:,}")


def _check_graph(graph: ComponentGraph) -> None:
    maps = graph.word_maps
    _require(maps.ndim == 2 and len(maps) and maps.shape[1] > 1 and _within(maps, 0, maps.shape[1]), "a word map")
    _require((maps[WORDS] == np.arange(maps.shape[1])).all() and all(map(np.all, graph.class_sizes)), "a word map")
    _require(len(graph.labels) in (0, len(graph.components)), "the list of labels")
    sizes = [len(classes) for classes in graph.class_sizes]
    for component in graph.components:
        _check_component(component, sizes)


def _check_component(component: Component, sizes: list[int]) -> None:
    """`sizes` has the number of classes in each word map. The component's parts have been checked."""
    match component:
        case SmoothedTable():
            _check_counts(component.counts, sizes)
            _check_smoothing(component)
        case BackoffTable():
            _check_levels(component, sizes[WORDS])
        case Cache():
            _check_variables([*component.variables, Variable(0, component.target_map)], sizes)
            _require(component.decay is None or component.decay >= 1, "a cache's decay")
        case Neural():
            _require(component.stage in (CLASS_STAGE, WORD_STAGE), "a network's stage")
            _check_network(component.network, sizes)
        case Product():
            _check_variables([Variable(0, component.word_map)], sizes)
        case Interpolation():
            _check_weights(component, rows=(1, 3))
            _require(component.only_when in (None, *range(len(component.children))), "an interpolation's condition")
            if component.gate:
                _check_gate(component.gate, component, sizes)
        case SentenceMixture():
            _check_weights(component, rows=(1,))
        case Submodel():
            _check_submodel(component, sizes[WORDS])
        case _:
            raise NotImplementedError(f"a {component.kind} needs its checks")


def _check_variables(variables: Iterable[Variable], sizes: list[int]) -> None:
    _require(all(0 <= each.offset < MAX_ORDER and 0 <= each.word_map < len(sizes) for each in variables), "a variable")


def _check_counts(counts: CountTable, sizes: list[int]) -> None:
    shape, text = counts.shape, counts.text
    _require(len(shape.sizes) == len(shape.variables) and min(shape.sizes, default=1) > 0, "a table's shape")
    columns = [*zip(shape.variables, shape.sizes, strict=True), (Variable(0, shape.target_map), shape.target_size)]
    of_words = [(variable, size) for variable, size in columns if variable != SENTENCE_TYPE]
    _check_variables((variable for variable, _ in of_words), sizes)
    _require(all(size == sizes[variable.word_map] for variable, size in of_words), "a table's shape")
    _require(shape.within_class or counts.root_counts.shape == (shape.target_size,), "a table's lowest level")
    discounts = counts.katz_discounts
    _require(discounts.ndim == 2 and len(discounts) >= shape.levels and discounts.size, "a table's Katz discounts")
    if not shape.variables:
        return
    _require(counts.roots.shape == shape.sizes[:1] and _is_padded(counts.nodes), "a table's tree")
    # A node may claim billions of slots. A search that runs past the end must find an empty one there, and stop.
    _require(not (counts.compact and counts.nodes[-PADDING:].any()), "the end of a table's tree")
    if text is not None:
        _require(_is_padded(text.words) and 0 < text.bits <= _WIDEST_FIELD, "the training text")
        types = text.sentence_types
        _require(types.ndim == 1 and (len(types) or SENTENCE_TYPE not in shape.variables), "the training text's types")


def _is_padded(data: NDArray[Any]) -> bool:
    """Whether a clamped read, which takes a whole machine word, has somewhere to go."""
    return data.ndim == 1 and len(data) >= PADDING


def _check_smoothing(table: SmoothedTable) -> None:
    shape, parameters = table.counts.shape, table.parameters
    _require(1 <= table.levels <= shape.levels, "a table's number of levels")
    _require(SMOOTHINGS[table.smoothing].backoff <= shape.backoff, "a table's smoothing")
    rows, columns = (1, 2) if table.smoothing == "katz" else (table.levels, 1)
    _require(parameters.ndim == 2 and len(parameters) >= rows and parameters.shape[1] >= columns, "a table's smoothing")
    type_counts = (size for each, size in zip(shape.variables, shape.sizes, strict=True) if each == SENTENCE_TYPE)
    _require(all(0 <= table.sentence_type < count for count in type_counts), "a table's sentence type")


def _check_levels(table: BackoffTable, words: int) -> None:
    _require(table.levels and table.levels[0].words.size == words, "the level of unigrams")
    contexts = 1
    for level in table.levels:
        rows = level.words.size
        _require(_is_column(level.starts, contexts + 1), "a level's contexts")
        _require(all(_is_column(column, rows) for column in (level.words, level.logprobs, level.backoffs)), "a level")
        _require(0 <= rows <= contexts << level.words.bits, "a level's size")
        contexts = rows


def _is_column(column: Column, size: int) -> bool:
    if column.size != size or not 0 <= column.bits <= _WIDEST_FIELD or not _is_padded(column.data):
        return False
    return size * column.bits <= 8 * (len(column.data) - PADDING)


def _check_network(network: Network, sizes: list[int]) -> None:
    _check_variables([Variable(0, network.word_map)], sizes)
    own, classes = network.own_words, sizes[network.word_map]
    _require(own.ndim == 1 and _within(own, 0, sizes[WORDS]) and len(np.unique(own)) == len(own), "a network's words")
    layers = network.summary_layer, network.hidden_layer, network.output_layer
    _require(all(matrix.ndim == 2 for matrix in (*layers, network.word_vectors)) and network.width, "a network's layer")
    width, summary, hidden = network.width, network.summary_size, network.hidden_layer.shape[1] // 2
    _require(width % LANES == summary % LANES == hidden % LANES == 0, "a network's layer")
    _require(0 < network.context_length < MAX_ORDER, "a network's context")
    expected = Sizes(network.context_length, width, summary, hidden, classes, classes + len(own)).shapes
    tables = network.class_vectors, network.class_biases, network.word_vectors, network.word_biases
    _require([array.shape for array in (*layers, *tables)] == expected, "a network's layer")


def _check_weights(mixture: Interpolation | SentenceMixture, rows: tuple[int, ...]) -> None:
    children = len(mixture.children)
    _require(children and mixture.parameters.shape in [(each, children) for each in rows], "a mixture's weights")
    _require(len(mixture.mean_weights) in (0, children), "a mixture's mean weights")


def _check_gate(gate: Gate, owner: Interpolation, sizes: list[int]) -> None:
    _check_variables(gate.sees, sizes)
    _require(gate.output.ndim == 2 and gate.children == len(owner.children), "a gate's output")
    units, outputs = len(gate.output) - 1, gate.output.shape[1]
    _require(units > 0 and units % LANES == outputs % LANES == 0 and outputs >= gate.children, "a gate's output")
    sources = owner.feature_sources.values()
    from_tables = sum(_feature_count(source) for source in sources if source.has_table_features)
    lengths = 1 + any(source.reads_document for source in sources)
    others = sum(map(_feature_count, sources)) - from_tables + lengths
    classes = sum(sizes[variable.word_map] for variable in gate.sees)
    shapes = [matrix.shape for matrix in (gate.by_tables, gate.by_progress, gate.embeddings)]
    _require(shapes == [(from_tables + 1, units), (others + 1, units), (classes, units)], "a gate's input")


def _feature_count(source: Component) -> int:
    """The length of `source.features`, found without planning."""
    match source:
        case SmoothedTable():
            return 3 * len(source.counts.shape.variables)
        case BackoffTable():
            return 2 * (len(source.levels) - 1)
        case Cache():
            return 1
        case Neural():
            return FEATURES
        case Submodel():
            return sum(map(_feature_count, source.graph.root.feature_sources.values()))
    raise NotImplementedError(f"a {source.kind} needs its number of features")


def _check_submodel(submodel: Submodel, words: int) -> None:
    own_words, variants = graph_of(submodel).word_maps.shape[1], submodel.variants
    _require(submodel.own_ids.shape == (words,) and _within(submodel.own_ids, -1, own_words), "a submodel's vocabulary")
    _require(variants.ndim == 2 and len(variants) == 2, "a submodel's spellings")
    _require((np.diff(variants[0]) >= 0).all() and _within(variants[0], 0, words), "a submodel's spellings")
    each_once = np.sort(np.concatenate([submodel.own_ids[submodel.own_ids >= 0], variants[1]]))
    _require(np.array_equal(each_once, np.arange(own_words)), "a submodel's spellings")
