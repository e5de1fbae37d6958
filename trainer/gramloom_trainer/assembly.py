"""From a recipe and its counted tables to a graph of components, ready to be tuned."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gramloom.components.base import Component
from gramloom.components.cache import Cache
from gramloom.components.interpolation import Interpolation
from gramloom.components.neural import Neural
from gramloom.components.product import Product
from gramloom.components.sentence_mixture import SentenceMixture
from gramloom.components.table import SmoothedTable
from gramloom.counts.variables import SENTENCE_TYPE, WORDS
from gramloom.evaluation.graph import ComponentGraph
from gramloom.neural.network import Network
from gramloom.neural.prediction import CLASS_STAGE, WORD_STAGE
from gramloom_trainer.corpus.counting_text import map_sizes
from gramloom_trainer.counting.discounts import starting_parameters
from gramloom_trainer.counting.requests import TableRequest
from gramloom_trainer.counting.tables import Counts
from gramloom_trainer.recipes import schema
from gramloom_trainer.recipes.schema import Recipe
from gramloom_trainer.recipes.scopes import Scope, Use, formula, map_names, parse_variables, parts_of
from gramloom_trainer.tuning.gate_training import GatePlan
from gramloom_trainer.tuning.parameters import starting_weights


class Assembled(NamedTuple):
    graph: ComponentGraph
    gates: dict[Interpolation, GatePlan]
    fallbacks: list[str]
    """The tables whose discounts could not all be estimated."""


def assemble(recipe: Recipe, counts: Counts, networks: Mapping[str, Network] | None = None) -> Assembled:
    """`networks` has the trained ones by name. The recipe's other neural components are left out."""
    assembler = _Assembler(recipe, counts, networks or {})
    root = assembler.build(Use(recipe.model, Scope()))
    labels = tuple(assembler.labels[component] for component in root.walk())
    return Assembled(ComponentGraph(root, counts.word_maps, labels), assembler.gates, assembler.fallbacks)


def with_counts(graph: ComponentGraph, counts: Counts) -> ComponentGraph:
    """A copy of a graph that keeps all its tuned values, over other counts of the same tables."""
    copies: dict[Component, Component] = {}
    for component in graph.components:
        copies[component] = _copy(component, copies, counts)
    return replace(graph, root=copies[graph.root], word_maps=counts.word_maps)


def _copy(component: Component, copies: Mapping[Component, Component], counts: Counts) -> Component:
    match component:
        case SmoothedTable():
            return replace(component, counts=counts.tables[TableRequest.of(component)].table)
        case Product():
            return replace(
                component, class_stage=copies[component.class_stage], word_stage=copies[component.word_stage]
            )
        case Interpolation() | SentenceMixture():
            return replace(component, children=tuple(copies[child] for child in component.children))
    return component


class _Assembler:
    """Components that come out the same, wherever the recipe names them, are made once."""

    def __init__(self, recipe: Recipe, counts: Counts, networks: Mapping[str, Network]) -> None:
        self.recipe, self.counts, self.networks = recipe, counts, networks
        self._left_out = recipe.networks.keys() - networks.keys()
        self.labels: dict[Component, str] = {}
        self.gates: dict[Interpolation, GatePlan] = {}
        self.fallbacks: list[str] = []
        self._made: dict[Hashable, Component] = {}

    def build(self, use: Use) -> Component:
        below = parts_of(self.recipe, use, self.counts.type_count)
        parts = [self.build(part) for part in below if part.name not in self._left_out]
        match spec := self.recipe.components[use.name]:
            case schema.TableSpec():
                return self._table(use, spec)
            case schema.CacheSpec():
                return self._cache(use.scope, spec)
            case schema.NeuralSpec():
                return self._neural(use, spec)
            case schema.InterpolationSpec():
                return self._interpolation(use, spec, parts)
            case schema.ProductSpec():
                classes, (class_stage, word_stage) = map_names(self.recipe).index(spec.classes), parts
                label = f"{use.name}, over {map_sizes(self.counts.word_maps)[classes] - 1} classes {spec.classes}"
                return self._once((class_stage, word_stage), label, lambda: Product(classes, class_stage, word_stage))
            case schema.SentenceMixtureSpec():
                children = tuple(dict.fromkeys(parts))
                priors = np.zeros((1, len(children)))
                return self._once((use.name, children), use.name, lambda: SentenceMixture(children, priors))

    def _once(self, key: Hashable, label: str, make: Callable[[], Component]) -> Component:
        if key not in self._made:
            self._made[key] = make()
            self.labels[self._made[key]] = label
        return self._made[key]

    def _table(self, use: Use, spec: schema.TableSpec) -> Component:
        table, count_of_counts = self.counts.tables[self.counts.requests[use]]
        shape, smoothing = table.shape, spec.smoothing or self.recipe.smoothing
        levels = 1 + sum(each in shape.variables for each in parse_variables(self.recipe, spec.given)[: spec.keep])
        sentence_type = use.scope.sentence_type if SENTENCE_TYPE in shape.variables else None
        name = formula(self.recipe, shape.target_map, shape.variables)
        label = f"{name}, {smoothing}" + (f", type {sentence_type + 1}" if sentence_type is not None else "")
        label += f", lowest {levels} levels" if levels < shape.levels else ""

        def make() -> Component:
            parameters, failed_levels = starting_parameters(smoothing, count_of_counts[:levels])
            if failed_levels:
                self.fallbacks.append(name)
            return SmoothedTable(table, smoothing, parameters, levels, sentence_type or 0)

        return self._once(("table", label), label, make)

    def _cache(self, scope: Scope, spec: schema.CacheSpec) -> Component:
        variables = (*scope.within, *parse_variables(self.recipe, spec.given))
        label = formula(self.recipe, scope.target_map, variables) + (f", decay {spec.decay:g}" if spec.decay else "")
        return self._once(("cache", label), label, lambda: Cache(variables, scope.target_map, spec.decay))

    def _neural(self, use: Use, spec: schema.NeuralSpec) -> Component:
        """Inside a product it is one stage of its network. Elsewhere it is the product of both."""
        network = self.networks[use.name]

        def stage(number: int, predicted: str) -> Component:
            return self._once((network, number), f"{use.name}, {predicted}", lambda: Neural(network, number))

        of_class, of_word = stage(CLASS_STAGE, f"{spec.classes}0"), stage(WORD_STAGE, f"w0 given {spec.classes}0")
        if use.scope.target_map != WORDS:
            return of_class
        if use.scope.within:
            return of_word
        return self._once((of_class, of_word), use.name, lambda: Product(network.word_map, of_class, of_word))

    def _interpolation(self, use: Use, spec: schema.InterpolationSpec, parts: list[Component]) -> Component:
        children = tuple(dict.fromkeys(parts))
        if len(children) == 1:
            return children[0]
        only_when = None if spec.only_when is None else children.index(self.build(Use(spec.only_when, use.scope)))
        weights = starting_weights(children, growing=spec.weights == "growing")
        made = self._once((use.name, children), use.name, lambda: Interpolation(children, weights, only_when=only_when))
        if spec.gate and isinstance(made, Interpolation):
            sees = (*use.scope.within, *parse_variables(self.recipe, spec.gate.sees))
            self.gates[made] = GatePlan(spec.gate.hidden, sees)
        return made
