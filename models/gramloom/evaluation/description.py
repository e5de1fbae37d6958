"""What a model is made of, for `inspect` and /v1/models."""

import copy
from typing import Any

from gramloom.components.base import Component
from gramloom.components.interpolation import Interpolation
from gramloom.components.neural import Neural
from gramloom.components.submodel import Submodel
from gramloom.components.table import SmoothedTable
from gramloom.evaluation.graph import ComponentGraph, graph_of
from gramloom.evaluation.model_data import ModelData
from gramloom.text.normalization import options_of


def describe(data: ModelData) -> dict[str, Any]:
    return {
        "recipe": None,
        "heldout_perplexity": None,
        **copy.deepcopy(data.facts),
        "vocabulary_size": len(data.vocabulary),
        "normalization": options_of(data.normalization),
        "contains_text": _contains_text(data.graph),
        "parts": _part(data.graph.root, None, data.graph, set()),
    }


def _contains_text(graph: ComponentGraph) -> bool:
    own = any(isinstance(component, SmoothedTable) and component.counts.holds_text for component in graph.components)
    return own or any(_contains_text(graph_of(part)) for part in graph.components if isinstance(part, Submodel))


def _part(component: Component, weight: float | None, graph: ComponentGraph, counted: set[object]) -> dict[str, Any]:
    """`bytes` is what this part adds to the file: nothing, if an earlier one holds the same counts or network."""
    stored = _stored(component)
    gated = isinstance(component, Interpolation) and component.gate is not None
    part = {
        "kind": f"gated {component.kind}" if gated else component.kind,
        "label": graph.labels[graph.components.index(component)] if graph.labels else "",
        "mean_weight": weight,
        "bytes": 0 if stored in counted else component.nbytes,
    }
    counted.add(stored)
    if isinstance(component, Submodel):
        return {**part, "parts": [_part(component.graph.root, None, graph_of(component), counted)]}
    weights = getattr(component, "mean_weights", ()) or [None] * len(component.parts)
    return {**part, "parts": [_part(*child, graph, counted) for child in zip(component.parts, weights, strict=True)]}


def _stored(component: Component) -> object:
    """What it keeps in the file, and may share with other components."""
    match component:
        case SmoothedTable():
            return component.counts
        case Neural():
            return component.network
    return component
