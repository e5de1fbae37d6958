"""The cross-entropy of held-out text, as a function of the components' parameters."""

from collections.abc import Collection, Sequence

import numpy as np

from gramloom.components.base import Component
from gramloom.components.interpolation import Interpolation
from gramloom.components.product import Product
from gramloom.components.sentence_mixture import SentenceMixture
from gramloom.components.table import SmoothedTable
from gramloom.runtime.arrays import Floats
from gramloom_trainer.tuning import gradients
from gramloom_trainer.tuning.evaluation import HeldoutEvaluation


def at_or_above(components: Collection[Component], root: Component) -> list[Component]:
    """Those whose probabilities depend on any of the components, parts before their parents."""
    found: dict[Component, None] = {}
    for component in root.walk():
        if component in components or any(part in found for part in component.parts):
            found[component] = None
    return list(found)


class Objective:
    """The evaluation keeps every table's statistics, so only the steps above a changed parameter run again."""

    def __init__(self, evaluation: HeldoutEvaluation) -> None:
        self.evaluation = evaluation
        self.known = evaluation.known
        """Unknown words are left out, as they are from `perplexity`."""
        self.tokens = int(self.known.sum())
        self._shares = self.known / self.tokens

    def forget(self, changed: Collection[Component]) -> None:
        for component in at_or_above(set(changed), self.evaluation.graph.root):
            self.evaluation.results.pop(component, None)

    def entropy(self, root: Component) -> float:
        """In nats a token. The root is any component that is never off."""
        return float(-np.log(self.evaluation.probabilities(root)) @ self._shares)

    def gradient(self, root: Component, free: Sequence[Component]) -> Floats:
        """The entropy's derivatives by the parameters of the free components, in order."""
        upstream = {root: -self._shares / self.evaluation.probabilities(root)}
        path, found = at_or_above(free, root), {}
        for component in reversed(path):
            by_parts, found[component] = self._backward(component, upstream.pop(component), component in free)
            for part, by_part in zip(component.parts, by_parts, strict=True):
                if part in path:
                    upstream[part] = upstream.get(part, 0.0) + by_part
        return np.concatenate([found[component].ravel() for component in free])

    def _backward(
        self, component: Component, upstream: Floats, is_free: bool
    ) -> tuple[Sequence[Floats] | Floats, Floats]:
        evaluation, nothing = self.evaluation, np.zeros(0)
        match component:
            case SmoothedTable():
                return (), gradients.table_backward(component, evaluation, upstream)
            case Product():
                return gradients.product_backward(component, evaluation, upstream), nothing
            case SentenceMixture():
                return gradients.mixture_backward(component, evaluation, upstream)
            case Interpolation():
                children, weights = evaluation.stacked(component.children), component.weights(evaluation)
                prob = evaluation.probabilities(component)
                by_children, by_weights = gradients.interpolation_backward(children, weights, prob, upstream)
                by_parameters = gradients.weights_backward(component, evaluation, by_weights) if is_free else nothing
                return by_children, by_parameters
        raise TypeError(f"a {component.kind} has nothing to tune")
