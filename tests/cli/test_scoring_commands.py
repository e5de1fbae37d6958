"""`gramloom perplexity`, `gramloom score` and `gramloom inspect`."""

import dataclasses
import io
import json
import math
import re
import subprocess
import sys

import pytest

from tests.made_up_text import made_up_documents, write_documents

DOCUMENTS = [[*document, "the [red]unheard :ship: café"] for document in made_up_documents(2, 30, seed=13)]
SENTENCES = [sentence for document in DOCUMENTS for sentence in document]


@pytest.fixture
def text(tmp_path):
    return write_documents(tmp_path / "text.txt", DOCUMENTS)


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ([], {}),
        (["--no-cache"], {"cache": False}),
        (["--documents", "file", "--log-base", "10"], {"documents": "file", "log_base": "10"}),
        (["--text", "prose"], {"text_mode": "prose"}),
    ],
)
def test_perplexity_as_json_is_the_python_result(flags, options, run_cli, model, model_path, text):
    code, out, _ = run_cli("perplexity", model_path, text, text, "--json", *flags)
    assert code == 0
    assert json.loads(out) == dataclasses.asdict(model.perplexity([text, text], **options))
    assert json.loads(out).keys() == {
        "sentences", "words", "oovs", "logprob", "logprob_without_oovs", "entropy_bits", "perplexity",
        "perplexity_with_oovs", "warnings",
    }  # fmt: skip


def test_perplexity_prints_a_table(run_cli, model, model_path, text):
    code, out, err = run_cli("perplexity", model_path, text)
    rows = dict(re.split(r"\s{2,}", line) for line in out.splitlines())
    assert (code, err) == (0, "")
    assert rows["perplexity"] == f"{model.perplexity(text).perplexity:.2f}"
    assert (rows["sentences"], rows["unknown words"]) == ("62", "4")


def test_score_prints_a_line_for_each_sentence_on_its_own(run_cli, model, model_path, text):
    code, out, err = run_cli("score", model_path, text)
    assert (code, err) == (0, "")
    assert [line.split("\t") for line in out.splitlines()] == [
        [f"{score.logprob:.6f}", str(score.words), str(score.oovs), score.text] for score in model.score(SENTENCES)
    ]


def test_score_shows_tokens_as_text_and_as_json(run_cli, model, model_path, text):
    tokens = model.score(SENTENCES[-1:], tokens=True)[0].tokens
    line = run_cli("score", model_path, text, "--tokens").out.splitlines()[-1]
    assert line.split("\t")[-1].split() == [f"{token.word}={token.logprob:.4f}" for token in tokens]
    record = json.loads(run_cli("score", model_path, text, "--tokens", "--json").out.splitlines()[-1])
    assert record["tokens"] == [pytest.approx(dataclasses.asdict(token)) for token in tokens]
    record = json.loads(run_cli("score", model_path, text, "--json", "--log-base", "10").out.splitlines()[-1])
    logprob = pytest.approx(sum(math.log10(token.prob) for token in tokens))
    assert record == {"text": SENTENCES[-1], "logprob": logprob, "words": 4, "oovs": 2}


def test_score_with_the_cache_adds_up_to_the_perplexity(run_cli, model, model_path, text):
    lines = run_cli("score", model_path, text, "--cache", "--json").out.splitlines()
    assert sum(json.loads(line)["logprob"] for line in lines) == pytest.approx(model.perplexity(text).logprob)


def test_score_reads_standard_input_by_default(run_cli, model_path, text, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.read_bytes())))
    assert run_cli("score", model_path) == run_cli("score", model_path, text)


def test_score_stops_quietly_when_its_reader_does(ngram_path, corpus_path):
    command = [sys.executable, "-m", "gramloom_cli", "score", ngram_path, corpus_path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline().startswith(b"-")
        process.stdout.close()
        assert process.stderr.read() == b""


@pytest.mark.parametrize("command", ["score", "perplexity"])
def test_text_in_another_letter_case_brings_a_warning_on_stderr(command, run_cli, model_path, text):
    text.write_text("THE SHIP STEERS\n")
    code, out, err = run_cli(command, model_path, text, "--json")
    assert (code, json.loads(out)["oovs"]) == (0, 3)
    assert re.fullmatch(r"warning: .*lower case.*\n", err)


@pytest.mark.parametrize("command", ["score", "perplexity"])
def test_a_mistake_gives_one_line(command, run_cli, ngram_path, text, tmp_path):
    (tmp_path / "cut.glm").write_bytes(ngram_path.read_bytes()[:-1])
    for arguments, message in [
        ((tmp_path / "absent.glm", text), "absent.glm does not exist"),
        ((tmp_path / "cut.glm", text), "cut.glm is truncated"),
        ((text, ngram_path), "text.txt"),
        ((ngram_path, ngram_path), "is a gramloom model, not text"),
        ((ngram_path, tmp_path / "absent.txt"), "absent.txt: there is no such file"),
        ((ngram_path, text, "--log-base", "2"), "'e' or '10'"),
        ((ngram_path, text, "--text", "poem"), "'lines' or 'prose'"),
    ]:
        code, out, err = run_cli(command, *arguments)
        assert (code, out) == (1, "")
        assert re.fullmatch(rf"error: .*{message}.*\n", err)


def test_an_empty_text_has_no_scores_and_no_perplexity(run_cli, ngram_path, text):
    text.write_text("")
    assert run_cli("score", ngram_path, text)[:2] == (0, "")
    assert run_cli("perplexity", ngram_path, text) == (
        1,
        "",
        "error: the text is empty: there is no sentence to measure\n",
    )


def test_inspect_shows_each_part_with_its_weight_and_size(run_cli, model_path):
    code, out, err = run_cli("inspect", model_path)
    assert (code, err) == (0, "")
    assert re.search(r"^recipe +balanced$", out, re.MULTILINE)
    assert re.search(r"^held-out perplexity +\d+\.\d\d$", out, re.MULTILINE)
    assert re.search(r"^ +gated interpolation .* [\d.]+ [kM]B$", out, re.MULTILINE)
    assert re.search(r"^ +table P\(w0 \| .* 0\.\d{3} +[\d.]+ [kM]B$", out, re.MULTILINE)
    assert re.search(r"^ +cache P\(w0 .* 0\.\d{3}$", out, re.MULTILINE)


def test_the_sizes_that_inspect_gives_account_for_most_of_the_file(run_cli, model, model_path):
    def size(part):
        return part["bytes"] + sum(map(size, part["parts"]))

    facts = json.loads(run_cli("inspect", model_path, "--json").out)
    assert facts == {**model.describe(), "file_bytes": model_path.stat().st_size}
    assert 0.7 * facts["file_bytes"] < size(facts["parts"]) < facts["file_bytes"]


def test_inspect_refuses_what_is_not_a_model(run_cli, text):
    code, out, err = run_cli("inspect", text)
    assert (code, out) == (1, "")
    assert re.fullmatch(r"error: .*text\.txt.*\n", err)


def test_help_lists_every_command_and_version_prints_one(run_cli):
    code, out, _ = run_cli("--help")
    commands = (
        "demo train perplexity score rescore tune-rescoring compare mix import-arpa export-arpa inspect recipes serve"
    )
    assert code == 0
    assert set(commands.split()) <= set(re.sub(r"\x1b\[[\d;]*m", "", out).split())
    assert re.fullmatch(r"gramloom \d+\.\d+\.\d+\S*\n", run_cli("--version").out)
