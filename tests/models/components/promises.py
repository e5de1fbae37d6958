"""What every model promises, whatever it is made of. `document` is a list of sentences."""

import math

import pytest

import gramloom

SINGLE_PRECISION = 2e-5
"""Gates, and the sums that normalise backoff smoothing, are stored as float32."""


def filled(model, sentences):
    document = model.document()
    document.append(sentences)
    return document


def token_logprobs(model, sentence, document=()):
    (score,) = model.score([sentence], document=filled(model, document), tokens=True)
    return [token.logprob for token in score.tokens]


def check_sums_to_one(model, context, document):
    found = model.probability(context, model.vocabulary, document=filled(model, document)).words
    assert min(word.prob for word in found) > 0
    assert math.fsum(word.prob for word in found) == pytest.approx(1, abs=1e-6)


def check_agrees_with(oracle, model, sentence, document):
    expected = oracle.logprobs(sentence, document)
    assert token_logprobs(model, sentence, document) == pytest.approx(expected, abs=SINGLE_PRECISION)


def check_ignores_later_words(model, sentence, document):
    words, whole = sentence.split(), token_logprobs(model, sentence, document)
    for kept in range(1, len(words) + 1):
        other = " ".join([*words[:kept], model.vocabulary[-1], "unheard", *words])
        scores = model.score([other, sentence], document=filled(model, document), append=True, tokens=True)
        assert [token.logprob for token in scores[0].tokens[:kept]] == pytest.approx(whole[:kept], abs=1e-12)


def check_batch_equals_word_by_word(model, sentence, document):
    """The batch holds the document too, so its caches are read from the batch and not from stored counts."""
    batch = model.score([*document, sentence], document=model.document(), append=True, tokens=True)[-1]
    words, state = sentence.split(), filled(model, document)
    one_by_one = [
        model.probability(" ".join(words[:at]), [word], document=state).words[0].logprob
        for at, word in enumerate([*words, "</s>"])
    ]
    assert one_by_one == pytest.approx([token.logprob for token in batch.tokens], abs=1e-6)


def check_survives_saving(model, sentence, document, path):
    model.save(path)
    assert token_logprobs(gramloom.load(path), sentence, document) == token_logprobs(model, sentence, document)
