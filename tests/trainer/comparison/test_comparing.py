import gzip
import io
import json
import math

import pytest

import gramloom
from gramloom.errors import InputError
from gramloom_trainer import train
from gramloom_trainer.comparison.comparing import DEFAULT_RECIPES, compare
from gramloom_trainer.fitting import Fitter
from gramloom_trainer.recipes.catalogue import CATALOGUE

pytestmark = pytest.mark.filterwarnings("ignore::gramloom.GramloomWarning")


@pytest.fixture
def run_compare(run_cli, small_corpus, unseen_text, tmp_path):
    def run(*options):
        return run_cli("compare", small_corpus, "--test", unseen_text, "-o", tmp_path / "report.html", *options)

    return run


@pytest.fixture
def break_fitting(monkeypatch):
    """Makes one recipe's training raise an error."""
    fit = Fitter.fit

    def install(name, error):
        def failing(self, *arguments):
            if self.recipe.name == name:
                raise error
            return fit(self, *arguments)

        monkeypatch.setattr(Fitter, "fit", failing)

    return install


@pytest.mark.parametrize("own_heldout", [False, True])
def test_a_trial_equals_training_on_the_leading_part_with_the_whole_vocabulary(
    small_corpus, unseen_text, corpus_path, tmp_path, own_heldout
):
    lines = small_corpus.read_text().splitlines(keepends=True)
    heldout = tmp_path / "heldout.txt" if own_heldout else None
    if heldout:
        heldout.write_text(corpus_path.read_text()[-3000:])
    trial = compare(small_corpus, test=unseen_text, recipes="cache-unigram", sizes=900, heldout=heldout).trials[1]

    enough = next(count for count in range(len(lines)) if len("".join(lines[:count]).split()) >= 900)
    (tmp_path / "part.txt").write_text("".join(lines[:enough]))
    (tmp_path / "words.txt").write_text("\n".join(set(small_corpus.read_text().split())))
    model = train(
        tmp_path / "part.txt", tmp_path / "m.glm", recipe="cache-unigram", vocab=tmp_path / "words.txt", heldout=heldout
    )
    assert set(model.vocabulary[2:]) > set("".join(lines[:enough]).split())
    assert trial.words == model.describe()["corpus"]["words"]
    assert trial.perplexity == pytest.approx(model.perplexity(unseen_text).perplexity, rel=1e-6)
    assert trial.file_bytes == pytest.approx((tmp_path / "m.glm").stat().st_size, rel=0.01)


def test_gains_are_over_the_katz_trigram_of_the_same_size(run_compare):
    outcome = run_compare("--recipes", "ngram, katz-trigram,ngram", "--sizes", "all,2k", "--json")
    found = json.loads(outcome.out)
    assert outcome.code == 0
    assert [(trial["words"], trial["recipe"]) for trial in found["trials"]] == [
        (words, recipe) for words in sorted(found["sizes"]) for recipe in ("katz-trigram", "ngram")
    ]
    for baseline, trial in (found["trials"][:2], found["trials"][2:]):
        assert baseline["bits_gained"] == 0
        assert trial["bits_gained"] == pytest.approx(math.log2(baseline["perplexity"] / trial["perplexity"]))
        assert min(trial["train_seconds"], trial["score_seconds"]) > 0
    assert found["test_oovs"] == 1


def test_the_table_goes_to_stdout_and_the_report_to_its_file(run_compare, tmp_path):
    outcome = run_compare("--recipes", "kn-trigram")
    heading, *rows = [line.split() for line in outcome.out.splitlines()]
    assert heading[:3] == ["Words", "Recipe", "Perplexity"]
    assert {row[1] for row in rows} == {"katz-trigram", "kn-trigram"}
    assert all(f"<td>{row[2]}</td>" in (tmp_path / "report.html").read_text() for row in rows)
    assert [path.name for path in tmp_path.iterdir()] == ["report.html"]


def test_too_large_a_size_is_reduced_with_a_warning(run_compare, small_corpus):
    outcome = run_compare("--recipes", "ngram", "--sizes", "1m,all", "--json")
    assert json.loads(outcome.out)["sizes"] == [len(small_corpus.read_text().split())]
    assert "the size 1M is reduced" in outcome.err


