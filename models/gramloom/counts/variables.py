"""What a table or a cache conditions on."""

from collections.abc import Sequence
from typing import NamedTuple

WORDS = 0
"""Row 0 of a graph's word maps sends each word to itself. The other rows send words to classes."""

MAX_ORDER = 20


class Variable(NamedTuple):
    """The word `offset` places back, seen through a word map. Offset 0 is the word being predicted."""

    offset: int
    word_map: int = WORDS


SENTENCE_TYPE = Variable(-1)


def usable_variables(variables: Sequence[Variable], depth: int) -> int:
    """How many of the variables, from the first, say anything about a position with `depth` words before it.

    Everything before the sentence start reads as `<s>`. So once a context holds `<s>`, variables that lie further back
    add nothing: a context is complete when only those remain, and it then keeps raw counts under Kneser-Ney.
    """
    for used in range(1, len(variables)):
        starts = [variable.offset for variable in variables[:used] if variable.offset > depth]
        if starts and all(variable.offset >= min(starts) for variable in variables[used:]):
            return used
    return len(variables)
