"""The options for stored corpora reach every place where the trainer reads text."""

import io
import json

import pytest

import gramloom
from gramloom_trainer import compare, mix, train
from tests.trainer.helpers import SMALL_SENTENCES, SMALL_TEXT, as_file, trained

pytestmark = pytest.mark.filterwarnings("ignore::gramloom.GramloomWarning")

CORPUS, HELDOUT = SMALL_SENTENCES[:150], SMALL_SENTENCES[150:]
OPTIONS = {"field": "said", "skip_bad_lines": True}


def plain(sentences):
    return as_file("\n".join(sentences))


def manifest(sentences):
    return as_file("".join(json.dumps({"said": sentence}) + "\n" for sentence in sentences) + '{"said": "cut')


def test_train_and_mix_read_records_as_they_read_plain_text():
    model = train(plain(CORPUS), heldout=plain(HELDOUT), recipe="ngram")
    assert train(manifest(CORPUS), heldout=manifest(HELDOUT), recipe="ngram", **OPTIONS).checksum == model.checksum
    assert mix([model], heldout=manifest(HELDOUT), **OPTIONS).checksum == mix([model], heldout=plain(HELDOUT)).checksum


def test_compare_reads_records_and_leaves_the_heldout_file_out_of_the_corpus(tmp_path):
    (tmp_path / "corpus").write_bytes(manifest(CORPUS).read())
    (tmp_path / "heldout").write_bytes(manifest(HELDOUT).read())
    found = compare(tmp_path, test=manifest(HELDOUT), heldout=tmp_path / "heldout", recipes="ngram", **OPTIONS)
    clean = compare(plain(CORPUS), test=plain(HELDOUT), heldout=plain(HELDOUT), recipes="ngram")
    assert [trial.perplexity for trial in found.trials] == [trial.perplexity for trial in clean.trials]
    assert any("not counted as part of the corpus" in warning for warning in found.warnings)


def test_strings_and_text_streams_train_the_files_model():
    expected = trained(recipe="ngram").model.checksum
    for sentences in (SMALL_TEXT.splitlines(), iter(SMALL_TEXT.splitlines(keepends=True)), io.StringIO(SMALL_TEXT)):
        assert train(sentences=sentences, recipe="ngram").checksum == expected
    assert train(io.StringIO(SMALL_TEXT), recipe="ngram", encoding="utf-16").checksum == expected


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"corpus": CORPUS}, "sentences="),
        ({}, "sentences="),
        ({"sentences": "a b"}, "in a list"),
        ({"sentences": ["a", ["b"]]}, "item 1"),
        ({"sentences": []}, "empty"),
    ],
)
def test_sentences_in_the_wrong_place_or_shape_are_explained(arguments, message):
    with pytest.raises(gramloom.InputError, match=message):
        train(**arguments)


def test_a_model_and_its_mix_keep_the_language(tmp_path):
    train(sentences=["İzmir Irmak"], output=tmp_path / "m", recipe="ngram", lowercase=True, language="tr-TR")
    model = gramloom.load(tmp_path / "m")
    assert model.describe()["normalization"] == {"text_mode": "lines", "lowercase": True, "language": "tr"}
    assert model.score(["izmir \u0131rmak IRMAK"])[0].oovs == 0
    assert mix([model], heldout=plain(["Irmak"] * 20)).normalization == model.normalization
    other = train(sentences=["a"], recipe="ngram", lowercase=True, language="de")
    with pytest.raises(gramloom.InputError, match="--language"):
        mix([model, other], heldout=plain(["a"]))
