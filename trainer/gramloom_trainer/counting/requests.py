"""Which tables a recipe needs counted."""

from typing import NamedTuple

from gramloom.components.table import SmoothedTable
from gramloom.counts.count_table import TableShape
from gramloom.counts.variables import SENTENCE_TYPE
from gramloom.smoothing.methods import SMOOTHINGS
from gramloom_trainer.recipes.schema import Recipe, TableSpec
from gramloom_trainer.recipes.scopes import Use, all_uses, table_variables


class TableRequest(NamedTuple):
    """Components whose requests are equal share one set of counts."""

    shape: TableShape
    katz: bool
    """Whether it needs Good-Turing discounts."""

    @classmethod
    def of(cls, table: SmoothedTable) -> "TableRequest":
        return cls(table.counts.shape, table.smoothing == "katz")


def table_requests(recipe: Recipe, map_sizes: list[int], type_count: int) -> dict[Use, TableRequest]:
    """The counts behind each use of a table. `map_sizes` is the number of values of each word map."""
    requests = {}
    for use in all_uses(recipe, type_count):
        if isinstance(spec := recipe.components[use.name], TableSpec):
            variables, target_map = table_variables(recipe, spec, use.scope), use.scope.target_map
            sizes = tuple(type_count if each == SENTENCE_TYPE else map_sizes[each.word_map] for each in variables)
            smoothing = spec.smoothing or recipe.smoothing
            method = SMOOTHINGS[smoothing]
            shape = TableShape(variables, sizes, target_map, map_sizes[target_map], method.continuation, method.backoff)
            requests[use] = TableRequest(shape, smoothing == "katz")
    return requests
