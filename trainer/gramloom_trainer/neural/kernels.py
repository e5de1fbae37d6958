"""The compiled parts of the forward and backward passes. `by_x` is the derivative of the loss by x."""

import numpy as np

from gramloom.neural.formulas import FORGET_LIMIT, below_highest, forget_gate
from gramloom.runtime.arrays import Flags, Floats32, Ids, Offsets
from gramloom.runtime.elementary import exp32
from gramloom.runtime.jit import compiled
from gramloom_trainer.neural.batches import WINDOW

_ZERO, _ONE = np.float32(0), np.float32(1)


@compiled
def embed(contexts: Ids, classes: Ids, words: Floats32, of_classes: Floats32, mask: Floats32, units: Floats32) -> None:
    """Each position's first units = the vector of each word of its context, plus that of the word's class."""
    width = words.shape[1]
    for at in range(len(contexts)):
        for back in range(contexts.shape[1]):
            word, of_class = words[contexts[at, back]], of_classes[classes[contexts[at, back]]]
            kept, embedded = mask[at, back * width :], units[at, back * width :]
            for unit in range(width):
                embedded[unit] = (word[unit] + of_class[unit]) * kept[unit]


@compiled
def add_to_rows(rows: Ids, by_units: Floats32, by_vectors: Floats32) -> None:
    """The backward pass of looking up rows[position, words back] in some vectors."""
    width = by_vectors.shape[1]
    for at in range(len(rows)):
        for back in range(rows.shape[1]):
            by_vector, by_embedded = by_vectors[rows[at, back]], by_units[at, back * width :]
            for unit in range(width):
                by_vector[unit] += by_embedded[unit]


@compiled
def summarise(sums: Floats32, opens: Flags, carried: Floats32, before: Floats32, after: Floats32) -> None:
    """The summary before and after each position. `sums` has the new values, then the forget gates' logits.

    carried[stream] is the summary at the end of the last window, and is brought up to date.
    """
    size = carried.shape[1]
    for at in range(len(sums)):
        summary, values, logits, old, new = carried[at // WINDOW], sums[at], sums[at, size:], before[at], after[at]
        continues = np.float32(not opens[at])
        for unit in range(size):
            old[unit] = summary[unit] * continues
        for unit in range(size):
            kept, added = forget_gate(logits[unit])
            new[unit] = kept * old[unit] + added * values[unit]
        for unit in range(size):
            summary[unit] = new[unit]


@compiled
def summarise_backward(sums: Floats32, opens: Flags, before: Floats32, by_after: Floats32) -> None:
    """Replace `sums` by their derivatives. `by_after` gains what each summary passes to the next."""
    size = before.shape[1]
    gates = np.empty(size, np.float32)
    for at in range(len(sums) - 1, -1, -1):
        values, logits, old, by_new = sums[at, :size], sums[at, size:], before[at], by_after[at]
        for unit in range(size):
            logit = logits[unit]
            kept, added = forget_gate(logit)
            by_logit = by_new[unit] * kept * ((_ONE - kept) * old[unit] - values[unit] * kept * added / (_ONE + kept))
            logits[unit] = by_logit if abs(logit) < FORGET_LIMIT else _ZERO
            values[unit], gates[unit] = by_new[unit] * added, kept
        if at % WINDOW and not opens[at]:
            by_old = by_after[at - 1]
            for unit in range(size):
                by_old[unit] += by_new[unit] * gates[unit]


@compiled
def activate(sums: Floats32, mask: Floats32, units: Floats32) -> None:
    """Each position's last units = relu(the first half of its sums) x the second half."""
    size = sums.shape[1] // 2
    first = units.shape[1] - size
    for at in range(len(sums)):
        gates, values, kept, hidden = sums[at], sums[at, size:], mask[at, first:], units[at, first:]
        for unit in range(size):
            hidden[unit] = max(gates[unit], _ZERO) * values[unit] * kept[unit]


@compiled
def activate_backward(sums: Floats32, mask: Floats32, by_units: Floats32) -> None:
    """Replace `sums` by their derivatives."""
    size = sums.shape[1] // 2
    first = by_units.shape[1] - size
    for at in range(len(sums)):
        gates, values, kept, by_hidden = sums[at, :size], sums[at, size:], mask[at, first:], by_units[at, first:]
        for unit in range(size):
            by_product = by_hidden[unit] * kept[unit] * np.float32(gates[unit] > 0)
            gates[unit], values[unit] = by_product * values[unit], by_product * gates[unit]


@compiled
def softmax_loss(logits: Floats32, biases: Floats32, targets: Ids, losses: Floats32) -> None:
    """Set each position's loss, -log P(target), and replace its logits by their derivatives."""
    for at in range(len(logits)):
        row, highest, total = logits[at], np.float32(-np.inf), _ZERO
        for choice in range(len(row)):
            row[choice] += biases[choice]
        for choice in range(len(row)):
            highest = max(highest, row[choice])
        target_logit = row[targets[at]] - highest
        for choice in range(len(row)):
            row[choice] = exp32(below_highest(row[choice], highest))
        for choice in range(len(row)):
            total += row[choice]
        scale = _ONE / total
        for choice in range(len(row)):
            row[choice] *= scale
        row[targets[at]] -= _ONE
        losses[at] = np.log(total) - target_logit


@compiled
def word_stage(
    classes: Offsets,
    class_starts: Ids,
    position_starts: Offsets,
    targets: Ids,
    outputs: Floats32,
    words: tuple[Floats32, Floats32],
    by_words: tuple[Floats32, Floats32],
    losses: Floats32,
) -> None:
    """The softmax within each of some classes, forward and backward. The positions are sorted by their targets' class.

    `words` is the vectors and the biases. Their derivatives are set for these classes, and `outputs` are replaced by
    theirs.
    """
    for number in classes:
        first, last = class_starts[number], class_starts[number + 1]
        start, stop = position_starts[number], position_starts[number + 1]
        vectors, by_vectors, by_biases = words[0][first:last], by_words[0][first:last], by_words[1][first:last]
        by_biases[:] = 0
        if start == stop:
            by_vectors[:] = 0
            continue
        logits = np.dot(outputs[start:stop], vectors.T)
        softmax_loss(logits, words[1][first:last], targets[start:stop] - first, losses[start:stop])
        np.dot(logits.T, outputs[start:stop], by_vectors)
        np.dot(logits, vectors, outputs[start:stop])
        for at in range(len(logits)):
            for row in range(len(by_biases)):
                by_biases[row] += logits[at, row]
