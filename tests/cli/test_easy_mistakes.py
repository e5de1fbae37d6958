import copy

import gramloom
from gramloom_trainer import import_arpa


def test_an_empty_key_variable_does_not_switch_keys_off(run_cli, ngram_path, monkeypatch):
    monkeypatch.setenv("GRAMLOOM_API_KEY", "")
    outcome = run_cli("serve", ngram_path)
    assert outcome.code == 1
    assert "key" in outcome.err


def test_winners_do_not_replace_a_file_in_the_n_best_folder(run_cli, ngram_path, tmp_path):
    for name, content in (("text", "a-1 the ship\na-2 a ship\n"), ("ac_cost", "a-1 1\na-2 2\n")):
        (tmp_path / name).write_text(content)
    outcome = run_cli("rescore", ngram_path, tmp_path, "-o", tmp_path / "text")
    assert "would be lost" in outcome.err
    assert (tmp_path / "text").read_text().startswith("a-1 the ship")


def test_a_dash_is_not_taken_as_a_file_name(run_cli, corpus_path, ngram_path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "named file" in run_cli("train", corpus_path, "-o", "-").err
    assert run_cli("export-arpa", ngram_path, "-o", "-").out.startswith("\\data\\\n")
    assert not list(tmp_path.iterdir())


def test_a_model_named_like_an_arpa_file_gives_a_warning(run_cli, corpus_path, tmp_path):
    assert "export-arpa" in run_cli("train", corpus_path, "-o", tmp_path / "m.arpa", "--recipe", "ngram").err


def test_lines_read_as_prose_give_a_warning(run_cli, ngram_path, tmp_path):
    run_cli("export-arpa", ngram_path, "-o", tmp_path / "m.arpa")
    prose = import_arpa(tmp_path / "m.arpa", text="prose")
    assert "--text lines" in prose.perplexity("the ship\nthe sail\n").warnings[0]
    assert not prose.perplexity("the ship\nsteers the sail.\n").warnings


def test_a_deep_copy_of_a_document_is_a_document(ngram_path):
    model = gramloom.load(ngram_path)
    assert model.score(["the ship"], document=copy.deepcopy(model.document())) == model.score(["the ship"])
