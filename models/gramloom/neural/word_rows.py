"""Which row of a network's word vectors stands for each word."""

from typing import NamedTuple

import numpy as np

from gramloom.runtime.arrays import Ids


class WordRows(NamedTuple):
    """The rows are in order of class. A class's first row is shared by its words that have none of their own."""

    of_word: Ids
    class_starts: Ids
    """Class c has the rows from class_starts[c] up to class_starts[c + 1]."""
    classes: Ids
    """Of each row."""
    sharers: Ids
    """The number of words that each row stands for. Only a class's first row can have none, or several."""

    @classmethod
    def of(cls, word_classes: Ids, own_words: Ids) -> "WordRows":
        """`own_words` are those with a row of their own, and keep their order within each class."""
        class_count = int(word_classes.max()) + 1
        in_order = own_words[np.argsort(word_classes[own_words], kind="stable")]
        sizes = 1 + np.bincount(word_classes[own_words], minlength=class_count)
        starts = np.concatenate([[0], np.cumsum(sizes)])
        of_word = starts[word_classes]
        shared_rows_before = word_classes[in_order] + 1
        of_word[in_order] = np.arange(len(in_order)) + shared_rows_before
        classes, sharers = np.repeat(np.arange(class_count), sizes), np.bincount(of_word, minlength=starts[-1])
        return cls(*(array.astype(np.int32) for array in (of_word, starts, classes, sharers)))
