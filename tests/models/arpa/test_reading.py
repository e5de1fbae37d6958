import bz2
import gzip
import lzma
import math
import unicodedata

import numpy as np
import pytest

import gramloom
from gramloom import GramloomWarning
from gramloom.arpa import lines, reader
from gramloom.evaluation.plan import RING_POSITIONS
from tests.models.arpa.plain_arpa import (
    SENTENCES,
    SMALL,
    expected_scores,
    loaded,
    random_arpa,
    random_sentences,
    scores,
    written,
)

pytestmark = pytest.mark.filterwarnings("error::gramloom.GramloomWarning")

CLEAN = expected_scores(SMALL, SENTENCES)

SAVED_FORMS = {
    "byte-order mark": SMALL.encode("utf-8-sig"),
    "utf-16": SMALL.encode("utf-16"),
    "utf-16 without a mark": SMALL.encode("utf-16-be"),
    "utf-32": SMALL.encode("utf-32"),
    "crlf": SMALL.replace("\n", "\r\n"),
    "cr": SMALL.replace("\n", "\r"),
    "no last newline": SMALL.rstrip(),
    "ctrl-z": SMALL + "\x1a",
    "spaces": SMALL.replace("\t", "   "),
    "tabs": SMALL.replace(" ", "\t"),
    "no-break spaces": SMALL.replace(" ", "\xa0"),
    "indented and padded": SMALL.replace("\n", " \n  "),
    "padded counts": SMALL.replace("ngram ", "ngram  ").replace("=", " =     "),
    "blank lines everywhere": SMALL.replace("\n", "\n\n"),
    "no blank lines": SMALL.replace("\n\n", "\n"),
    "decomposed accents": unicodedata.normalize("NFD", SMALL),
    "curly apostrophes": SMALL.replace("'", "\u2019"),
    "preamble": b"Caf\xe9 model\nThe data starts at \\data\\\nngram 1=nr\n\\1-grams:\np w\n" + SMALL.encode(),
    "capital special words": SMALL.replace("<unk>", "<UNK>").replace("s>", "S>"),
    "zero backoffs left out": SMALL.replace("\t0\n", "\n"),
    "backoffs at the top order": SMALL.replace("<s> the café", "<s> the café\t-0.5"),
    "start at zero": SMALL.replace("-99", "0"),
    "start at minus infinity": SMALL.replace("-99", "-inf"),
    "other spellings of numbers": SMALL.replace("-0.35", "-3.5E-1").replace("-0.5\t", "-.50000000000000000000001\t"),
    "empty section": SMALL.replace("3=2", "3=2\nngram 4=0").replace("\\end", "\\4-grams:\n\n\\end"),
    "empty section left out": SMALL.replace("3=2", "3=2\nngram 4=0"),
    "n-grams across sentences": SMALL.replace("2=5", "2=8").replace(
        "\\2-grams:", "\\2-grams:\n-1 </s> <s>\n-1 <s> <s> -1\n-0.01 </s> café"
    ),
    "gzip": gzip.compress(SMALL.encode()),
    "bzip2": bz2.compress(SMALL.encode()),
    "xz of utf-16": lzma.compress(SMALL.encode("utf-16")),
}


def test_hand_worked_scores(tmp_path):
    model = loaded(tmp_path, SMALL)
    assert scores(model, ["the café the"]) == pytest.approx([-0.2, -0.1, -0.05 - 0.2 - 0.5, -0.3 - 0.7])
    assert list(model.vocabulary) == ["</s>", "<unk>", "the", "café", "isn't"]
    assert model.describe()["recipe"] == "arpa"


@pytest.mark.parametrize("form", SAVED_FORMS)
def test_each_saved_form_gives_the_clean_result(tmp_path, form):
    assert scores(loaded(tmp_path, SAVED_FORMS[form])) == pytest.approx(CLEAN)


@pytest.mark.parametrize("form", ["crlf", "cr", "utf-16", "no last newline", "indented and padded"])
@pytest.mark.parametrize("block_bytes", [1, 7])
def test_blocks_may_end_anywhere(tmp_path, monkeypatch, form, block_bytes):
    monkeypatch.setattr(reader, "HEAD_BYTES", 24)
    monkeypatch.setattr(lines, "BLOCK_BYTES", block_bytes)
    assert scores(loaded(tmp_path, SAVED_FORMS[form])) == pytest.approx(CLEAN)


@pytest.mark.parametrize("order", [1, 2, 3, 5, 7])
@pytest.mark.parametrize("seed", range(4))
def test_agrees_with_the_definition_when_contexts_are_missing(tmp_path, order, seed):
    text, sentences = random_arpa(seed, order), random_sentences(seed)
    assert scores(loaded(tmp_path, text), sentences) == pytest.approx(expected_scores(text, sentences))


def test_a_sentence_longer_than_a_block_keeps_its_history(tmp_path):
    text, sentence = random_arpa(0, 4, "ab"), " ".join(random_sentences(0, "ab", RING_POSITIONS))
    assert scores(loaded(tmp_path, text), [sentence]) == pytest.approx(expected_scores(text, [sentence]))


