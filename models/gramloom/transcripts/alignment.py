"""sclite's alignment of a hypothesis with a reference, as far as it decides the counts of errors and words.

sclite does not look for the fewest errors. It charges 4 for a substitution and 3 for an insertion or a deletion, so it
aligns "a b c x y" and "x y d e f" with six errors, where five substitutions would do. Ties are settled as it does.
"""

import numpy as np

from gramloom.runtime.arrays import Floats32, Ids
from gramloom.runtime.jit import compiled, inlined
from gramloom.transcripts.notation import CLOSE, OPEN, OPTIONAL_WORDS, OR, WORDS

SUBSTITUTION_COST, GAP_COST = 4.0, 3.0
_OPTIONAL_GAP_COST, _NO_WORD_COST = 2.0, 0.001

Cell = tuple[np.float32, np.float32, np.float32]
"""The cost, the errors and the reference words of the best alignment up to a point. sclite's costs are float32."""


@compiled
def align(reference: Ids, hypothesis: Ids, band: int) -> tuple[int, int]:
    """The errors and the reference words. Each text is indexed by [token, (kind of piece, number of the word)].

    The table is filled a row at a time, with a row for each token of the reference and a column for each length of
    the hypothesis. Only cells within `band` of the diagonal are filled.
    """
    row = np.full((len(hypothesis) + 1, 3), np.inf, np.float32)
    row[0] = 0
    for column in range(1, min(band, len(hypothesis)) + 1):
        _store(row, column, _after_gap(_cell(row, column - 1), hypothesis[column - 1, 0], False))
    before_choice, best_of_choice = [row][:0], [row][:0]  # a row for each choice that is open
    for place in range(len(reference)):
        kind = reference[place, 0]
        if kind == OPEN:
            before_choice.append(row.copy())
            best_of_choice.append(np.full_like(row, np.inf))
        elif kind == OR:
            _keep_cheaper(best_of_choice[-1], row)
            row = before_choice[-1].copy()
        elif kind == CLOSE:
            _keep_cheaper(best_of_choice[-1], row)
            row = best_of_choice.pop()
            before_choice.pop()
        else:
            first, last = max(0, place + 1 - band), min(len(hypothesis), place + 1 + band)
            _advance(row, kind, reference[place, 1], hypothesis, first, last)
    return int(row[-1, 1]), int(row[-1, 2])


@inlined
def _advance(row: Floats32, kind: int, word: int, hypothesis: Ids, first: int, last: int) -> None:
    """Turn the row into the next one, for a token of the reference."""
    diagonal, left = _cell(row, max(first - 1, 0)), (np.float32(np.inf), np.float32(0), np.float32(0))
    for column in range(first, last + 1):
        above = _cell(row, column)
        best = _after_gap(above, kind, True)
        if column:
            inserted = _after_gap(left, hypothesis[column - 1, 0], False)
            wrong = word != hypothesis[column - 1, 1]
            paired = _plus(diagonal, SUBSTITUTION_COST * wrong, wrong, 1)
            if inserted[0] <= best[0]:
                best = inserted
            if paired[0] <= best[0]:
                best = paired
        _store(row, column, best)
        diagonal, left = above, best


@inlined
def _after_gap(cell: Cell, kind: int, in_reference: bool) -> Cell:
    """After a deletion or an insertion. An optional word that is left out counts as a word that is right."""
    if kind == WORDS:
        return _plus(cell, GAP_COST, 1, in_reference)
    if kind == OPTIONAL_WORDS:
        return _plus(cell, _OPTIONAL_GAP_COST, 0, 1)
    return _plus(cell, _NO_WORD_COST, 0, 0)


@inlined
def _plus(cell: Cell, cost: float, errors: int, words: int) -> Cell:
    return cell[0] + np.float32(cost), cell[1] + np.float32(errors), cell[2] + np.float32(words)


@inlined
def _keep_cheaper(best: Floats32, row: Floats32) -> None:
    for column in range(len(row)):
        if row[column, 0] < best[column, 0]:
            _store(best, column, _cell(row, column))


@inlined
def _cell(row: Floats32, column: int) -> Cell:
    return row[column, 0], row[column, 1], row[column, 2]


@inlined
def _store(row: Floats32, column: int, cell: Cell) -> None:
    row[column, 0], row[column, 1], row[column, 2] = cell
