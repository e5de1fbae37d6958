"""Bad options and files get one clear error, an earlier model is never lost, and odd corpora train."""

import errno
import io
import os
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest

import gramloom
from gramloom_trainer import train
from gramloom_trainer.recipes.catalogue import CATALOGUE
from tests.models.components.promises import check_sums_to_one
from tests.oracle.smoothing import METHODS
from tests.trainer.helpers import SMALL_SENTENCES, SMALL_TEXT, as_file, trained

_NOBODY = 65534


@pytest.mark.parametrize(
    ("options", "field", "message"),
    [
        ({"recipe": "balansed"}, "recipe", "Did you mean balanced.*everything"),
        ({"recipe": "absent.toml"}, None, "absent.toml.*no such file"),
        ({"recipe": "mine.toml", "order": 3}, "order", "built-in recipes"),
        ({"order": 0}, "order", "1 to 20"),
        ({"order": 21}, "order", "1 to 20"),
        ({"order": "3"}, "order", "1 to 20|whole number"),
        ({"recipe": "skip", "order": 3}, "order", "gramloom recipes skip"),
        ({"smoothing": "kneser"}, "smoothing", "katz.*modified-kn"),
        ({"optimizer": "adam"}, "optimizer", "gradient, powell"),
        ({"tune": False}, "tune", "--recipe ngram"),
        ({"recipe": "ngram", "tune": False, "heldout": "a b"}, "heldout", "no held-out text"),
        ({"recipe": "ngram", "classes": "a 1"}, "classes", "no word classes"),
        ({"min_count": 0}, "min_count", "at least 1"),
        ({"min_count": 10**6}, "min_count", "Lower --min-count"),
        ({"max_vocab": 2.5}, "max_vocab", "whole number"),
        ({"seed": -1}, "seed", "at least 0"),
        ({"jobs": 0}, "jobs", "at least 1"),
        ({"memory": "plenty"}, "memory", "4G"),
        ({"text": "poem"}, "text_mode", "'lines' or 'prose'"),
        ({"documents": "page"}, "documents", "'blank-line' or 'file'"),
        ({"encoding": "klingon"}, "encoding", "unknown encoding"),
        ({"heldout": "\n"}, None, "held-out text is empty"),
    ],
)
def test_a_bad_option_is_refused(options, field, message):
    with pytest.raises(gramloom.InputError, match=message) as caught:
        trained(**options)
    assert field is None or caught.value.field == field


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "no such file"),
        (b"", "corpus is empty"),
        (b" \n\n<s> </s>\n", "corpus is empty"),
        (b"\\data\\\nngram 1=1\n\n\\1-grams:\n-1\tthe\n\n\\end\\\n", "ARPA model, not text"),
        (bytes(range(256)), "binary"),
        (b"\x1f\x8b\x08\x00\x00\x00\x00\x00\x00\x03", "truncated"),
    ],
)
def test_a_corpus_that_is_missing_empty_or_not_text_is_named(content, message, tmp_path):
    if content is not None:
        (tmp_path / "corpus.txt").write_bytes(content)
    with pytest.raises(gramloom.InputError, match=message) as caught:
        train(tmp_path / "corpus.txt", tmp_path / "model.glm")
    assert "corpus.txt" in str(caught.value)
    assert set(os.listdir(tmp_path)) <= {"corpus.txt"}


def test_a_model_or_an_empty_folder_given_as_a_corpus_is_named(ngram_path, tmp_path):
    with pytest.raises(gramloom.InputError, match="is a gramloom model"):
        train(ngram_path)
    with pytest.raises(gramloom.InputError, match="holds no text file"):
        train(tmp_path)


@contextmanager
def without_privileges():
    """Root may write anywhere."""
    user = os.geteuid()
    os.seteuid(user or _NOBODY)
    try:
        yield
    finally:
        os.seteuid(user)


@pytest.mark.parametrize("mode", [0o555, 0o000])
def test_a_folder_that_cannot_be_written_is_refused_before_any_work(mode):
    steps = []
    with tempfile.TemporaryDirectory() as folder:
        os.chmod(folder, mode)
        with without_privileges(), pytest.raises(gramloom.ResourceError, match=r"cannot write.*Permission denied"):
            train(as_file(SMALL_TEXT), Path(folder) / "model.glm", progress=steps.append)
    assert steps == []


def test_an_output_that_is_a_folder_in_no_folder_or_an_input_is_refused(tmp_path):
    corpus = tmp_path / "corpus.txt"
    corpus.write_text("a b\n")
    for output, message in ((tmp_path, "is a folder"), (tmp_path / "a/b.glm", "does not exist"), (corpus, "inputs")):
        for source in (corpus, tmp_path):
            with pytest.raises(gramloom.GramloomError, match=message):
                train(source, output)
    assert corpus.read_text() == "a b\n"


