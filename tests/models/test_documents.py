"""A document is a value that the caller owns."""

import pytest

import gramloom
from gramloom_trainer.recipes.notation import cache, interpolation, table
from tests.made_up_text import made_up_documents
from tests.models.components.building import build
from tests.models.components.promises import check_agrees_with, check_sums_to_one, filled
from tests.oracle.model import Oracle
from tests.trainer.helpers import SMALL_SENTENCES

TEXT = made_up_documents(1, 20, seed=5)[0]


def test_a_sentence_scores_higher_once_appended_and_the_same_in_another_document(model):
    document, other = model.document(), model.document()
    before = model.score(TEXT[:1], document=document)[0].logprob
    document.append(TEXT[:1])
    assert model.score(TEXT[:1], document=document)[0].logprob > before
    assert model.score(TEXT[:1], document=other)[0].logprob == model.score(TEXT[:1])[0].logprob == before


def test_appending_while_scoring_is_scoring_and_then_appending(composite):
    together, in_turn, expected = composite.document(), composite.document(), []
    for sentence in TEXT:
        expected.append(composite.score([sentence], document=in_turn)[0].logprob)
        in_turn.append([sentence])
    assert composite.score(TEXT, document=together, append=True).logprobs.tolist() == pytest.approx(expected)
    after = [composite.score(TEXT, document=each).logprobs for each in (together, in_turn, filled(composite, TEXT))]
    assert after[0] == pytest.approx(after[1])
    assert after[0] == pytest.approx(after[2])


def test_reading_a_document_changes_nothing(model):
    document = filled(model, TEXT[:5])
    before = model.score(TEXT, document=document)
    model.score([" ".join(TEXT * 40)], document=document)
    model.probability(TEXT[7], top_k=3, document=document)
    model.rescore(TEXT, document=document)
    assert model.score(TEXT, document=document) == before
    assert before[9].logprob == pytest.approx(model.score(TEXT[9:10], document=document)[0].logprob)


def test_a_copy_goes_its_own_way(model):
    document = filled(model, TEXT[:5])
    before, twin = model.score(TEXT, document=document), document.copy()
    assert model.score(TEXT, document=twin) == before
    twin.append(TEXT[5:])
    assert model.score(TEXT, document=document) == before
    assert model.score(TEXT, document=twin) != before


def test_an_unknown_word_never_enters_a_cache_but_a_literal_unk_does():
    model = build(interpolation("top", table(""), cache()), SMALL_SENTENCES).model

    def of_unknown(context, document):
        return model.probability(context, ["unheard"], document=filled(model, document)).words[0].prob

    plain = of_unknown("the", ["the"])
    assert of_unknown("the", ["the strange1 unheard"]) == pytest.approx(plain)
    assert of_unknown("the strange1 unheard", ["the"]) == pytest.approx(plain)
    assert of_unknown("the", ["the <unk>"]) > 10 * plain
    assert of_unknown("the <unk>", ["the"]) > 10 * plain


def test_forgotten_contexts_are_off_and_the_rest_still_sum_to_one():
    model = build(interpolation("top", table(""), cache("w1", 1), cache("w2 w1", 2)), SMALL_SENTENCES).model
    oracle = Oracle(model, SMALL_SENTENCES)
    for distance in (8, 10, 11, 12, 24, 26, 44, 50, 95):
        document = ["old ship sail", "the " * distance]
        check_agrees_with(oracle, model, "old ship sail", document)
        check_sums_to_one(model, "old ship", document)


def test_a_document_stops_growing_when_its_caches_decay():
    words = [f"w{number}" for number in range(200)]
    model = build(interpolation("top", table(""), cache("w1", 5)), [" ".join(words)]).model
    document, sizes = model.document(), []
    for step in range(1, 200):
        document.append([" ".join(words[at * step % 200] for at in range(100))])
        sizes.append(document.nbytes)
    assert 0 < max(sizes[100:]) < 1.5 * max(sizes[:20])


def test_a_document_belongs_to_one_model(model, composite):
    with pytest.raises(gramloom.InputError, match="this model's document") as caught:
        model.score(TEXT, document=composite.document())
    assert caught.value.field == "document"
