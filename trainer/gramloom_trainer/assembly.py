"""From a recipe to a graph of components over counted tables, ready to be tuned."""

from collections.abc import Callable, Hashable
from typing import NamedTuple

import numpy as np

from gramloom.components.base import Component
from gramloom.components.cache import Cache
from gramloom.components.interpolation import Interpolation
from gramloom.components.product import Product
from gramloom.components.sentence_mixture import SentenceMixture
from gramloom.components.table import SmoothedTable
from gramloom.counts.count_table import TableShape
from gramloom.counts.variables import SENTENCE_TYPE, WORDS, Variable
from gramloom.evaluation.graph import ComponentGraph
from gramloom.smoothing.methods import SMOOTHINGS
from gramloom_trainer.counting.discounts import starting_parameters
from gramloom_trainer.counting.tables import TableCounter
from gramloom_trainer.recipes import schema
from gramloom_trainer.recipes.schema import TYPE_VARIABLE, WORD_VARIABLE, Recipe, split_variable
from gramloom_trainer.tuning.gate_training import GatePlan
from gramloom_trainer.tuning.parameters import starting_weights


class Assembled(NamedTuple):
    graph: ComponentGraph
    gates: dict[Interpolation, GatePlan]
    fallbacks: list[str]
    """The tables whose discounts could not all be estimated."""


class _Scope(NamedTuple):
    """What the components at one place in the recipe predict."""

    target_map: int = WORDS
    within: tuple[Variable, ...] = ()
    """In a word stage, the predicted class."""
    sentence_type: int | None = None
    """None outside a sentence mixture, and in its global model."""


def assemble(recipe: Recipe, counter: TableCounter, progress: Callable[[str], None]) -> Assembled:
    """The counter's word maps are the identity, then the recipe's classes in order."""
    assembler = _Assembler(recipe, counter, progress)
    root = assembler.build(recipe.model, _Scope())
    labels = tuple(assembler.labels[component] for component in root.walk())
    return Assembled(ComponentGraph(root, counter.text.word_maps, labels), assembler.gates, assembler.fallbacks)


class _Assembler:
    """Components that come out the same, wherever the recipe names them, are made once."""

    def __init__(self, recipe: Recipe, counter: TableCounter, progress: Callable[[str], None]) -> None:
        self.recipe, self.counter, self.progress = recipe, counter, progress
        self.map_names = [WORD_VARIABLE, *recipe.classes]
        self.map_sizes = (counter.text.word_maps.max(axis=1) + 1).tolist()
        self.type_count = int(counter.text.sentence_types.max(initial=0)) + 1
        self.labels: dict[Component, str] = {}
        self.gates: dict[Interpolation, GatePlan] = {}
        self.fallbacks: list[str] = []
        self._made: dict[Hashable, Component] = {}

    def build(self, name: str, scope: _Scope) -> Component:
        match spec := self.recipe.components[name]:
            case schema.TableSpec():
                return self._table(spec, scope)
            case schema.CacheSpec():
                variables = (*scope.within, *self._variables(spec.given))
                label = self._formula(scope.target_map, variables) + (f", decay {spec.decay:g}" if spec.decay else "")
                return self._once(("cache", label), label, lambda: Cache(variables, scope.target_map, spec.decay))
            case schema.InterpolationSpec():
                return self._interpolation(name, spec, scope)
            case schema.ProductSpec():
                classes = self.map_names.index(spec.classes)
                class_stage = self.build(spec.class_stage, scope._replace(target_map=classes))
                word_stage = self.build(spec.word_stage, scope._replace(within=(Variable(0, classes),)))
                label = f"{name}, over {self.map_sizes[classes] - 1} classes {spec.classes}"
                return self._once((class_stage, word_stage), label, lambda: Product(classes, class_stage, word_stage))
            case schema.SentenceMixtureSpec():
                types = [None, *range(self.type_count)]
                children = tuple(
                    dict.fromkeys(self.build(spec.of, scope._replace(sentence_type=each)) for each in types)
                )
                return self._once(
                    (name, children), name, lambda: SentenceMixture(children, np.zeros((1, len(children))))
                )

    def _once(self, key: Hashable, label: str, make: Callable[[], Component]) -> Component:
        if key not in self._made:
            self._made[key] = make()
            self.labels[self._made[key]] = label
        return self._made[key]

    def _table(self, spec: schema.TableSpec, scope: _Scope) -> Component:
        listed = self._variables(spec.given)
        given = [variable for variable in listed if variable != SENTENCE_TYPE or scope.sentence_type is not None]
        kept = [variable for variable in listed[: spec.keep] if variable in given]
        variables, smoothing = (*scope.within, *given), spec.smoothing or self.recipe.smoothing
        sizes = [self.type_count if each == SENTENCE_TYPE else self.map_sizes[each.word_map] for each in variables]
        method = SMOOTHINGS[smoothing]
        shape = TableShape(
            variables,
            tuple(sizes),
            scope.target_map,
            self.map_sizes[scope.target_map],
            method.continuation,
            method.backoff,
        )
        formula = self._formula(scope.target_map, variables)
        sentence_type = scope.sentence_type if SENTENCE_TYPE in variables else None
        label = f"{formula}, {smoothing}" + (f", type {sentence_type + 1}" if sentence_type is not None else "")
        label += f", lowest {len(kept) + 1} levels" if len(kept) < len(given) else ""

        def make() -> Component:
            table, count_of_counts = self.counter.count(
                shape, smoothing == "katz", lambda: self.progress(f"Counting {formula}")
            )
            parameters, failed = starting_parameters(smoothing, count_of_counts[: len(kept) + 1])
            self.fallbacks += [formula] * bool(failed)
            return SmoothedTable(table, smoothing, parameters, len(kept) + 1, sentence_type or 0)

        return self._once(("table", label), label, make)

    def _interpolation(self, name: str, spec: schema.InterpolationSpec, scope: _Scope) -> Component:
        children = tuple(dict.fromkeys(self.build(child, scope) for child in spec.of))
        if len(children) == 1:
            return children[0]
        only_when = None if spec.only_when is None else children.index(self.build(spec.only_when, scope))
        parameters = starting_weights(children, growing=spec.weights == "growing")
        made = self._once((name, children), name, lambda: Interpolation(children, parameters, only_when=only_when))
        if spec.gate and isinstance(made, Interpolation):
            self.gates[made] = GatePlan(spec.gate.hidden, (*scope.within, *self._variables(spec.gate.sees)))
        return made

    def _variables(self, given: str) -> list[Variable]:
        """Most important first, which is the reverse of how they are written."""
        parsed = map(split_variable, reversed(given.split()))
        return [
            SENTENCE_TYPE if name == TYPE_VARIABLE else Variable(at, self.map_names.index(name)) for name, at in parsed
        ]

    def _formula(self, target_map: int, variables: tuple[Variable, ...]) -> str:
        names = [
            TYPE_VARIABLE if offset < 0 else f"{self.map_names[word_map]}{offset}" for offset, word_map in variables
        ]
        return f"P({self.map_names[target_map]}0{' | ' * bool(names)}{' '.join(reversed(names))})"