@pytest.fixture
def earlier(tmp_path):
    """A model file that must be all that is in its folder, and unchanged, when the test ends."""
    path = tmp_path / "model.glm"
    trained("an earlier model", path, recipe="ngram")
    before = path.read_bytes()
    yield path
    assert path.read_bytes() == before
    assert os.listdir(tmp_path) == ["model.glm"]


@pytest.mark.filterwarnings("ignore::gramloom.GramloomWarning")
@pytest.mark.parametrize("stage", ["Reading", "Counting", "Tuning", "Saving"])
def test_interrupted_training_leaves_the_earlier_file_whole(stage, earlier):
    def interrupt(step):
        if step.startswith(stage):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        train(as_file(SMALL_TEXT), earlier, recipe="ngram", progress=interrupt)


@pytest.mark.parametrize(
    ("failure", "raised"),
    [
        (OSError(errno.ENOSPC, "No space left on device"), gramloom.ResourceError),
        (KeyboardInterrupt(), KeyboardInterrupt),
    ],
)
def test_a_failure_while_writing_leaves_the_earlier_file_whole(failure, raised, earlier, monkeypatch):
    def fail(_):
        raise failure

    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(raised):
        trained(output=earlier, recipe="ngram")


@pytest.mark.parametrize("room", [0, 30_000, 100_000, 200_000])
def test_a_disk_that_fills_with_scratch_files_is_named_and_leaves_none(room, earlier, monkeypatch):
    class Filling(io.FileIO):
        def write(self, data):
            nonlocal room
            if (room := room - memoryview(data).nbytes) < 0:
                raise OSError(errno.ENOSPC, "No space left on device")
            return super().write(data)

    def temporary_file(dir):
        with real(dir=dir) as file:
            return Filling(os.dup(file.fileno()), "r+")

    real = tempfile.TemporaryFile
    monkeypatch.setattr(tempfile, "TemporaryFile", temporary_file)
    with pytest.raises(gramloom.ResourceError, match=r"cannot write a scratch file in .*: No space left"):
        trained(SMALL_TEXT * 4, earlier, keep_text=True)


TINY = {
    "one word": "hello",
    "one line": "the ship steers the crew",
    "only unk": "<unk> <unk>\n<unk>",
}
ODD = {
    "one word again and again": "la\n" * 400,
    "one long line": " ".join(SMALL_SENTENCES),
    "one long line among short ones": "a b\n" * 12 + " ".join(SMALL_SENTENCES),
    "no word twice": "\n".join(f"a{number} b{number}" for number in range(200)),
    "characters": "\n".join(" ".join(sentence.replace(" ", "_")) for sentence in SMALL_SENTENCES[:40]),
}
KINDS = ["ngram", "katz-trigram", "cache-conditional", "predict", "sentence-mixture", "balanced"]


def check_usable(model, corpus):
    sentence = " ".join(corpus.splitlines()[0].split()[:20])
    check_sums_to_one(model, "", [])
    check_sums_to_one(model, sentence, [sentence, "unheard"])
    assert 1 <= model.perplexity(f"{sentence} unheard").perplexity_with_oovs < 1e9


@pytest.mark.parametrize("name", CATALOGUE)
def test_a_tiny_corpus_trains_with_a_warning(name):
    for corpus in TINY.values():
        result = trained(corpus, recipe=name)
        assert "too small" in result.warnings
        check_usable(result.model, corpus)


@pytest.mark.parametrize("name", [*KINDS, "everything-literal", "best"])
def test_a_tiny_corpus_tunes_on_a_tiny_held_out_file(name):
    for heldout in ("hello", "unheard"):
        check_usable(trained("hello", recipe=name, heldout=heldout).model, "hello")


@pytest.mark.parametrize("name", KINDS)
@pytest.mark.parametrize("corpus", ODD)
def test_an_odd_corpus_trains(corpus, name):
    check_usable(trained(ODD[corpus], recipe=name).model, ODD[corpus])


@pytest.mark.parametrize("method", METHODS)
def test_every_smoothing_method_takes_any_corpus_untuned(method):
    for corpus in [*TINY.values(), *ODD.values()]:
        check_usable(trained(corpus, recipe="ngram", smoothing=method, tune=False).model, corpus)


def test_discounts_that_cannot_be_estimated_fall_back_with_a_warning():
    result = trained(ODD["characters"] * 20, recipe="ngram", tune=False)
    assert "cannot all be estimated" in result.warnings
    assert result.facts["notes"] == result.warnings.splitlines()
