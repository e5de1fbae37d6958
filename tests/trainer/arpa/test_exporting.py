import math
import re
import shutil
import subprocess
from functools import cache

import numpy as np
import pytest

import gramloom
from gramloom.smoothing.methods import SMOOTHINGS
from gramloom_trainer import train
from gramloom_trainer.arpa.exporting import export_arpa
from tests.made_up_text import made_up_documents, write_documents
from tests.models.arpa.plain_arpa import (
    SMALL,
    expected_scores,
    logprob,
    parse,
    random_arpa,
    random_sentences,
    scores,
    total,
    written,
)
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


@pytest.fixture(scope="module")
def ngram(tmp_path_factory):
    corpus = write_documents(tmp_path_factory.mktemp("export") / "corpus.txt", made_up_documents(30, 20))

    @cache
    def trained(smoothing="modified-kn", order=3, recipe="ngram", **options):
        return train(corpus, recipe=recipe, order=order, smoothing=smoothing, tune=recipe != "ngram", **options)

    return trained


@pytest.mark.parametrize("order", [1, 2, 3, 6])
@pytest.mark.parametrize("smoothing", SMOOTHINGS)
def test_an_export_scores_as_the_model_does(ngram, tmp_path, smoothing, order):
    model = ngram(smoothing, order)
    path, ours = exported(model, tmp_path), scores(model, SENTENCES)
    assert expected_scores(path.read_text("utf-8"), SENTENCES) == pytest.approx(ours, abs=TOLERANCE)
    assert scores(gramloom.load(path), SENTENCES) == pytest.approx(ours, abs=TOLERANCE)
    if order > 1:
        assert kenlm_scores(path, SENTENCES) == pytest.approx(ours, abs=TOLERANCE)


@pytest.mark.parametrize("smoothing", SMOOTHINGS)
@pytest.mark.parametrize("lines", [["a"], ["a <unk>", "<s> </s>"], random_sentences(0, ["a", "<unk>"])])
def test_tiny_corpora_empty_sentences_and_contexts_that_saw_every_word(tmp_path, smoothing, lines):
    corpus = written(tmp_path, "\n".join(lines), "corpus.txt")
    model, sentences = (
        train(corpus, recipe="ngram", order=4, smoothing=smoothing, tune=False),
        random_sentences(1, "ax"),
    )
    path = exported(model, tmp_path)
    assert kenlm_scores(path, sentences) == pytest.approx(scores(model, sentences), abs=TOLERANCE)
    assert ("\t<s> </s>\t" in path.read_text()) == ("<s> </s>" in lines)
    pruned = gramloom.load(exported(model, tmp_path, prune=1e-3))
    assert [total(pruned, context) for context in sentences[:20]] == pytest.approx([1] * 20, abs=TOLERANCE)


@pytest.mark.parametrize("size", [{"cutoffs": "0,0,1,2"}, {"cutoffs": "0,3,3,1000"}, {"max_size": "14k"}], ids=str)
@pytest.mark.parametrize("smoothing", SMOOTHINGS)
def test_a_model_with_dropped_ngrams_and_no_text_exports_exactly(ngram, tmp_path, smoothing, size):
    model = ngram(smoothing, 4, **size)
    assert not model.describe()["contains_text"]
    path = exported(model, tmp_path)
    assert kenlm_scores(path, SENTENCES) == pytest.approx(scores(model, SENTENCES), abs=TOLERANCE)
    assert_strict(ngrams_of(path))
    assert_sums_to_one(ngrams_of(path), most_contexts=30)


def test_the_plain_ngram_inside_a_composite_with_no_text_can_be_exported(ngram, tmp_path):
    cached = ngram(recipe="ngram-cache", cutoffs="0,1,2")
    path = exported(cached, tmp_path, ngram_only=True)
    # With no document, the caches are off for a sentence's first word.
    first_words = [sentence.split()[0] for sentence in SENTENCES[:-1]]
    expected = [cached.probability("", [word], log_base="10").words[0].logprob for word in first_words]
    assert kenlm_scores(path, first_words)[::2] == pytest.approx(expected, abs=TOLERANCE)
    assert_sums_to_one(ngrams_of(path))


