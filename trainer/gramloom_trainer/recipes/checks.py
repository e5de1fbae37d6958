"""What makes a recipe's parts fit together, so that its model sums to one and gives no word zero probability."""

import re
from collections.abc import Iterable

from gramloom.counts.variables import MAX_ORDER
from gramloom_trainer.recipes.schema import (
    TYPE_VARIABLE,
    WORD_VARIABLE,
    CacheSpec,
    InterpolationSpec,
    NeuralSpec,
    ProductSpec,
    Recipe,
    SentenceMixtureSpec,
    TableSpec,
    part_names,
    split_variable,
)
from gramloom_trainer.recipes.size_options import cutoffs_problem

Place = tuple[str | int, ...]

_MOST_NESTING = 50


class RecipeMistake(Exception):
    def __init__(self, place: Place, problem: str) -> None:
        super().__init__(problem)
        self.place = place


def check(recipe: Recipe) -> Recipe:
    """The recipe without the components and classes that its model does not use."""
    for name in recipe.classes:
        if not re.fullmatch("[A-Za-z_]+", name) or name in (WORD_VARIABLE, TYPE_VARIABLE):
            raise RecipeMistake(("classes", name), "a name of classes is made of letters, and is not 'w' or 'type'")
    _one_of(recipe.model, recipe.components, ("model",), "component")
    checker = _Checker(recipe)
    if not checker.visit(recipe.model, (), stage=None, in_mixture=False):
        raise RecipeMistake(("model",), _may_be_off(recipe.model))
    components = {name: spec for name, spec in recipe.components.items() if name in checker.components}
    classes = {name: spec for name, spec in recipe.classes.items() if name in checker.classes}
    used = recipe.model_copy(update={"components": components, "classes": classes})
    if any(used.cutoffs[:1]):
        raise RecipeMistake(("cutoffs",), "the first cut-off must be 0. To leave out rare words, give --min-count")
    if problem := cutoffs_problem(used.cutoffs, used):
        raise RecipeMistake(("cutoffs",), problem)
    return used


def _one_of(name: str, choices: Iterable[str], place: Place, what: str) -> None:
    if name not in choices:
        raise RecipeMistake(
            place, f"there is no {what} named {name!r}. The choices are: {', '.join(choices) or 'none'}"
        )


def _may_be_off(name: str) -> str:
    return f"{name!r} can be switched off, as a cache is when its context is unseen. Interpolate it with a table"


