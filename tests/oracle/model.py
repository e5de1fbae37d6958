"""The slow, obvious implementation that the product must agree with.

It counts the training sentences itself. From a model it takes only the vocabulary, the tree of components, the word
classes, the sentence types and the learned parameters, and it calls none of the model's methods.
"""

import math
from collections import Counter
from functools import cache

from gramloom.model import data_of
from tests.oracle import neural, smoothing
from tests.oracle.counts import END, START, UNKNOWN, contexts, count, count_of_counts, positions, pruned, value
from tests.oracle.gate import gate_weights
from tests.oracle.nodes import stored_events

_FORGOTTEN = 1e-6


class Oracle:
    """`past` is the document so far: a tuple of (position, whether its word is known). None means switched off."""

    def __init__(self, model, training_sentences, *, keep_text=True, cutoffs=(0,), as_stored=False, types=None):
        """With `as_stored`, only the events that the model holds are kept. `types` are for a model with no text."""
        self._keep_text, self._cutoffs, self._as_stored, self._types = keep_text, cutoffs, as_stored, types
        graph = data_of(model).graph
        self.root, self.vocabulary = graph.root, set(model.vocabulary)
        self.word_maps = [dict(zip(model.vocabulary, row.tolist(), strict=True)) for row in graph.word_maps]
        self.members = [Counter(word_map.values()) for word_map in self.word_maps]
        self._training = [self._known(sentence) for sentence in training_sentences]
        for method in ("probability", "_counts", "_distribution", "_cache_counts", "distributions"):
            setattr(self, method, cache(getattr(self, method)))

    def logprobs(self, sentence, document=()):
        """Of each word and the `</s>`, after the sentences of the document."""
        past = _Past(event for each in document for event in self._events(each))
        logprobs = []
        for event in self._events(sentence):
            logprobs.append(math.log(self.probability(self.root, event[0], past)))
            past = past.then(event)
        return logprobs

    def _known(self, sentence):
        return [word if word in self.vocabulary else UNKNOWN for word in sentence.split()]

    def _events(self, sentence):
        known = [word in self.vocabulary for word in [*sentence.split(), END]]
        return list(zip(positions(self._known(sentence)), known, strict=True))

    def probability(self, component, position, past):
        return getattr(self, f"_{component.kind.replace('-', '_')}")(component, position, past)

    def _table(self, table, position, _):
        shape = table.counts.shape
        chain = self._contexts(table, position)[: table.levels]
        return self._distribution(table, tuple(chain))[self.word_maps[shape.target_map][position.word]]

    def _distribution(self, table, chain):
        shape = table.counts.shape
        targets = self.members[shape.target_map]
        if chain[0]:
            classes = self.word_maps[shape.variables[0].word_map]
            targets = [number for word, number in self.word_maps[0].items() if classes[word] == chain[0][0]]
        counts, good_turing = self._counts(table.counts, table.smoothing)
        levels = [counts[level].get(context, Counter()) for level, context in enumerate(chain)]
        return smoothing.smooth(table.smoothing, levels, targets, table.parameters.tolist(), good_turing)

    def levels(self, table, position):
        """The counts in each of the position's contexts, shortest first; none where it has no such context."""
        counts, _ = self._counts(table.counts, table.smoothing)
        found = [counts[level].get(each, Counter()) for level, each in enumerate(self._contexts(table, position))]
        variables = table.counts.shape.variables
        return found + [Counter()] * (1 + sum(offset != 0 for offset, _ in variables) - len(found))

    def _contexts(self, table, position):
        position = position._replace(sentence_type=table.sentence_type)
        return contexts(table.counts.shape.variables, position, self.word_maps)

    def _counts(self, stored, method):
        training = []
        for number, sentence in enumerate(self._training):
            training += positions(sentence, self._sentence_type(stored, number, 1 + len(training)))
        words = Counter(position.word for position in training)
        hidden = set() if self._keep_text else {word for word, each in words.items() if each == 1} - {END, UNKNOWN}
        table = training, stored.shape.variables, stored.shape.target_map, self.word_maps
        counts = count(*table, kneser_ney=method in smoothing.KNESER_NEY, hidden=hidden)
        raw = count(*table, kneser_ney=False, hidden=hidden)

        def stays(level, context, target):
            seen, order = raw[level][context], level + 1
            if not self._keep_text and (seen.total() == 1 or (order > 3 and seen[target] == 1)):
                return False
            cutoff = self._cutoffs[min(order, len(self._cutoffs)) - 1]
            return seen[target] > cutoff and (not self._as_stored or self._is_stored(stored, context, target))

        good_turing = {level: smoothing.good_turing(count_of_counts(counts[level])) for level in counts}
        return pruned(counts, stays), good_turing

    def _is_stored(self, stored, context, target):
        if stored.shape.variables[0].offset == 0:
            classes = self.word_maps[stored.shape.variables[0].word_map]
            target = [number for word, number in self.word_maps[0].items() if classes[word] == context[0]].index(target)
        values = tuple(0 if each == START else each for each in context)
        return target in stored_events(stored).get(values, {})

    def _sentence_type(self, stored, sentence, position):
        if self._types:
            return self._types[sentence]
        return int(stored.text.sentence_types[position]) if stored.text and len(stored.text.sentence_types) else 0

    def _cache(self, component, position, past):
        counts = self.cache_counts(component, position, past)
        target = self.word_maps[component.target_map][position.word]
        return counts[target] / counts.total() if counts.total() >= _FORGOTTEN else None

    def cache_counts(self, component, position, past):
        return self._cache_counts(component, self._cache_context(component, position), past)

    def _cache_context(self, component, position):
        return tuple(value(variable, position, self.word_maps) for variable in component.variables)

    def _cache_counts(self, component, context, past):
        counts = Counter()
        for age, (position, known) in enumerate(reversed(past), start=1):
            if known and self._cache_context(component, position) == context:
                target = self.word_maps[component.target_map][position.word]
                counts[target] += math.exp(-age / component.decay) if component.decay else 1
        return counts

    def _neural(self, component, position, past):
        of_classes, of_words, _ = self.distributions(component.network, position, past)
        word_class = self.word_maps[component.network.word_map][position.word]
        return of_words[position.word] if component.stage else of_classes[word_class]

    def distributions(self, network, position, past):
        return neural.distributions(network, self.word_maps[network.word_map], position, [each for each, _ in past])

    def _interpolation(self, interpolation, position, past):
        probs = [self.probability(child, position, past) for child in interpolation.children]
        if interpolation.only_when is not None and probs[interpolation.only_when] is None:
            return None
        if interpolation.gate:
            weights = gate_weights(self, interpolation, position, past)
        else:
            weights = [_weight(len(past), *map(math.exp, logs)) for logs in interpolation.parameters.T]
        on = [(weight, prob) for weight, prob in zip(weights, probs, strict=True) if prob is not None]
        return sum(weight * prob for weight, prob in on) / sum(weight for weight, _ in on) if on else None

    def _product(self, product, position, past):
        of_class = self.probability(product.class_stage, position, past)
        return None if of_class is None else of_class * self.probability(product.word_stage, position, past)

    def _sentence_mixture(self, mixture, position, past):
        """P(the sentence up to and including this word) / P(the sentence before it)."""
        with_word = without_word = 0.0
        for child, log_prior in zip(mixture.children, mixture.parameters[0], strict=True):
            joint, earlier = math.exp(log_prior), past
            for _ in position.before:
                joint *= self.probability(child, earlier[-1][0], earlier.shorter)
                earlier = earlier.shorter
            without_word += joint
            with_word += joint * self.probability(child, position, past)
        return with_word / without_word


def _weight(words_in_cache, start, multiplier=0.0, max_words=1.0):
    return start + multiplier * min(words_in_cache, max_words) / max_words


class _Past(tuple):
    """Equal only to itself, so that remembering results does not hash the whole document."""

    __hash__, __eq__ = object.__hash__, object.__eq__

    def then(self, event):
        longer = _Past([*self, event])
        longer.shorter = self
        return longer
