"""The names under which a model file stores each class and its fields.

The stored names are part of the format and never change. When an attribute is renamed, only the right-hand side here
follows it. A new field needs a default that means what older files meant.
"""

from typing import NamedTuple

from gramloom.backoff.levels import Column, Level
from gramloom.components.backoff_table import BackoffTable
from gramloom.components.cache import Cache
from gramloom.components.gate import Gate
from gramloom.components.interpolation import Interpolation
from gramloom.components.neural import Neural
from gramloom.components.product import Product
from gramloom.components.sentence_mixture import SentenceMixture
from gramloom.components.submodel import Submodel
from gramloom.components.table import SmoothedTable
from gramloom.counts.count_table import CountTable, TableShape, TrainingText
from gramloom.evaluation.graph import ComponentGraph
from gramloom.evaluation.model_data import ModelData
from gramloom.neural.network import Network
from gramloom.text.normalization import Normalization
from gramloom.text.vocabulary import Vocabulary


class StoredType(NamedTuple):
    kind: type
    attributes: dict[str, str]
    """The attribute that holds each stored field."""


def _stored(kind: type, fields: str, **renamed: str) -> StoredType:
    """`fields` are the stored names. `renamed` gives the attribute of each that the code calls something else."""
    return StoredType(kind, {field: renamed.get(field, field) for field in fields.split()})


TYPES = {
    "model": _stored(ModelData, "vocabulary normalization network unigram_logprobs facts", network="graph"),
    "vocabulary": _stored(Vocabulary, "spellings"),
    "normalization": _stored(Normalization, "text_mode lowercase language version"),
    "network": _stored(ComponentGraph, "root word_maps labels"),
    "training-text": _stored(TrainingText, "words bits sentence_types"),
    "table-shape": _stored(TableShape, "variables sizes target_map target_size continuation backoff"),
    "count-table": _stored(CountTable, "shape text root_counts roots nodes katz_discounts compact"),
    "gate": _stored(Gate, "sees by_tables by_progress embeddings output children"),
    "backoff-level": _stored(Level, "starts words logprobs backoffs"),
    "column": _stored(Column, "data size bits lowest"),
    "backoff-table": _stored(BackoffTable, "levels"),
    "table": _stored(SmoothedTable, "counts smoothing parameters levels sentence_type"),
    "cache": _stored(Cache, "variables target_map decay"),
    "interpolation": _stored(Interpolation, "children parameters gate only_when mean_weights"),
    "product": _stored(Product, "word_map class_stage word_stage"),
    "sentence-mixture": _stored(SentenceMixture, "children parameters mean_weights"),
    "neural-network": _stored(
        Network,
        "word_map own_words summary_layer hidden_layer output_layer "
        "class_vectors class_biases word_vectors word_biases",
    ),
    "neural": _stored(Neural, "network stage"),
    "submodel": _stored(Submodel, "network own_ids variants", network="graph"),
}
