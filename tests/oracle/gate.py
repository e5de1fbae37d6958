"""What a gate sees, and its network. A change to the product's features is mirrored here and nowhere else."""

import math

import numpy as np
from scipy.stats import entropy

from tests.oracle.counts import START, events, value

_LOGIT_LIMIT = 25


def gate_weights(oracle, interpolation, position, past):
    gate = interpolation.gate
    from_tables, progress = _features(oracle, interpolation, position, past)
    units = np.array([*from_tables, 1.0]) @ gate.by_tables + np.array([*progress, 1.0]) @ gate.by_progress
    first_row = 0
    for variable in gate.sees:
        seen = value(variable, position, oracle.word_maps)
        units += gate.embeddings[first_row + (0 if seen == START else seen)]
        first_row += len(oracle.members[variable.word_map])
    logits = np.array([*np.maximum(units, 0), 1.0]) @ gate.output.astype(float)
    return np.exp(np.clip(logits[: len(interpolation.children)], -_LOGIT_LIMIT, _LOGIT_LIMIT)).tolist()


def _features(oracle, interpolation, position, past):
    feature_sources = _informants(interpolation).values()
    from_tables, progress = [], []
    for source in feature_sources:
        if source.kind == "cache":
            progress.append(math.log1p(oracle.cache_counts(source, position, past).total()))
            continue
        if source.kind == "neural":
            progress += _network_features(oracle, source, position, past)
            continue
        levels = oracle.levels(source, position)
        for counts in levels[len(levels) - len(source.counts.shape.variables) :]:
            kept = list(events(counts).values())
            from_tables += map(math.log1p, (counts.total(), len(kept), kept.count(1)))
    progress.append(math.log1p(len(position.before)))
    if any(source.kind == "cache" or _has_summary(source) for source in feature_sources):
        progress.append(math.log1p(len(past)))
    return from_tables, progress


def _has_summary(source):
    return source.kind == "neural" and source.network.summary_layer.size > 0


def _network_features(oracle, source, position, past):
    of_classes, _, of_rows = oracle.distributions(source.network, position, past)
    if source.stage:
        return entropy(of_rows), math.log(of_classes[oracle.word_maps[source.network.word_map][position.word]])
    return entropy(of_classes), math.log(max(of_classes))


def _informants(component):
    """The tables, caches and networks below, each set of counts once. A word stage would give the class away."""
    if component.kind == "table":
        return {(component.counts, component.sentence_type): component}
    if component.kind in ("cache", "neural"):
        return {component: component}
    below = [component.class_stage] if component.kind == "product" else component.children
    return {key: source for child in below for key, source in _informants(child).items()}
