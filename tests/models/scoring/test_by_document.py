"""`perplexity(by_document=True)`: a row for each document, on which junk does not beat fluent text."""

import io
import itertools
import json
import math

import pytest

import gramloom
from gramloom.text import files
from tests.made_up_text import made_up_documents, write_documents

DOCUMENTS = [[*document, "the unheard ship"] for document in made_up_documents(4, 6, seed=3)]
SHARED = ("sentences", "words", "oovs", "logprob", "perplexity", "perplexity_with_oovs")

pytestmark = pytest.mark.filterwarnings("ignore::gramloom.GramloomWarning")


def figures(result):
    return [getattr(result, name) for name in SHARED]


def rows(model, text, **options):
    return list(model.perplexity(text, by_document=True, **options))


@pytest.mark.parametrize("size", [70, 1 << 20])
@pytest.mark.parametrize("options", [{}, {"cache": False, "log_base": 10}])
def test_each_row_is_its_documents_own_perplexity(model, options, size, tmp_path, monkeypatch):
    expected = [pytest.approx(figures(model.perplexity(document, **options))) for document in DOCUMENTS]
    monkeypatch.setattr(files, "BLOCK_BYTES", size)
    monkeypatch.setattr("gramloom.text.records.layouts.BLOCK_BYTES", size)
    texts = ["\n".join(document) for document in DOCUMENTS]
    manifest = io.StringIO("".join(json.dumps({"text": text}) + "\n" for text in texts))
    for text in (write_documents(tmp_path / "text.txt", DOCUMENTS), "\n\n".join(texts), texts, manifest):
        assert list(map(figures, rows(model, text, **options))) == expected


def test_rows_keep_ids_and_an_empty_document_is_a_row(model, tmp_path):
    records = [{"id": "a", "text": ""}, {"id": 7, "text": "the ship"}, {"text": "a crew"}, {"id": "z", "text": None}]
    contents = {"1.txt": "", "2.jsonl": "\n".join(map(json.dumps, records)), "3.txt": "the\n\nship\n", "4.txt": "\n"}
    for name, content in contents.items():
        (tmp_path / name).write_text(content)
    found = rows(model, tmp_path)
    assert [(str(row.id).removeprefix(f"{tmp_path}/"), row.number, row.words) for row in found] == [
        ("1.txt:1", 1, 0), ("a", 1, 0), ("7", 2, 2), ("2.jsonl:3", 3, 2), ("z", 4, 0),
        ("3.txt:1", 1, 1), ("3.txt:2", 2, 1), ("4.txt:1", 1, 0),
    ]  # fmt: skip
    assert found[2].id == 7
    assert all((row.perplexity_for_filtering is None) == (row.words == 0) for row in found)


@pytest.mark.parametrize("junk", ["xq zzv qqp wwk jjh", "q w z k", "<unk> <unk> <unk>", "0x3f9a" * 2000, "%$ ## @@"])
def test_junk_does_not_beat_fluent_text_that_has_an_unknown_word(model, junk):
    fluent, bad = rows(model, [f"{DOCUMENTS[0][0]} shipper", junk])
    assert fluent.perplexity_with_oovs < fluent.perplexity_for_filtering < bad.perplexity_for_filtering < math.inf


@pytest.mark.parametrize("spam", ["the ship " * 60, "the old ship\n" * 40])
def test_repetition_is_charged_as_guessing_wherever_the_text_is_cut(model, spam, monkeypatch):
    fluent, bad, again = rows(model, ["\n".join(DOCUMENTS[0][:3]), spam, spam])
    assert fluent.perplexity_for_filtering == pytest.approx(fluent.perplexity, rel=0.2)
    assert bad.perplexity_for_filtering > max(0.7 * len(model.vocabulary), fluent.perplexity_for_filtering)
    assert again.perplexity_for_filtering == pytest.approx(bad.perplexity_for_filtering)
    monkeypatch.setattr(files, "BLOCK_BYTES", 30)
    monkeypatch.setattr("gramloom.text.records.layouts.BLOCK_BYTES", 30)
    assert rows(model, spam)[0].perplexity_for_filtering == pytest.approx(bad.perplexity_for_filtering)


def test_rows_come_before_the_text_ends(model):
    endless = itertools.repeat("the ship " * 500)
    assert next(model.perplexity(endless, by_document=True)).words == 1000


def test_a_bad_option_is_refused_at_the_call_and_warnings_are_pythons(model):
    with pytest.raises(gramloom.InputError, match="documents"):
        model.perplexity("a", by_document=True, documents="page")
    with pytest.warns(gramloom.GramloomWarning, match="unknown to the model"):
        rows(model, "THE SHIP")


@pytest.mark.parametrize("text", ["data/tset.txt", "my tests.jsonl", "C:\\data\\test", ["tset.txt", "dev.txt"]])
def test_a_string_that_looks_like_a_path_brings_a_warning(model, text):
    assert "pathlib.Path" in model.perplexity(text).warnings[0]


def test_a_string_is_plain_text_whatever_it_looks_like(model):
    lines = ["u-001 the ship", "u-002 a ship and/or crew", "u-003 the crew"]
    assert model.perplexity(lines).words == 11
    assert not any("Path" in warning for warning in model.perplexity(lines[1]).warnings)
    assert model.perplexity(lines, field=2).words == model.perplexity(io.StringIO("\n".join(lines))).words == 8
