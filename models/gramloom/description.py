"""What a model is made of, for `inspect` and /v1/models."""

import copy
import dataclasses
from typing import Any

from gramloom.components.base import Component
from gramloom.components.interpolation import Interpolation
from gramloom.components.network import Network
from gramloom.components.submodel import Submodel
from gramloom.components.table import SmoothedTable
from gramloom.scoring.scorer import Scorer


def describe(scorer: Scorer) -> dict[str, Any]:
    return {
        "recipe": None,
        "heldout_perplexity": None,
        **copy.deepcopy(scorer.facts),
        "vocabulary_size": len(scorer.vocabulary),
        "normalization": dataclasses.asdict(scorer.normalization),
        "parts": _part(scorer.network.root, None, scorer.network, set()),
    }


def _part(component: Component, weight: float | None, network: Network, counted: set[object]) -> dict[str, Any]:
    """`bytes` is what this part adds to the file: nothing, if an earlier one holds the same counts."""
    stored = component.counts if isinstance(component, SmoothedTable) else component
    gated = isinstance(component, Interpolation) and component.gate is not None
    part = {
        "kind": f"gated {component.kind}" if gated else component.kind,
        "label": network.labels[network.components.index(component)] if network.labels else "",
        "mean_weight": weight,
        "bytes": 0 if stored in counted else component.nbytes,
    }
    counted.add(stored)
    if isinstance(component, Submodel):
        return {**part, "parts": [_part(component.network.root, None, component.network, counted)]}
    weights = getattr(component, "mean_weights", ()) or [None] * len(component.parts)
    return {**part, "parts": [_part(*child, network, counted) for child in zip(component.parts, weights, strict=True)]}
