"""What `score` and `perplexity` return, and the arguments that they refuse."""

import gzip
import io
import json
import math

import pytest

import gramloom
from tests.made_up_text import made_up_documents
from tests.trainer.helpers import as_text, trained

DOCUMENTS = [[*document, "the unheard <unk> ship"] for document in made_up_documents(3, 6, seed=8)]


def test_a_score_counts_words_and_unknown_words_and_keeps_the_text(model):
    text = "<s>  the unheard\t<unk> cafe\u0301 </s>"
    (score,) = model.score([text], tokens=True)
    assert (score.text, score.words, score.oovs) == (text, 4, 1)
    assert [(token.word, token.oov) for token in score.tokens] == [
        ("the", False), ("unheard", True), ("<unk>", False), ("café", False), ("</s>", False),
    ]  # fmt: skip
    assert score.logprob == pytest.approx(sum(math.log(token.prob) for token in score.tokens))
    assert model.score([text])[0].tokens is None


def test_scores_are_a_sequence(model):
    scores = model.score(iter(["the ship", "", "a\nship"]))
    assert [score.words for score in scores] == [2, 0, 2]
    assert scores[-1] == scores[2] == scores[1:][1]
    assert scores.logprobs.tolist() == [score.logprob for score in scores]
    assert list(model.score([])) == list(model.score([], document=model.document(), append=True)) == []
    with pytest.raises(IndexError):
        scores[3]


@pytest.mark.parametrize("base", ["10", 10])
def test_log_base_changes_only_logprobs(base, model):
    natural, decimal = (model.score(["the ship"], tokens=True, log_base=each)[0] for each in ("e", base))
    assert decimal.logprob == pytest.approx(natural.logprob / math.log(10))
    assert decimal.tokens[0].logprob == pytest.approx(math.log10(natural.tokens[0].prob))
    (word,) = model.probability("the", ["ship"], log_base=base).words
    assert word.logprob == pytest.approx(math.log10(word.prob))
    natural, decimal = (model.perplexity("the ship", log_base=each) for each in ("e", base))
    assert decimal.logprob == pytest.approx(natural.logprob / math.log(10))
    assert (decimal.perplexity, decimal.entropy_bits) == (natural.perplexity, natural.entropy_bits)


@pytest.mark.parametrize("cache", [True, False])
def test_perplexity_follows_from_the_scores_of_the_words(cache, model):
    tokens = [
        token
        for document in DOCUMENTS
        for score in model.score(document, document=model.document(), append=cache, tokens=True)
        for token in score.tokens
    ]
    known, result = (
        [token.logprob for token in tokens if not token.oov],
        model.perplexity(as_text(DOCUMENTS), cache=cache),
    )
    assert (result.sentences, result.words, result.oovs) == (21, len(tokens) - 21, 3)
    assert result.logprob == pytest.approx(sum(token.logprob for token in tokens))
    assert result.logprob_without_oovs == pytest.approx(sum(known))
    assert result.perplexity == pytest.approx(math.exp(-sum(known) / len(known)))
    assert result.perplexity_with_oovs == pytest.approx(math.exp(-result.logprob / len(tokens)))
    assert 2**result.entropy_bits == pytest.approx(result.perplexity)


def test_perplexity_reads_text_lines_streams_files_and_folders_alike(model, tmp_path):
    text, paths = as_text(DOCUMENTS), [tmp_path / f"{number}.txt" for number in range(3)]
    for path, document in zip(paths, DOCUMENTS, strict=True):
        path.write_text(as_text([document]), encoding="utf-8")
    expected = model.perplexity(text).logprob
    forms = text.splitlines(), text.splitlines(True), io.StringIO(text), io.BytesIO(gzip.compress(text.encode()))
    for form in (*forms, paths, tmp_path):
        assert model.perplexity(form).logprob == pytest.approx(expected)
    joined = model.perplexity(text.replace("\n\n", "\n")).logprob
    assert model.perplexity(text, documents="file").logprob == joined != pytest.approx(expected)


def test_a_file_name_given_as_text_is_pointed_out(model, corpus_path):
    assert "Path" in " ".join(model.perplexity(str(corpus_path)).warnings)


@pytest.mark.parametrize(
    ("text", "cure"),
    [("THE SHIP STEERS", "lower case"), ("the, ship. steers!", "punctuation"), ("der die das", "language")],
)
def test_many_unknown_words_bring_a_warning_with_the_cure(text, cure, model):
    assert cure in " ".join(model.perplexity(text).warnings)


def test_a_model_normalises_later_text_as_it_did_its_corpus():
    model = trained("The Ship sails. It's late!", recipe="ngram", text="prose", lowercase=True).model
    assert set(model.vocabulary) == {"</s>", "<unk>", "the", "ship", "sails", "it's", "late"}
    assert model.score(["IT\u2019S, LATE. The"])[0].logprob == model.score(["it's late the"])[0].logprob
    assert model.perplexity("The ship. The ship.").sentences == 2


def test_describe_is_json_and_a_copy(model):
    facts = model.describe()
    assert json.loads(json.dumps(facts, allow_nan=False)) == facts
    facts["corpus"]["words"] = 0
    assert model.describe()["corpus"]["words"] > 0


@pytest.mark.parametrize(
    ("method", "arguments", "field"),
    [
        ("score", {"sentences": "one string"}, "sentences"),
        ("score", {"sentences": None}, "sentences"),
        ("score", {"sentences": ["the", 3]}, "sentences"),
        ("score", {"sentences": ["the", "\ud800"]}, "sentences.1"),
        ("score", {"sentences": ["the"], "append": True}, "append"),
        ("score", {"sentences": ["the"], "document": "talk"}, "document"),
        ("score", {"sentences": ["the"], "log_base": 2}, "log_base"),
        ("score", {"sentences": ["the"], "jobs": 0}, "jobs"),
        ("probability", {"context": "the"}, "words"),
        ("probability", {"context": ["the"], "top_k": 1}, "context"),
        ("probability", {"words": "ship"}, "words"),
        ("probability", {"words": [None]}, "words"),
        ("probability", {"top_k": -1}, "top_k"),
        ("probability", {"top_k": 1.5}, "top_k"),
        ("perplexity", {"text": "\n \n"}, "text"),
        ("perplexity", {"text": "the", "text_mode": "poem"}, "text_mode"),
        ("perplexity", {"text": "the", "documents": "page"}, "documents"),
    ],
)
def test_a_bad_argument_is_refused_by_name(method, arguments, field, model):
    with pytest.raises(gramloom.InputError) as caught:
        getattr(model, method)(**arguments)
    assert caught.value.field == field
