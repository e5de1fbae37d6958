"""The stage that trains a recipe's networks, and leaves out those that cannot help."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from gramloom.components.base import Component
from gramloom.components.interpolation import Interpolation
from gramloom.components.neural import Neural
from gramloom.errors import Warn
from gramloom.evaluation.graph import ComponentGraph
from gramloom.neural.network import Network
from gramloom.neural.word_rows import WordRows
from gramloom.runtime.arrays import Ids, frozen
from gramloom_trainer.corpus.heldout import sample
from gramloom_trainer.corpus.text import Corpus
from gramloom_trainer.neural.batches import WINDOW
from gramloom_trainer.neural.learning import MASK_BATCHES, Diverged, Learner
from gramloom_trainer.neural.lsa import lsa_bytes, lsa_vectors
from gramloom_trainer.neural.schedule import FEWEST_TOKENS, Schedule, choose_sizes, largest_sizes
from gramloom_trainer.neural.weights import Weights, starting_values
from gramloom_trainer.recipes.schema import NeuralSpec, Recipe
from gramloom_trainer.recipes.scopes import map_names

_CHECKING_TOKENS = 40_000
_SHARES_OF_RATE = 1, 0.25
"""Training that diverges starts again, more slowly."""
_LEAST_WEIGHT = 0.02
_COPIES_OF_WEIGHTS = 7
"""The first, the present and twice the best values, the gradient, and Adam's two averages."""
_COPIES_OF_UNITS = 6 + 2 * MASK_BATCHES


class LeftOut(Exception):
    """Its message is the reason."""


def left_out_note(name: str, reason: object) -> str:
    return f"the neural component {name!r} is left out, since {reason}"


@dataclass
class NetworkTrainer:
    text: Corpus
    heldout: Corpus | None
    word_maps: Ids
    seed: int
    jobs: int
    progress: Callable[[str], None]
    warn: Warn

    def train_all(self, recipe: Recipe, room: float) -> dict[str, Network]:
        """By their names in the recipe. Together their arrays take at most `room` bytes."""
        networks, specs = {}, recipe.networks
        for name, spec in specs.items():
            try:
                networks[name] = self._train(spec, map_names(recipe).index(spec.classes), room / len(specs))
            except LeftOut as reason:
                self.warn(left_out_note(name, reason))
        return networks

    def _train(self, spec: NeuralSpec, word_map: int, room: float) -> Network:
        text, word_classes = self.text, self.word_maps[word_map]
        if len(text.ids) < FEWEST_TOKENS:
            raise LeftOut(f"it needs about {FEWEST_TOKENS:,} words to learn from, and there are {text.words:,}")
        if self.heldout is None:
            raise LeftOut("there is no held-out text to check it on")
        counts = text.counts(len(word_classes))
        chosen = choose_sizes(spec, int(word_classes.max()) + 1, counts, room)
        if chosen is None:
            raise LeftOut("--max-size leaves no room for it")
        sizes, own_words = chosen
        self.progress(f"Training a network of {sizes.parameters:,} weights")
        rows, random = WordRows.of(word_classes, own_words), np.random.default_rng(self.seed)
        start = starting_values(sizes, rows, counts, lsa_vectors(text.ids, rows, sizes.width, random), random)
        heldout, schedule = sample(self.heldout, _CHECKING_TOKENS), Schedule.for_text(len(text.ids))
        learner = Learner(spec, sizes, rows, text, heldout, schedule, self.jobs, self.progress)
        for share_of_rate in _SHARES_OF_RATE:
            with suppress(Diverged):
                if (values := learner.learn(start, share_of_rate, random)) is None:
                    raise LeftOut("it predicted held-out text no better than a unigram")
                return Network(word_map, frozen(own_words), *map(frozen, Weights.viewing(values, sizes)))
            self.progress("Training the network diverged")
        raise LeftOut("its training diverged, at a lower learning rate too")


def is_useful(network: Network, tuned: ComponentGraph) -> bool:
    """Whether some interpolation gives it more than a trifling weight on held-out text."""

    def is_the_network(component: Component) -> bool:
        return all(isinstance(each, Neural) and each.network is network for each in component.parts or [component])

    return any(
        weight >= _LEAST_WEIGHT and is_the_network(child)
        for mixture in tuned.components
        if isinstance(mixture, Interpolation)
        for child, weight in zip(mixture.children, mixture.mean_weights, strict=True)
    )


def training_bytes(spec: NeuralSpec, classes: int, tokens: int, vocabulary_size: int) -> tuple[int, int]:
    """At most: the memory that training a network takes, and what the network takes afterwards."""
    if tokens < FEWEST_TOKENS:
        return 0, 0
    sizes, schedule = largest_sizes(spec, classes, vocabulary_size), Schedule.for_text(tokens)
    units = sizes.context * sizes.width + sizes.summary + sizes.hidden
    numbers = _COPIES_OF_WEIGHTS * sizes.parameters + schedule.shards * sizes.dense_parameters
    numbers += schedule.streams * WINDOW * (_COPIES_OF_UNITS * units + classes)
    return max(4 * numbers, lsa_bytes(tokens, sizes.rows, sizes.width)), 4 * (sizes.parameters + sizes.dense_parameters)
