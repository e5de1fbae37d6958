import pytest

import gramloom
from gramloom_trainer import export_arpa, mix, train
from tests.made_up_text import made_up_documents
from tests.models.arpa.plain_arpa import SMALL, logprob, scores, written
from tests.trainer.arpa.exports import (
    SENTENCES,
    TOLERANCE,
    assert_strict,
    assert_sums_to_one,
    exported,
    kenlm_scores,
    ngrams_of,
)

pytestmark = pytest.mark.filterwarnings("ignore::gramloom.GramloomWarning")

CORPUS = [sentence for document in made_up_documents(20, 15) for sentence in document]


def trained(sentences=CORPUS, **options):
    return train(sentences=sentences, recipe="ngram", order=3, tune=False, **options)


def symbol_table(folder, words):
    symbols = ["<eps>", *words, "#0", "<s>", "</s>"]
    return written(folder, "".join(f"{word} {number}\n" for number, word in enumerate(symbols)), "words.txt")


def unigrams(ngrams):
    return {each[0] for each in ngrams if len(each) == 1} - {"<s>", "</s>"}


@pytest.fixture(scope="module")
def trigram():
    return trained(lowercase=True)


@pytest.mark.parametrize("smoothing", ["modified-kn", "katz"])
def test_words_outside_the_vocabulary_give_their_probability_to_the_unknown_word(tmp_path, smoothing):
    model = trained(smoothing=smoothing, max_vocab=40)
    kept = model.vocabulary[2::2]
    whole = ngrams_of(exported(model, tmp_path))
    with pytest.warns(gramloom.GramloomWarning, match=f"lacks 20 of the words of the model.*{model.vocabulary[3]}"):
        path = exported(model, tmp_path, vocab=symbol_table(tmp_path, kept))
    ngrams = ngrams_of(path)
    assert unigrams(ngrams) == {*kept, "<unk>"}
    assert_strict(ngrams)
    assert_sums_to_one(ngrams)
    asked = [(*context, word) for context in ngrams if len(context) < 3 for word in [*kept, "</s>"]]
    expected = [logprob(whole, each) for each in asked]
    assert [logprob(ngrams, each) for each in asked] == pytest.approx(expected, abs=TOLERANCE)
    assert kenlm_scores(path, SENTENCES) == pytest.approx(scores(gramloom.load(path), SENTENCES), abs=TOLERANCE)


@pytest.mark.parametrize("count", [1, 500])
def test_new_words_become_rare_unigrams(trigram, tmp_path, count):
    new = [f"new{number}" for number in range(count)]
    with pytest.warns(gramloom.GramloomWarning, match=f"model lacks {count} of the words .* such as 'new0'"):
        ngrams = ngrams_of(exported(trigram, tmp_path, vocab=symbol_table(tmp_path, [*trigram.vocabulary[2:], *new])))
    assert unigrams(ngrams) == {*trigram.vocabulary[1:], *new}
    assert_sums_to_one(ngrams, most_contexts=30)
    assert 1e-5 < sum(10 ** ngrams[(word,)][0] for word in new) <= 0.01
    assert ngrams[("new0",)][0] == min(ngrams[(word,)][0] for word in unigrams(ngrams))


def test_the_file_is_spelt_as_the_vocabulary_is(trigram, tmp_path):
    capitals = [word.upper() for word in trigram.vocabulary[1:]]
    shouted = exported(trigram, tmp_path, vocab=symbol_table(tmp_path, capitals)).read_text()
    assert "\tTHE OLD\t" in shouted
    assert "\t<UNK>\t" in shouted
    assert shouted.lower() == exported(trigram, tmp_path).read_text()


def test_a_vocabulary_that_misses_the_model_is_refused_and_never_overwritten(trigram, tmp_path):
    vocab = written(tmp_path, "zebra\nyak\n", "words.txt")
    with pytest.raises(gramloom.InputError, match="none of the model's words"):
        exported(trigram, tmp_path, vocab=vocab)
    with pytest.raises(gramloom.InputError, match="one of the inputs"):
        export_arpa(trigram, vocab, vocab=vocab)
    assert list(tmp_path.iterdir()) == [vocab]


def test_the_encoding_of_a_vocabulary_can_be_named(tmp_path, run_cli):
    vocab = written(tmp_path, "the\ncafé\n".encode("windows-1252"), "words.txt")
    arguments = "export-arpa", written(tmp_path, SMALL), "-o", "-", "--vocab", vocab
    assert "--encoding" in run_cli(*arguments).err
    assert "\tthe café\t" in run_cli(*arguments, "--encoding", "windows-1252").out


@pytest.mark.parametrize("spelling", ["<UNK>", "[unk]", "<unk>"])
def test_the_unknown_word_is_spelt_as_in_the_training_vocabulary(tmp_path, spelling):
    model = trained(vocab=symbol_table(tmp_path, [spelling, "the", "old", "ship"]))
    for each in (model, mix([trained(["the old ship"]), model], mix_weights=[0.5, 0.5])):
        ngrams = ngrams_of(exported(each, tmp_path))
        assert unigrams(ngrams) == {spelling, "the", "old", "ship"}
        assert ("the", spelling) in ngrams
        assert_sums_to_one(ngrams)


def test_the_option_comes_before_the_exports_vocabulary_and_that_before_the_trainings(tmp_path, run_cli):
    trained(output=tmp_path / "model.glm", vocab=symbol_table(tmp_path, ["<UNK>", "the", "old"]))
    arguments = "export-arpa", tmp_path / "model.glm", "-o", tmp_path / "out.arpa"
    vocab = symbol_table(tmp_path, ["<unk>", "<SPOKEN_NOISE>", "the"])
    for options, expected in [
        (["--unknown-word", "OOV"], {"OOV", "the", "old"}),
        (["--vocab", vocab], {"<unk>", "<SPOKEN_NOISE>", "the"}),
        (["--vocab", vocab, "--unknown-word", "<SPOKEN_NOISE>"], {"<SPOKEN_NOISE>", "the"}),
    ]:
        assert run_cli(*arguments, *options).code == 0
        assert unigrams(ngrams_of(tmp_path / "out.arpa")) == expected


def test_a_symbol_that_the_training_text_had_joins_the_unknown_word(tmp_path):
    model = trained(["a <UNK> b", "b a <unk>", "<UNK> a"])
    with pytest.warns(gramloom.GramloomWarning, match="KenLM will read it as <unk>"):
        apart = ngrams_of(exported(model, tmp_path))
    with pytest.warns(gramloom.GramloomWarning, match="its probability is added"):
        joined = ngrams_of(exported(model, tmp_path, unknown_word="<UNK>"))
    assert 10 ** joined["a", "<UNK>"][0] == pytest.approx(
        10 ** apart["a", "<UNK>"][0] + 10 ** apart["a", "<unk>"][0], rel=1e-5
    )
    assert_sums_to_one(joined)


@pytest.mark.parametrize(
    ("word", "problem"),
    [
        ("the", "an ordinary word"),
        ("", "one word"),
        ("two words", "one word"),
        ("\udcff", "one word"),
        ("</s>", "another meaning"),
        ("<eps>", "another meaning"),
    ],
)
def test_an_unknown_word_that_would_spoil_the_file_is_refused(trigram, tmp_path, word, problem):
    with pytest.raises(gramloom.InputError, match=problem):
        exported(trigram, tmp_path, unknown_word=word)
    assert not list(tmp_path.iterdir())