@pytest.mark.parametrize("prune", [None, 1e-4])
def test_the_file_is_strict(ngram, tmp_path, prune):
    text = exported(ngram(order=4), tmp_path, prune=prune).read_bytes().decode()
    header, *sections, end = text.split("\n\n")
    ngrams, _ = parse(text)
    assert end == "\\end\\\n"
    assert header.split("\n") == [
        "\\data\\",
        *(f"ngram {n}={sum(len(each) == n for each in ngrams)}" for n in range(1, 5)),
    ]
    for order, section in enumerate(sections, start=1):
        line = r"\n-?[\d.]+\t\S+" + r" \S+" * (order - 1) + r"\t-?[\d.]+" * (order < 4)
        assert re.fullmatch(rf"\\{order}-grams:({line})+", section)
    assert {("<s>",), ("</s>",), ("<unk>",)} <= ngrams.keys()
    assert_strict(ngrams)


@pytest.mark.skipif(not shutil.which("irstlm"), reason="IRSTLM is not installed")
@pytest.mark.parametrize("order", [2, 4])
def test_irstlm_scores_an_export_as_the_model_does(tmp_path, order):
    """It searches each context's words by halving, and both `</s>` and `<unk>` follow these contexts."""
    corpus = written(tmp_path, "\n".join(random_sentences(0, ["a", "b", "c", "<unk>"])), "corpus.txt")
    model = train(corpus, recipe="ngram", order=order, tune=False)
    sentences = [each for each in random_sentences(1, ["a", "b", "c", "<unk>"]) if each]
    text = written(tmp_path, "".join(f"<s> {each} </s>\n" for each in sentences), "test.txt")
    no_penalty_for_unknown_words = f"--dub={len(model.vocabulary) + 2}"
    command = ["irstlm", "compile-lm", exported(model, tmp_path), f"--eval={text}", no_penalty_for_unknown_words]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert f" PP={10 ** -scores(model, sentences).mean():.2f} " in output


@pytest.mark.parametrize("seed", range(3))
def test_a_lax_file_comes_out_as_one_that_kenlm_reads(tmp_path, seed):
    text, sentences = random_arpa(seed, 5), random_sentences(seed)
    path = exported(written(tmp_path, text), tmp_path)
    assert kenlm_scores(path, sentences) == pytest.approx(expected_scores(text, sentences), abs=TOLERANCE)


def test_import_then_export_changes_nothing(ngram, tmp_path):
    first = exported(ngram(), tmp_path).rename(tmp_path / "first.arpa")
    assert parse(exported(first, tmp_path).read_text("utf-8")) == parse(first.read_text("utf-8"))


@pytest.mark.parametrize("smoothing", ["katz", "modified-kn", "kn-backoff"])
def test_pruning_shrinks_the_model_and_it_still_sums_to_one(ngram, tmp_path, smoothing):
    model, sizes = ngram(smoothing, 4), []
    for threshold in (0, 1e-5, 1e-4, 1e-3, 10):
        sizes.append(sum(export_arpa(model, tmp_path / "out.arpa", prune=threshold)))
        pruned = gramloom.load(tmp_path / "out.arpa")
        contexts = [" ".join(sentence.split()[:length]) for sentence in SENTENCES[::8] for length in range(5)]
        assert [total(pruned, context) for context in contexts] == pytest.approx([1] * len(contexts), abs=TOLERANCE)
        assert kenlm_scores(tmp_path / "out.arpa", SENTENCES) == pytest.approx(scores(pruned, SENTENCES), abs=TOLERANCE)
    assert sizes == sorted(set(sizes), reverse=True)
    assert sizes[-1] == len(model.vocabulary) + 1


