"""A neural component, straight from the formulas in `Network`'s docstring, in double precision."""

import numpy as np
from scipy.special import expit, softmax

from tests.oracle.counts import END

_FORGET_LIMIT = 9


def distributions(network, classes, position, earlier):
    """P(class); {word: P(word | class)} in the position's class; and P(row | class) there.

    `classes` is {word: class} in the vocabulary's order, and `earlier` is the document's positions before this one.
    """
    rows = _rows(network, classes)
    summary = np.zeros(network.summary_layer.shape[1] // 2)
    for each in [*earlier, position]:
        words = [*reversed(each.before), *[END] * network.context_length][: network.context_length]
        inputs = np.concatenate(
            [network.word_vectors[rows[word]] + network.class_vectors[classes[word]] for word in words]
        )
        values, logits = np.split(_layer(network.summary_layer, inputs), 2)
        kept = expit(logits.clip(-_FORGET_LIMIT, _FORGET_LIMIT))
        summary = kept * summary + np.sqrt(1 - kept**2) * values
    gates, values = np.split(_layer(network.hidden_layer, inputs, summary), 2)
    output = _layer(network.output_layer, inputs, summary, np.maximum(gates, 0) * values)

    members = {word: rows[word] for word in classes if classes[word] == classes[position.word]}
    used, sharers = np.unique(list(members.values()), return_counts=True)
    of_rows = softmax(network.word_vectors[used] @ output + network.word_biases[used])
    shares = dict(zip(used, of_rows / sharers, strict=True))
    of_classes = softmax(network.class_vectors @ output + network.class_biases)
    return of_classes, {word: shares[row] for word, row in members.items()}, of_rows


def _layer(matrix, *inputs):
    return np.concatenate([*inputs, [1.0]]) @ matrix.astype(float)


def _rows(network, classes):
    """Class by class: a row for the words that share one, and then a row for each of the others."""
    vocabulary, rows, row = list(classes), {}, 0
    for number in range(max(classes.values()) + 1):
        rows |= {word: row for word in vocabulary if classes[word] == number}
        for word in (vocabulary[each] for each in network.own_words):
            if classes[word] == number:
                rows[word] = row = row + 1
        row += 1
    return rows
