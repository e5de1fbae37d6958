"""Training one network by gradient descent, until held-out text stops improving or the schedule ends."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from gramloom.neural.sizes import Sizes
from gramloom.neural.word_rows import WordRows
from gramloom.runtime.arrays import Floats32
from gramloom.storage.container import release_pages
from gramloom_trainer.corpus.text import Corpus
from gramloom_trainer.neural.adam import Adam, Group
from gramloom_trainer.neural.backpropagation import Backpropagation, Map
from gramloom_trainer.neural.batches import Batches
from gramloom_trainer.neural.schedule import Schedule
from gramloom_trainer.neural.weights import Weights
from gramloom_trainer.recipes.schema import NeuralSpec
from gramloom_trainer.resources.progress import now_and_then

LAYER_RATE, CLASS_RATE, WORD_RATE = 0.003, 0.005, 0.01
MASK_BATCHES = 4
"""Dropout's masks are cut at random from one that is this many batches long."""

_WARM_UP_STEPS, _FALLING_SHARE = 50, 0.8
_WEIGHT_DECAY = 2.0
"""What all the steps together would take from the logarithm of a weight, at the full rate."""
_PATIENCE = 2
_DIVERGED_NATS = 30
_HELDOUT_STREAMS = 8
_STEPS_BETWEEN_RELEASES = 200


class Diverged(Exception):
    """The loss on the training text has run away, or is not a number."""


@dataclass
class Learner:
    spec: NeuralSpec
    sizes: Sizes
    rows: WordRows
    text: Corpus
    heldout: Corpus
    schedule: Schedule
    jobs: int
    progress: Callable[[str], None]

    def learn(self, start: Floats32, share_of_rate: float, random: np.random.Generator) -> Floats32 | None:
        """The values that did best on held-out text, or None if none did better than `start`."""
        values, best, lowest, misses = start.copy(), None, self._entropy(start), 0
        with ThreadPoolExecutor(min(self.jobs, self.schedule.shards)) as pool:
            for done in self._descend(values, share_of_rate, random, pool.map if self.jobs > 1 else map):
                entropy = self._entropy(values)
                self.progress(f"Training the network: {done:.0%}, with held-out perplexity {math.exp(entropy):.2f}")
                misses += 1
                if entropy < lowest:
                    best, lowest, misses = values.copy(), entropy, 0
                if misses == _PATIENCE:
                    break
        return best

    def _descend(
        self, values: Floats32, share_of_rate: float, random: np.random.Generator, run: Map
    ) -> Iterator[float]:
        """Change the values, and pause at each check to say what share of the schedule is done."""
        schedule, report = self.schedule, now_and_then(self.progress)
        network = Backpropagation(values, self.sizes, self.rows, schedule.streams, schedule.shards, run)
        adam = Adam(values, network.gradient, self._groups(), run)
        by_forget_gates = Weights.viewing(network.gradient, self.sizes).summary_layer[:, self.sizes.summary :]
        batches = Batches(self.text, self.rows, self.sizes.context, schedule.streams)
        positions, units = network.mask_shape
        is_kept = random.random((MASK_BATCHES * positions, units), np.float32) >= schedule.dropout
        masks = is_kept.astype(np.float32) / np.float32(1 - schedule.dropout)
        for step, batch in enumerate(batches.shuffled(schedule.steps, random), start=1):
            first = random.integers(len(masks) - positions)
            _checked(float(network.forward(batch, masks[first : first + positions]).mean()))
            network.backward()
            if self.spec.forgetting == "fixed":
                by_forget_gates[:] = 0
            falling = (schedule.steps + 1 - step) / (_FALLING_SHARE * schedule.steps)
            adam.step(share_of_rate * min(step / _WARM_UP_STEPS, 1, falling))
            if step % _STEPS_BETWEEN_RELEASES == 0:
                release_pages(self.text.ids)
            if step % schedule.steps_a_check == 0:
                yield step / schedule.steps
            else:
                report(f"Training the network: {step / schedule.steps:.0%}")

    def _groups(self) -> list[Group]:
        """Biases do not decay, and latent semantic vectors do not change at all."""
        sizes, decay, groups, start = self.sizes, _WEIGHT_DECAY / self.schedule.steps, [], 0

        def add(count: int, rate: float, decay: float = 0) -> None:
            nonlocal start
            if rate:
                groups.append(Group(start, start + count, rate, decay))
            start += count

        for rows, columns in sizes.shapes[:3]:
            add((rows - 1) * columns, LAYER_RATE, decay)
            add(columns, LAYER_RATE)
        add(sizes.classes * sizes.width, CLASS_RATE, decay / 2)
        add(sizes.classes, CLASS_RATE)
        add(sizes.rows * sizes.width, 0 if self.spec.vectors == "lsa" else WORD_RATE, decay)
        add(sizes.rows, CLASS_RATE)
        return groups

    def _entropy(self, values: Floats32) -> float:
        """Of the held-out text's known words, in nats."""
        network = Backpropagation(values, self.sizes, self.rows, _HELDOUT_STREAMS, 1, map)
        mask, total, count = np.ones(network.mask_shape, np.float32), 0.0, 0
        for batch in Batches(self.heldout, self.rows, self.sizes.context, _HELDOUT_STREAMS).in_order():
            losses = (network.forward(batch, mask) + np.log(self.rows.sharers[batch.targets]))[batch.words >= 0]
            total, count = total + float(losses.sum()), count + len(losses)
        return _checked(total / max(count, 1))


def _checked(entropy: float) -> float:
    if not entropy < _DIVERGED_NATS:
        raise Diverged
    return entropy
