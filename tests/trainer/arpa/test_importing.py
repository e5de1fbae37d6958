import io
import sys
from pathlib import Path

import pytest

import gramloom
from gramloom_trainer.arpa.importing import import_arpa
from tests.models.arpa.plain_arpa import (
    SENTENCES,
    SMALL,
    expected_scores,
    random_arpa,
    random_sentences,
    scores,
    written,
)
from tests.service.servers import Server

CLEAN = expected_scores(SMALL, SENTENCES)
UPPER_CASE = SMALL.replace("the", "THE").replace("café", "CAFÉ").replace("isn't", "ISN'T").replace("<unk>", "<UNK>")


def test_an_imported_model_scores_as_the_file_does_and_has_the_same_bytes_each_time(tmp_path):
    text, sentences = random_arpa(0, 5), random_sentences(0)
    first, second = (import_arpa(written(tmp_path, text), tmp_path / f"{jobs}.glm", jobs=jobs) for jobs in (1, 2))
    assert scores(first, sentences) == pytest.approx(expected_scores(text, sentences))
    assert first.checksum == second.checksum


def test_a_model_imported_by_the_first_release_still_loads():
    assert scores(gramloom.load(Path(__file__).with_name("imported-1.glm"))) == pytest.approx(CLEAN)


def test_lowercase_folds_an_upper_case_models_words(tmp_path):
    model = import_arpa(written(tmp_path, UPPER_CASE), lowercase=True)
    assert list(model.vocabulary) == ["</s>", "<unk>", "the", "café", "isn't"]
    assert scores(model, [sentence.upper() for sentence in SENTENCES]) == pytest.approx(CLEAN)


def test_lowercase_is_refused_where_case_tells_words_apart(tmp_path, run_cli):
    path = written(tmp_path, SMALL.replace("isn't", "The"))
    outcome = run_cli("import-arpa", path, "-o", tmp_path / "out.glm", "--lowercase")
    assert outcome.code == 1
    assert "'the' and 'The'" in outcome.err
    assert not (tmp_path / "out.glm").exists()


def test_the_text_mode_is_stored(tmp_path):
    model = import_arpa(written(tmp_path, SMALL), text="prose", lowercase=True)
    assert scores(model, ["The café, isn\u2019t!"]) == pytest.approx(expected_scores(SMALL, ["the café isn't"]))


def test_a_legacy_encoding_can_be_named(tmp_path):
    path = written(tmp_path, SMALL.encode("latin-1"))
    assert scores(import_arpa(path, encoding="windows-1252")) == pytest.approx(CLEAN)
    with pytest.raises(gramloom.ModelFileError, match=r"line 11: .* is not ASCII"):
        import_arpa(path, encoding="ascii")
    with pytest.raises(gramloom.InputError, match="unknown encoding"):
        import_arpa(path, encoding="klingon")


def test_the_command_reads_standard_input(tmp_path, run_cli, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(SMALL.encode())))
    outcome = run_cli("import-arpa", "-", "-o", tmp_path / "out.glm")
    assert "6 1-grams, 5 2-grams, 2 3-grams" in outcome.out
    assert scores(gramloom.load(tmp_path / "out.glm")) == pytest.approx(CLEAN)


def test_a_failed_import_loses_nothing(tmp_path, run_cli):
    path, earlier = written(tmp_path, SMALL[:-30]), written(tmp_path, "earlier", "out.glm")
    assert "truncated" in run_cli("import-arpa", path, "-o", earlier).err
    assert "one of the inputs" in run_cli("import-arpa", path, "-o", path).err
    assert "no such file" in run_cli("import-arpa", tmp_path / "absent", "-o", earlier).err
    assert (path.read_text("utf-8"), earlier.read_text()) == (SMALL[:-30], "earlier")


@pytest.mark.parametrize("command", ["score", "perplexity"])
def test_commands_take_an_arpa_file_as_they_take_its_import(tmp_path, run_cli, command):
    path, text = written(tmp_path, SMALL), written(tmp_path, "the café isn't\n", "text.txt")
    import_arpa(path, tmp_path / "imported.glm")
    outcome = run_cli(command, path, text, "--json")
    assert outcome.code == 0
    assert outcome == run_cli(command, tmp_path / "imported.glm", text, "--json")
    assert "backoff-table 3-gram" in run_cli("inspect", path).out


def test_an_arpa_file_is_served(tmp_path):
    with Server(written(tmp_path, SMALL), folder=tmp_path) as server:
        reply = server.http.post("/v1/score", json={"sentences": SENTENCES, "log_base": 10, "tokens": True}).json()
    assert [token["logprob"] for each in reply["sentences"] for token in each["tokens"]] == pytest.approx(CLEAN)