class _Checker:
    def __init__(self, recipe: Recipe) -> None:
        self.recipe = recipe
        self.components: set[str] = set()
        self.classes: set[str] = set()
        self._types: int | None = None
        self._always_on: dict[tuple[str, str | None, bool], bool] = {}

    def visit(self, name: str, above: tuple[str, ...], *, stage: str | None, in_mixture: bool) -> bool:
        """Check a component and all below it, and say whether it is always switched on.

        Inside a product, `stage` is the name of its classes.
        """
        if name in self.recipe.networks:
            self._check_place_of_network(name, above)
        if name in above:
            raise RecipeMistake(("components", above[-1]), f"{name!r} contains itself: {' > '.join((*above, name))}")
        if len(above) > _MOST_NESTING:
            raise RecipeMistake(("components", name), f"components are nested more than {_MOST_NESTING} deep")
        if (key := (name, stage, in_mixture)) not in self._always_on:
            self.components.add(name)
            self._always_on[key] = self._check(name, (*above, name), stage, in_mixture)
        return self._always_on[key]

    def _check(self, name: str, path: tuple[str, ...], stage: str | None, in_mixture: bool) -> bool:
        spec, place = self.recipe.components[name], ("components", name)
        if isinstance(spec, TableSpec | CacheSpec):
            return self._leaf(spec, place, in_mixture)
        if isinstance(spec, NeuralSpec):
            self._check_classes_of_network(spec, stage, (*place, "classes"))
            return False
        in_stage, stage_below = stage is not None, spec.classes if isinstance(spec, ProductSpec) else stage
        is_product, is_mixture = isinstance(spec, ProductSpec), isinstance(spec, SentenceMixtureSpec)
        if (in_stage and (is_product or is_mixture)) or (in_mixture and is_mixture):
            raise RecipeMistake(place, f"a {spec.kind} cannot be inside a {'product' if in_stage else spec.kind}")
        always_on = {}
        for field, parts in part_names(spec).items():
            for part in parts:
                _one_of(part, self.recipe.components, (*place, field), "component")
                always_on[part] = self.visit(part, path, stage=stage_below, in_mixture=in_mixture or is_mixture)
        if isinstance(spec, InterpolationSpec):
            if spec.gate:
                self._variables(spec.gate.sees, (*place, "gate", "sees"), words=False, sentence_type=False)
            if spec.only_when is None:
                return any(always_on.values())
            _one_of(spec.only_when, spec.of, (*place, "only_when"), "child")
            return always_on[spec.only_when]
        field, needed = ("word_stage", spec.word_stage) if isinstance(spec, ProductSpec) else ("of", spec.of)
        if not always_on[needed]:
            raise RecipeMistake((*place, field), _may_be_off(needed))
        if isinstance(spec, ProductSpec):
            _one_of(spec.classes, self.recipe.classes, (*place, "classes"), "set of classes")
            self.classes.add(spec.classes)
            return always_on[spec.class_stage]
        if self._types not in (None, spec.types):
            raise RecipeMistake(
                (*place, "types"), f"all sentence mixtures share their types, and another has {self._types}"
            )
        self._types = spec.types
        return True

    def _check_place_of_network(self, name: str, above: tuple[str, ...]) -> None:
        """Training may leave a network out, and what remains must still be a model."""
        parent = self.recipe.components[above[-1]] if above else None
        others = set(parent.of) - self.recipe.networks.keys() if isinstance(parent, InterpolationSpec) else None
        if not others or getattr(parent, "only_when", None) == name:
            raise RecipeMistake(
                ("components", above[-1]) if above else ("model",),
                f"{name!r} is neural, and is left out where it cannot help. So it must be a child of an interpolation "
                "that has another kind of child too, and cannot be its `only_when`",
            )

    def _check_classes_of_network(self, spec: NeuralSpec, stage: str | None, place: Place) -> None:
        _one_of(spec.classes, self.recipe.classes, place, "set of classes")
        if stage not in (None, spec.classes):
            raise RecipeMistake(place, f"it is inside a product over the classes {stage!r}, so it must use those")
        self.classes.add(spec.classes)

    def _leaf(self, spec: TableSpec | CacheSpec, place: Place, in_mixture: bool) -> bool:
        is_table = isinstance(spec, TableSpec)
        self._variables(spec.given, (*place, "given"), words=True, sentence_type=is_table and in_mixture)
        if isinstance(spec, TableSpec) and (spec.keep or 0) > (count := len(spec.given.split())):
            raise RecipeMistake((*place, "keep"), f"the table has {count} variables, so keep is from 0 to {count}")
        return is_table

    def _variables(self, text: str, place: Place, *, words: bool, sentence_type: bool) -> None:
        names = [WORD_VARIABLE] * words + list(self.recipe.classes)
        seen = set()
        for variable in text.split():
            name, offset = split_variable(variable)
            if not (name in names and 0 < offset < MAX_ORDER) and not (sentence_type and variable == TYPE_VARIABLE):
                choices = [f"{name}1 to {name}{MAX_ORDER - 1}" for name in names] + [TYPE_VARIABLE] * sentence_type
                hint = " (`type` is for a table inside a sentence-mixture)" * (variable == TYPE_VARIABLE)
                raise RecipeMistake(
                    place, f"{variable!r} is not a variable here{hint}. The choices are: {', '.join(choices) or 'none'}"
                )
            if (name, offset) in seen:
                raise RecipeMistake(place, f"{variable!r} is listed twice")
            seen.add((name, offset))
            self.classes.add(name)
