"""`perplexity --by-document`, `score` on a pipe, and `gramloom vocabulary`."""

import dataclasses
import json
import os
import subprocess
import sys

import pytest

from gramloom.text.normalization import new_normalization
from gramloom.text.pipes import Pipe
from gramloom.text.reading import TextReader

RECORDS = [{"id": "a\tb", "said": "the ship"}, {"id": 2, "said": ""}, {"id": "c", "said": "xq zzv"}]


@pytest.fixture
def manifest(tmp_path):
    path = tmp_path / "manifest.json"
    path.write_text("".join(json.dumps(record) + "\n" for record in RECORDS) + "{cut")
    return path


@pytest.mark.filterwarnings("ignore::gramloom.GramloomWarning")
def test_by_document_prints_a_row_or_a_json_line_for_each_record(run_cli, model, model_path, manifest):
    rows = list(model.perplexity(manifest, by_document=True, field="said", skip_bad_lines=True))
    command = ("perplexity", model_path, manifest, "--by-document", "--field", "said", "--skip-bad-lines")
    code, out, err = run_cli(*command, "--json")
    assert (code, list(map(json.loads, out.splitlines()))) == (0, list(map(dataclasses.asdict, rows)))
    assert "skipped 1 bad line" in err
    table = [line.split("\t") for line in run_cli(*command).out.splitlines()]
    assert table[0] == ["id", "words", "oovs", "perplexity_for_filtering", "perplexity"]
    assert table[1][:4] == ["a b", "2", "0", f"{rows[0].perplexity_for_filtering:.6g}"]
    assert table[2] == ["2", "0", "0", "-", "-"]


def test_score_and_perplexity_read_records(run_cli, model_path, manifest):
    options = ("--field", "said", "--skip-bad-lines", "--json")
    scores = map(json.loads, run_cli("score", model_path, manifest, *options).out.splitlines())
    assert [score["text"] for score in scores] == ["the ship", "xq zzv"]
    assert json.loads(run_cli("perplexity", model_path, manifest, *options).out)["words"] == 4


def test_score_takes_fragments_but_not_into_a_document(run_cli, model, model_path, tmp_path):
    (tmp_path / "a").write_text("old ship\n")
    for flag, options in (("--no-bos", {"bos": False}), ("--no-eos", {"eos": False})):
        found = json.loads(run_cli("score", model_path, tmp_path / "a", flag, "--json").out)
        assert found["logprob"] == pytest.approx(model.logprob("old ship", **options))
        assert "--cache" in run_cli("score", model_path, tmp_path / "a", flag, "--cache").err


def test_score_answers_each_line_of_an_open_pipe_as_plain_text(ngram_path):
    command = [sys.executable, "-m", "gramloom_cli", "score", ngram_path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        for line in ("a", '{"text": "the ship"}', "u-001 the crew"):
            print(line, file=process.stdin, flush=True)
            assert process.stdout.readline().endswith(f"\t{line}\n")
        process.stdin.close()
        assert (process.stdout.read(), process.wait()) == ("", 0)


@pytest.mark.parametrize(
    ("mode", "options", "sent", "sentences"),
    [
        ("prose", {"field": "line"}, "It was\nlate. We left\n", ["It was late.", "We left"]),
        ("lines", {"field": "said"}, '{"said": "a b"}\n', ["a b"]),
        ("lines", {"by_document": True}, '{"text": "a b"}\n', ["a b"]),
        ("lines", {"field": "said"}, "n,said\n1,a b\n", ["a b"]),
    ],
)
def test_prose_and_records_on_an_open_pipe_are_not_waited_for(mode, options, sent, sentences):
    read, write = os.pipe()
    reader = TextReader(new_normalization(mode, False, None), warn=lambda _: None, **options)
    passages = reader.passages([Pipe(read, "a pipe")])
    for text in (sent, sent.removeprefix("n,said\n")):
        os.write(write, text.encode())
        assert next(passages).sentences == sentences
    os.close(write)
    assert list(passages) == []
    os.close(read)


def test_vocabulary_prints_the_words_one_a_line(run_cli, model, model_path):
    assert run_cli("vocabulary", model_path) == (0, "".join(f"{word}\n" for word in model.vocabulary), "")