def test_an_ngram_goes_when_its_relative_entropy_is_below_the_threshold(ngram, tmp_path):
    model, threshold = ngram("katz"), 1e-4
    full, _ = parse(exported(model, tmp_path).read_text("utf-8"))
    kept, _ = parse(exported(model, tmp_path, prune=threshold).read_text("utf-8"))
    trigrams = [each for each in full if len(each) == 3][::10]
    for trigram in trigrams:
        rows = [(*trigram[:2], word) for word in model.vocabulary]
        before, lower = (10 ** np.array([logprob(full, row[skip:]) for row in rows]) for skip in (0, 1))
        listed = np.array([row in full and row != trigram for row in rows])
        after = np.where(listed, before, lower * before[~listed].sum() / lower[~listed].sum())
        history = 10 ** (full[(trigram[0].replace("<s>", "</s>"),)][0] + full[trigram[:2]][0])
        assert (trigram in kept) == (math.expm1(history * before @ np.log(before / after)) >= threshold)
    assert 0 < sum(trigram in kept for trigram in trigrams) < len(trigrams)


@pytest.mark.parametrize(
    ("suffix", "magic"), [(".gz", b"\x1f\x8b"), (".bz2", b"BZh"), (".xz", b"\xfd7zXZ"), (".zst", b"\x28\xb5\x2f\xfd")]
)
def test_the_suffix_chooses_compression(tmp_path, run_cli, suffix, magic):
    path, output = written(tmp_path, SMALL), tmp_path / f"out.arpa{suffix}"
    assert "6 1-grams, 5 2-grams, 2 3-grams" in run_cli("export-arpa", path, "-o", output).out
    assert output.read_bytes().startswith(magic)
    assert scores(gramloom.load(output)) == pytest.approx(scores(gramloom.load(path)))


def test_a_dash_is_standard_output(tmp_path, run_cli, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = written(tmp_path, SMALL)
    outcome = run_cli("export-arpa", path, "-o", "-")
    assert list(tmp_path.iterdir()) == [path]
    assert outcome.out == exported(path, tmp_path).read_text("utf-8")
    assert "Wrote 6 1-grams, 5 2-grams, 2 3-grams" in outcome.err


def test_a_composite_is_refused_with_the_reason_and_the_cure(model_path, tmp_path, run_cli):
    for flags in ([], ["--ngram-only"]):
        outcome = run_cli("export-arpa", model_path, "-o", tmp_path / "out.arpa", *flags)
        assert outcome.code == 1
        assert re.search("no exact ARPA form.*caches change with the document.*--recipe ngram", outcome.err)
    assert not list(tmp_path.iterdir())


def test_the_plain_ngram_inside_a_composite_can_be_exported(ngram, tmp_path):
    cached = ngram(recipe="ngram-cache")
    with pytest.raises(gramloom.InputError, match="--ngram-only exports the plain 3-gram"):
        exported(cached, tmp_path)
    inner, plain = (exported(each, tmp_path, ngram_only=True).read_text("utf-8") for each in (cached, ngram()))
    assert parse(inner)[0].keys() == parse(plain)[0].keys()
    assert total(gramloom.load(written(tmp_path, inner)), "the old") == pytest.approx(1, abs=TOLERANCE)


@pytest.mark.parametrize("threshold", ["-1", "nan", "inf"])
def test_a_meaningless_threshold_is_refused(tmp_path, run_cli, threshold):
    outcome = run_cli("export-arpa", written(tmp_path, SMALL), "-o", tmp_path / "out", f"--prune={threshold}")
    assert (outcome.code, "threshold must be 0 or more" in outcome.err) == (1, True)


def test_the_model_is_never_overwritten(tmp_path):
    path = written(tmp_path, SMALL)
    with pytest.raises(gramloom.InputError, match="one of the inputs"):
        export_arpa(path, path, prune=1)
