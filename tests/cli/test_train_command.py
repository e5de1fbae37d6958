"""`gramloom train` and `gramloom recipes`."""

import io
import os
import re
import signal
import subprocess
import sys
from functools import partial

import pytest

import gramloom
from gramloom_trainer.recipes.catalogue import CATALOGUE
from tests.trainer.helpers import SMALL_TEXT, trained


@pytest.fixture
def corpus(tmp_path):
    path = tmp_path / "corpus.txt"
    path.write_text(SMALL_TEXT, encoding="utf-8")
    return path


@pytest.fixture
def output(tmp_path):
    return tmp_path / "[bold]model.glm"


def test_a_stream_is_refused_as_the_output_before_any_work(run_cli, corpus):
    code, out, err = run_cli("train", corpus, "-o", "/dev/fd/1")
    assert (code, out) == (1, "")
    assert "cannot write a model to /dev/fd/1" in err
    assert "Reading" not in err


def test_a_model_is_not_saved_to_a_file_that_is_already_open(ngram_path, tmp_path):
    """As with `-o /dev/stdout > model.glm`, where the header would land at the file's end."""
    with (tmp_path / "model.glm").open("wb") as file, pytest.raises(gramloom.ResourceError, match="Name a file"):
        gramloom.load(ngram_path).save(f"/dev/fd/{file.fileno()}")
    assert (tmp_path / "model.glm").read_bytes() == b""


def test_the_result_goes_to_stdout_and_progress_and_warnings_to_stderr(run_cli, corpus, output):
    code, out, err = run_cli("train", corpus, "-o", output, "--recipe", "predict", "--max-vocab", 1)
    assert code == 0
    assert re.fullmatch(
        rf"Wrote {re.escape(str(output))}: [\d.]+ kB, a vocabulary of 3, held-out perplexity [\d.]+\n", out
    )
    assert re.search(r"Reading.*Counting.*Tuning.*Saving", err, re.DOTALL)
    assert "warning: the text has too few words" in err
    assert len(gramloom.load(output).vocabulary) == 3


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--order 2 --smoothing katz --no-tune", {"order": 2, "smoothing": "katz", "tune": False}),
        ("--optimizer powell --order 2 --seed 3", {"optimizer": "powell", "order": 2, "seed": 3}),
        ("--min-count 9 --jobs 1 --memory 1G", {"min_count": 9}),
        ("--text prose --lowercase --max-vocab 20", {"text": "prose", "lowercase": True, "max_vocab": 20}),
        ("--documents file --encoding latin-1", {"documents": "file", "encoding": "latin-1"}),
    ],
)
def test_flags_are_the_options_of_the_python_function(flags, options, run_cli, corpus, output):
    assert run_cli("train", corpus, "-o", output, "--recipe", "ngram", *flags.split()).code == 0
    assert gramloom.load(output).checksum == trained(recipe="ngram", **options).model.checksum


def test_files_of_held_out_text_words_and_classes_are_used(run_cli, corpus, output, tmp_path):
    files, flags = {"heldout": "the ship sails\n", "vocab": "the\na\nship\n", "classes": "the 1\na 1\nship 2\n"}, []
    for name, text in files.items():
        (tmp_path / name).write_text(text)
        flags += [f"--{name}", tmp_path / name]
    assert run_cli("train", corpus, "-o", output, "--recipe", "predict", *flags).code == 0
    assert gramloom.load(output).checksum == trained(recipe="predict", **files).model.checksum


def test_a_dash_is_standard_input(run_cli, output, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(SMALL_TEXT.encode())))
    assert run_cli("train", "-", "-o", output, "--recipe", "ngram").code == 0
    assert gramloom.load(output).checksum == trained(recipe="ngram").model.checksum


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["absent.txt"], "absent.txt: there is no such file"),
        (["--recipe", "trigram"], "there is no recipe 'trigram'"),
        (["--no-tune"], "--no-tune is for --recipe ngram"),
        (["--order", "21"], "1 to 20"),
        (["--memory", "1M"], "cannot be enough"),
        (["--vocab", "absent.txt"], "absent.txt"),
        (["-o", "absent/model.glm"], "the folder absent does not exist"),
    ],
)
def test_a_mistake_gives_one_line_and_no_model(flags, message, run_cli, corpus, output):
    code, out, err = run_cli("train", corpus, "-o", output, *flags)
    assert (code, out) == (1, "")
    assert re.fullmatch(rf"error: .*{message}.*", err.strip())
    assert not output.exists()


@pytest.mark.parametrize(
    "arguments", [["train"], ["train", "a.txt"], ["train", "a", "-o", "b", "--jobs", "0"], ["score", "--top"]]
)
def test_wrong_usage_exits_with_2(arguments, run_cli):
    code, out, err = run_cli(*arguments)
    assert (code, out) == (2, "")
    assert "Usage" in err


def test_ctrl_c_stops_training_quietly_and_keeps_the_earlier_model(output):
    output.write_bytes(b"earlier")
    command = [sys.executable, "-m", "gramloom_cli", "train", "-", "-o", output]
    listen = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a background job inherits an ignored SIGINT
    pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, preexec_fn=listen, **pipes) as process:
        assert "Reading" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        _, err = process.communicate(SMALL_TEXT)
    assert process.returncode == 130
    assert "Traceback" not in err
    assert output.read_bytes() == b"earlier"
    assert os.listdir(output.parent) == [output.name]


def test_recipes_lists_each_with_its_description(run_cli):
    code, out, _ = run_cli("recipes")
    assert code == 0
    assert [line.split(maxsplit=1) for line in out.splitlines()] == [
        [name, entry.description] for name, entry in CATALOGUE.items()
    ]


def test_the_recipes_that_are_promised_by_name_exist():
    clustered = "predict ibm fullibm index indexpredict combinepredict fullibmpredict allcombine allcombinenotop"
    assert {"ngram", "everything", "balanced", "best", "all-the-stops", *clustered.split()} <= CATALOGUE.keys()


def test_a_printed_recipe_takes_an_order_and_a_smoothing_and_can_be_trained_from(run_cli, corpus, output, tmp_path):
    (tmp_path / "mine.toml").write_text(run_cli("recipes", "ngram", "--order", 3, "--smoothing", "katz").out)
    assert run_cli("train", corpus, "-o", output, "--recipe", tmp_path / "mine.toml").code == 0
    assert gramloom.load(output).checksum == trained(recipe="ngram", order=3, smoothing="katz").model.checksum


def test_an_unknown_recipe_is_refused_with_the_choices(run_cli):
    code, out, err = run_cli("recipes", "evrything")
    assert (code, out) == (1, "")
    assert "Did you mean everything?" in err