def test_edited_copies_of_one_recipe_are_told_apart_by_their_files(run_cli, run_compare, tmp_path):
    paths = [tmp_path / "one.toml", tmp_path / "a" / "same.toml", tmp_path / "b" / "same.toml"]
    for order, path in enumerate(paths, start=1):
        path.parent.mkdir(exist_ok=True)
        path.write_text(run_cli("recipes", "ngram", "--order", order).out)
    trials = json.loads(run_compare("--recipes", ",".join(map(str, paths)), "--json").out)["trials"][1:]
    assert [trial["recipe"] for trial in trials] == ["one.toml", str(paths[1]), str(paths[2])]
    assert len({trial["perplexity"] for trial in trials}) == 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--recipes", "ngram,balansed"], "Did you mean balanced?"),
        (["--recipes", "ngram,missing.toml"], "missing.toml"),
        (["--recipes", ","], "--recipes is empty"),
        (["--sizes", "1k,lots"], "cannot read the size 'lots'"),
        (["--sizes", "100,000"], "commas only between them"),
        (["--test", "missing.txt"], "missing.txt"),
        (["--test", "/dev/null"], "the test text is empty"),
        (["--text", "verse"], "verse"),
        (["-o", "no/such/folder/report.html"], "does not exist"),
    ],
)
def test_mistakes_are_refused_before_the_corpus_is_read(run_compare, tmp_path, options, message):
    outcome = run_compare(*options)
    assert (outcome.code, outcome.out) == (1, "")
    assert message in outcome.err
    assert "Reading the corpus" not in outcome.err
    assert not list(tmp_path.iterdir())


def test_the_report_never_replaces_an_input(small_corpus, unseen_text):
    with pytest.raises(InputError, match="one of the inputs"):
        compare(small_corpus, unseen_text, test=unseen_text)


def test_testing_on_training_text_gives_a_warning(small_corpus):
    with pytest.warns(gramloom.GramloomWarning, match="also trained or tuned on"):
        compare(small_corpus, test=small_corpus, recipes="katz-trigram")


def test_the_text_options_reach_the_corpus_and_a_test_stream():
    corpus = io.BytesIO(("Café is open. The CAFÉ is shut! " * 20).encode("cp1252"))
    test = io.BytesIO(gzip.compress("THE café, is OPEN. Shut is late.".encode("cp1252")))
    found = compare(corpus, test=test, recipes="ngram", text="prose", lowercase=True, encoding="cp1252")
    assert (found.vocabulary_size, found.test_words, found.test_oovs) == (7, 7, 1)
    assert all(trial.perplexity > 1 for trial in found.trials)


def test_a_test_text_in_the_wrong_case_gives_a_warning(small_corpus, unseen_text):
    shouted = io.BytesIO(unseen_text.read_text().upper().encode())
    assert "--lowercase" in compare(small_corpus, test=shouted, recipes="katz-trigram").warnings[0]


@pytest.mark.parametrize(("error", "message"), [(MemoryError(), "out of memory"), (KeyError("x"), "KeyError")])
def test_one_failure_loses_no_other_trial(run_compare, break_fitting, tmp_path, error, message):
    break_fitting("kn-trigram", error)
    outcome = run_compare("--recipes", "kn-trigram,ngram", "--json")
    baseline, failed, after = json.loads(outcome.out)["trials"]
    assert outcome.code == 1
    assert "1 of 3 trials failed" in outcome.err
    assert message in failed["error"]
    assert message in (tmp_path / "report.html").read_text()
    assert after["bits_gained"] == baseline["entropy_bits"] - after["entropy_bits"]


def test_without_the_baseline_there_are_perplexities_and_no_gains(run_compare, break_fitting, tmp_path):
    break_fitting("katz-trigram", MemoryError())
    outcome = run_compare("--recipes", "ngram")
    ngram, baseline = [line.split() for line in outcome.out.splitlines()[1:]]
    assert baseline[1:] == ["katz-trigram", "failed"]
    assert f"<td>{ngram[2]}</td><td></td><td></td>" in (tmp_path / "report.html").read_text()


def test_an_interrupted_comparison_leaves_a_report_of_what_had_finished(run_compare, break_fitting, tmp_path):
    break_fitting("ngram", KeyboardInterrupt())
    assert run_compare("--recipes", "kn-trigram,ngram").code != 0
    assert "Unfinished: 2 of 3 trials" in (tmp_path / "report.html").read_text()


def test_the_default_recipes_exist():
    assert set(DEFAULT_RECIPES) <= set(CATALOGUE)
