"""CTC decoding in the slow and obvious ways. `written` has each label's text, and label 0 is the blank."""

import math
from collections import defaultdict
from itertools import groupby, product


def _text(labels, written):
    return " ".join("".join(written[label] for label in labels).split())


def by_brute_force(probs, written):
    """Each text's log-probability: the sum over every alignment."""
    sums = defaultdict(float)
    for alignment in product(range(len(written)), repeat=len(probs)):
        prob = math.prod(frame[label] for frame, label in zip(probs, alignment, strict=True))
        sums[_text([label for label, _ in groupby(alignment)], written)] += prob
    return {text: math.log(prob) for text, prob in sums.items()}


def by_prefix_search(probs, written, beam):
    """The same for the texts that a plain prefix search ends with. A prefix has two probabilities, as in the paper."""
    prefixes = {(): (1.0, 0.0)}
    for frame in probs:
        following = defaultdict(lambda: [0.0, 0.0])
        for prefix, (in_blank, in_label) in prefixes.items():
            following[prefix][0] += (in_blank + in_label) * frame[0]
            for label in range(1, len(frame)):
                repeats = prefix[-1:] == (label,)
                following[(*prefix, label)][1] += (in_blank + (0 if repeats else in_label)) * frame[label]
                if repeats:
                    following[prefix][1] += in_label * frame[label]
        prefixes = dict(sorted(following.items(), key=lambda item: -sum(item[1]))[:beam])
    sums = defaultdict(float)
    for prefix, pair in prefixes.items():
        sums[_text(prefix, written)] += sum(pair)
    return {text: math.log(prob) for text, prob in sums.items()}
