"""Emissions of a made-up CTC model that speaks the toy language."""

import numpy as np

LETTERS = ["<pad>", "<unk>", "|", *"abcdefghijklmnopqrstuvwxyzé"]


def spoken(text, *, noise=0.0, seed=0, labels=LETTERS):
    """Log-probabilities with two frames for each character: its label, and then a blank.

    `text` may be a list, in which an item is a label or a mapping of labels to their probabilities.
    """
    random, frames = np.random.default_rng(seed), []
    for item in text:
        for shares in (item if isinstance(item, dict) else {item: 1.0}), {labels[0]: 1.0}:
            probs = np.full(len(labels), 1e-12)
            for label, share in shares.items():
                probs[labels.index(label if label in labels else label.replace(" ", "|"))] = share
            if random.random() < noise and labels[0] not in shares:
                probs[random.integers(3, len(labels))] += random.uniform(0.3, 3)
            frames.append(np.log(probs / probs.sum()))
    return np.array(frames, np.float32).reshape(-1, len(labels))


def unsure(text, place, other, share):
    """For `spoken`: the text, with this share of one character's probability given to another."""
    return [*text[:place], {text[place]: 1 - share, other: share}, *text[place + 1 :]]
