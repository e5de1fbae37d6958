import math
import re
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

pytestmark = pytest.mark.filterwarnings("ignore::gramloom.GramloomWarning")

NATURAL = made_up_documents(1, 40, seed=7)[0]
SENTENCES = [*NATURAL, *(" ".join(reversed(each.split())) for each in NATURAL), "the zebra sells <unk> ship", ""]
TOLERANCE = 1e-5


@pytest.fixture(scope="module")
def ngram(tmp_path_factory):
    corpus = write_documents(tmp_path_factory.mktemp("export") / "corpus.txt", made_up_documents(30, 20))

    @cache
    def trained(smoothing="modified-kn", order=3, recipe="ngram"):
        return train(corpus, recipe=recipe, order=order, smoothing=smoothing, tune=recipe != "ngram")

    return trained


def exported(model, folder, **options):
    export_arpa(model, folder / "out.arpa", **options)
    return folder / "out.arpa"


def kenlm_scores(path, sentences):
    model = pytest.importorskip("kenlm").Model(str(path))
    return np.array([score for sentence in sentences for score, _, _ in model.full_scores(sentence)])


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
    assert all(each[:-1] in ngrams and each[1:] in ngrams for each in ngrams if len(each) > 1)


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


@pytest.mark.parametrize(("suffix", "magic"), [(".gz", b"\x1f\x8b"), (".bz2", b"BZh"), (".xz", b"\xfd7zXZ")])
def test_the_suffix_chooses_compression(tmp_path, run_cli, suffix, magic):
    path, output = written(tmp_path, SMALL), tmp_path / f"out.arpa{suffix}"
    assert "6 1-grams, 5 2-grams, 2 3-grams" in run_cli("export-arpa", path, "-o", output).out
    assert output.read_bytes().startswith(magic)
    assert scores(gramloom.load(output)) == pytest.approx(scores(gramloom.load(path)))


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