def test_word_by_word_and_rescoring_agree_with_whole_sentences(tmp_path):
    model, sentences = loaded(tmp_path, random_arpa(1, 4)), random_sentences(1, count=20)
    for scored in model.score(sentences):
        words = scored.text.split()
        steps = [model.probability(" ".join(words[:at]), [word]) for at, word in enumerate([*words, "</s>"])]
        assert sum(step.words[0].logprob for step in steps) == pytest.approx(scored.logprob)
    for hypothesis in model.rescore(sentences).hypotheses:
        assert hypothesis.features["model"] == pytest.approx(model.score([hypothesis.text])[0].logprob)


def test_top_words_are_exact_though_the_file_does_not_sum_to_one(tmp_path):
    words = [f"w{number}" for number in range(3000)]
    unigrams = "".join(f"-1\t{word}\n" for word in ["</s>", *words])
    text = f"\\data\\\nngram 1=3001\nngram 2=1\n\\1-grams:\n{unigrams}\\2-grams:\n-0.1\tw0 w2999\n\\end\\\n"
    assert loaded(tmp_path, text).probability("w0", top_k=1).top[0].word == "w2999"


def test_an_absent_unknown_word_gets_kenlms_probability(tmp_path):
    model = loaded(tmp_path, SMALL.replace("1=6", "1=5").replace("-1.5\t<unk>\t0\n", ""))
    assert scores(model, ["zebra"])[0] == pytest.approx(-100.4)
    assert scores(model, ["the zebra"])[1] == pytest.approx(-0.15 - 1.1)


def test_an_absent_start_has_no_backoff(tmp_path):
    model = loaded(tmp_path, SMALL.replace("1=6", "1=5").replace("-99\t<s>\t-0.4\n", ""))
    assert scores(model, ["café", "the"])[[0, 2]] == pytest.approx([-0.8, -0.2])


def test_an_absent_end_is_reported(tmp_path):
    with pytest.warns(GramloomWarning, match="has no </s>"):
        model = loaded(tmp_path, SMALL.replace("1=6", "1=5").replace("-0.7\t</s>\t0\n", ""))
    assert scores(model, [""]) == pytest.approx([-0.4 - 1.5])


@pytest.mark.parametrize("before", ["-0.7\t</s>", "-0.5\tthe"])
def test_the_tutorials_second_end_is_ignored_with_a_warning(tmp_path, before):
    with pytest.warns(GramloomWarning, match='"</s>" is listed again'):
        model = loaded(tmp_path, SMALL.replace("1=6", "1=7").replace(before, f"-99\t</s>\t-0.4\n{before}"))
    assert scores(model) == pytest.approx(CLEAN)
    assert "listed again" in model.describe()["notes"][0]


def test_an_exact_repeat_is_ignored_with_a_warning(tmp_path):
    with pytest.warns(GramloomWarning, match="line 23: this repeats line 22"):
        model = loaded(tmp_path, SMALL.replace("3=2", "3=3").replace("\\3-grams:", "\\3-grams:\n-0.1 <s> the café"))
    assert scores(model) == pytest.approx(CLEAN)


def test_a_positive_log_probability_is_capped_with_a_warning(tmp_path):
    with pytest.warns(GramloomWarning, match="line 15: a log-probability above 0"):
        model = loaded(tmp_path, SMALL.replace("-0.2\t<s> the", "0.2\t<s> the"))
    assert scores(model, ["the"])[0] == 0


def test_text_after_the_end_is_reported(tmp_path):
    with pytest.warns(GramloomWarning, match="line 26: the text after"):
        loaded(tmp_path, SMALL + SMALL)


def test_extreme_values_leave_probabilities_finite_and_above_zero(tmp_path):
    model = loaded(tmp_path, SMALL.replace("-1.5", "-1e38").replace("\t-0.1\n", "\t9999\n").replace("-0.4\n", "-inf\n"))
    assert all(0 < word.prob < math.inf for each in model.score(SENTENCES, tokens=True) for word in each.tokens)
    assert np.isfinite([each.total for each in model.rescore(SENTENCES).hypotheses]).all()


@pytest.mark.parametrize("odd", ["\xa0", "\x85", "a\x1cb", "\x1f", "\\", "\\end\\", "-1.5", "\x01", "x" * 300])
def test_only_ascii_white_space_separates_words(tmp_path, odd):
    text = SMALL.replace("1=6", "1=7").replace("2=5", "2=6").replace("-0.5\tthe", f"-0.1\t{odd}\n-0.5\tthe")
    model = loaded(tmp_path, text.replace("\\2-grams:", f"\\2-grams:\n-0.01\tisn't {odd}"))
    assert model.probability("isn't", top_k=1).top[0].word == odd
    assert scores(model) == pytest.approx(CLEAN)


def test_words_that_differ_only_in_form_stay_apart_with_a_warning(tmp_path):
    with pytest.warns(GramloomWarning, match="differ only in their Unicode form"):
        model = loaded(tmp_path, SMALL.replace("1=6", "1=7").replace("-0.5\tthe", "-0.1\tcafe\u0301\n-0.5\tthe"))
    assert scores(model) == pytest.approx(CLEAN)
    assert len(model.vocabulary) == 6


def test_the_checksum_follows_the_content(tmp_path):
    plain, packed = loaded(tmp_path, SMALL), gramloom.load(written(tmp_path, SAVED_FORMS["gzip"], "packed.gz"))
    assert plain.checksum == packed.checksum != loaded(tmp_path, SMALL.replace("-0.25", "-0.26")).checksum
