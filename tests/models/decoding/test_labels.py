import json
import warnings

import pytest

import gramloom
from gramloom import InputError
from gramloom.decoding.label_files import listed_labels
from gramloom_trainer import train
from tests.made_up_speech import LETTERS, spoken, unsure

TEXT = "the café"


def trained(tmp_path, sentences, **options):
    with warnings.catch_warnings(action="ignore", category=gramloom.GramloomWarning):
        train(sentences=sentences * 9, output=tmp_path / "model.glm", recipe="ngram", order=2, tune=False, **options)
    return gramloom.load(tmp_path / "model.glm")


@pytest.mark.parametrize(
    "content",
    [
        json.dumps({"a": 2, "<pad>": 0, " ": 1, "1": 3}),
        json.dumps(["<pad>", " ", "a", "1"]),
        "<pad>\n \na\n1\n\n",
        "<pad> 0\r\n  1\r\n1 3\r\na 2\r\n#0 4\r\n",
        "<pad>\t0\n \t-0.5\na\t-1\n1\t-2\n",
    ],
)
def test_each_kind_of_file_gives_the_same_labels(tmp_path, content):
    (tmp_path / "labels").write_text(content, encoding="utf-8-sig")
    assert listed_labels(tmp_path / "labels") == ["<pad>", " ", "a", "1"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('{"a": 0, "b": 2}', "no label has the index 1"),
        ('{"a": 0, "b": 0}', "the same index"),
        ('{"eng": {"a": 0}}', "several vocabularies"),
        ('["a", 1]', "label 1 must be text"),
        ('{"a": 0,', "not valid JSON"),
        ("a 0\nb 1\nc\n", "this has not: 'c'"),
        ("", "2 to 100,000 labels"),
    ],
)
def test_a_bad_file_is_named_with_the_cause(tmp_path, content, cause):
    (tmp_path / "labels").write_text(content)
    with pytest.raises(InputError, match=f"labels: .*{cause}"):
        listed_labels(tmp_path / "labels")


def test_the_blank_is_found_or_asked_for(model):
    frames = spoken(TEXT)
    assert model.decoder(["-", *LETTERS[1:]]).decode(frames).best.text == TEXT
    assert model.decoder(["%", *LETTERS[1:]], blank="%").decode(frames).best.text == TEXT
    with pytest.raises(InputError, match=f"--blank {len(LETTERS) - 1}"):
        model.decoder(LETTERS[1:])
    blank_last = frames[:, [*range(1, len(LETTERS)), 0]]
    assert model.decoder(LETTERS[1:], blank=len(LETTERS) - 1).decode(blank_last).best.text == TEXT
    for blank in (-1, 99, "absent", True):
        with pytest.raises(InputError, match="the blank must be"):
            model.decoder(LETTERS, blank=blank)


def test_labels_with_no_separator_or_of_another_script_are_refused(model):
    with pytest.raises(InputError, match="no label separates words"):
        model.decoder([label for label in LETTERS if label != "|"])
    with pytest.raises(InputError, match="language and script"):
        model.decoder(["<pad>", "|", *"жизнь"])


def test_letter_case_is_matched_to_the_models(model, tmp_path):
    capitals = [label.upper() for label in LETTERS]
    assert model.decoder(capitals).decode(spoken(TEXT)).best.text == TEXT
    assert trained(tmp_path, [TEXT.upper()]).decoder(LETTERS).decode(spoken(TEXT)).best.text == TEXT.upper()
    cased, both = trained(tmp_path, ["The café"]), [*LETTERS, "T"]
    assert cased.decoder(both).decode(spoken("The café", labels=both)).best.text == "The café"
    with pytest.warns(gramloom.GramloomWarning, match="none of them writes: T.*--lowercase"):
        cased.decoder(capitals)


def test_a_model_of_prose_gets_no_punctuation(tmp_path):
    labels, model = [*LETTERS, ",", "'"], trained(tmp_path, ["Well, it's the café."], text="prose", lowercase=True)
    assert model.decoder(labels).decode(spoken("well, it's", labels=labels)).best.text == "well it's"


def test_pieces_that_are_bytes_join_into_characters(model):
    labels = ["<blk>", "▁the", "▁caf", "<0xC3>", "<0xA9>"]
    words = model.decoder(labels).decode(spoken(labels[1:], labels=labels)).best.words
    assert words == [gramloom.DecodedWord("the", 0, 0), gramloom.DecodedWord("café", 2, 6)]


def test_a_model_of_characters_needs_no_separator(tmp_path):
    labels, model = ["<blank>", *"今天气汽好", "很好"], trained(tmp_path, ["今天天气好"], text="characters")
    with warnings.catch_warnings(action="error"):
        best = model.decoder(labels).decode(spoken([*unsure("今天天气", 3, "汽", 0.6), "很好"], labels=labels)).best
    assert best.text == "今天天气很好"
    assert [(word.word, word.first_frame) for word in best.words[3:]] == [("气", 6), ("很", 8), ("好", 8)]
