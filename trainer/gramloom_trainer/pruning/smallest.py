"""The size of the smallest model that a recipe can give, known before anything is clustered or counted."""

from gramloom.errors import InputError
from gramloom.runtime.dense_layer import LANES
from gramloom.text.vocabulary import Vocabulary
from gramloom_trainer.counting.node_writer import MOST_HEADER_BYTES
from gramloom_trainer.counting.requests import table_requests
from gramloom_trainer.recipes.schema import CacheSpec, InterpolationSpec, Recipe, TableSpec
from gramloom_trainer.recipes.scopes import all_uses, parse_variables
from gramloom_trainer.recipes.toml_form import to_toml

NOTE_BYTES = 400
"""For a warning that the file is to remember."""

_MANIFEST_BYTES, _COMPONENT_BYTES, _TABLE_BYTES, _GATE_BYTES = 2000, 350, 1000, 700
_SLOTS_AN_EVENT = 1.375
_INPUTS_A_LEVEL = 3


def smallest_bytes(recipe: Recipe, vocabulary: Vocabulary, map_sizes: list[int], highest_count: int) -> int:
    """With only the lowest level of each table. It errs on the high side, so that a model of this size can be made."""
    words, types = len(vocabulary), recipe.sentence_types
    size = vocabulary.spellings.nbytes + 4 * words * (1 + len(map_sizes)) + gate_bytes(recipe, map_sizes)
    size += _MANIFEST_BYTES + 2 * NOTE_BYTES + 2 * len(to_toml(recipe).encode())
    size += _COMPONENT_BYTES * len(all_uses(recipe, types))
    for shape, _ in set(table_requests(recipe, map_sizes, types).values()):
        roots = shape.sizes[0] if shape.variables else 0
        size += _TABLE_BYTES + 8 * roots + 150 * shape.levels
        if shape.within_class:
            event_bits = words.bit_length() + highest_count.bit_length()
            size += roots * MOST_HEADER_BYTES + round(words * _SLOTS_AN_EVENT * event_bits / 8)
        else:
            size += 4 * shape.target_size
    return size


def gate_bytes(recipe: Recipe, map_sizes: list[int]) -> int:
    """At most, for all the recipe's gates."""
    size = 0
    for use in all_uses(recipe, recipe.sentence_types):
        spec = recipe.components[use.name]
        if isinstance(spec, InterpolationSpec) and spec.gate:
            below = [recipe.components[name] for name, _ in all_uses(recipe, recipe.sentence_types, use)]
            levels = sum(1 + len(part.given.split()) for part in below if isinstance(part, TableSpec | CacheSpec))
            classes = sum(
                map_sizes[each.word_map] for each in (*use.scope.within, *parse_variables(recipe, spec.gate.sees))
            )
            rows = _INPUTS_A_LEVEL * levels + classes + len(spec.of) + 2 * LANES
            size += _GATE_BYTES + 4 * spec.gate.hidden * rows
    return size


def too_small(recipe: Recipe, smallest: int) -> InputError:
    kilobytes = -(-smallest // 1024)
    return InputError(
        f"--max-size is too small: with this vocabulary, the smallest {recipe.name} model needs {kilobytes}K. "
        "Give at least that, or make the vocabulary smaller with --max-vocab or --min-count.",
        field="max_size",
    )
