"""Ordinary text is left alone, and what is not running text is named."""

import pytest

from gramloom import InputError
from tests.models.text.reading import read

WORDS = ["ship", "sea", "crew", "mast", "wind", "rope", "deck", "sail", "tide", "port", "hull", "keel"]


def lines(pattern):
    return "".join(pattern.format(w=word, n=number) + "\n" for number, word in enumerate(WORDS, start=1))


@pytest.mark.parametrize(
    "text",
    [
        lines("well, the {w} is here"),
        lines("yes,the {w},again"),
        lines("the\t{w}\tis\there"),
        lines("the {w} is here\tdas ist hier"),
        lines("first the {w}; then the rest | at last"),
        lines("{{noise}} the {w} {{ a / b }}"),
        lines("[laughter] the {w}"),
        lines('"the {w} is here"'),
        lines("{w}"),
        lines("#{w} is here"),
        lines("{w}{n}"),
        lines("set the volume to {n}"),
        lines("the {w} was built in 19{n:02}"),
        lines("2 of the {w}"),
        lines("1 {w}") + "2 more\n",
        lines("the {w} that we saw there was number 1"),
        lines("{w} ({n})"),
        "text\n" + lines("{w}"),
        "text, he said, is cheap\n" + lines("the {w}, they say, is here, or there") + lines("no {w}"),
        '{"a": 1}\n' + lines("the {w}"),
        '{"a": 1} is an object\nand "b": is a key\n' + lines("the {w}"),
        "mp3 players sold well\n",
        "the end, sentence\n",
        lines("{w} Street, Leeds, LS{n}"),
        lines("ANNA:\tthe {w} is here"),
        '["Yes", "No"] were the choices\n' + lines("the {w}"),
    ],
)
def test_ordinary_text_is_read_as_it_stands_without_a_word_said(text):
    assert read(text) == ([text.splitlines()], [])


def test_sentences_with_commas_are_not_a_table_whatever_the_files_name():
    text = lines("well, the {w} is here")
    assert read(text, name="sentences.csv") == ([text.splitlines()], [])


@pytest.mark.parametrize(
    "start",
    [
        "{n} ",
        "{n}. ",
        "({n}) ",
        "{n}\t",
        "{n}th ",
        "10:{n:02} ",
        "{n}0mg ",
        "{n}-year-old ",
        "{n}e ",
        "第{n}章 ",
        "{n}월에 ",
        "2024-01-{n:02} ",
    ],
)
def test_leading_numbers_stay_with_a_warning_that_names_the_other_reading(start):
    text = lines(start + "the {w}")
    documents, [warning] = read(text)
    assert documents == [text.splitlines()]
    assert "--field 2" in warning
    assert read(text, field="2").documents == [lines("the {w}").splitlines()]


def test_falling_years_are_not_taken_for_counts():
    text = "".join(f"{2020 - 3 * number} the {word} sank\n" for number, word in enumerate(WORDS))
    assert read(text).documents == [text.splitlines()]


@pytest.mark.parametrize(
    ("text", "name", "field"),
    [
        ("Text, Image, Sound\n" + lines("the {w}, the sea, and the sky"), "corpus", "Text"),
        ("Satz\n" + lines('"the {w}, the sea"'), "a.csv", "Satz"),
    ],
)
def test_a_first_line_that_may_be_a_header_stays_with_a_warning(text, name, field):
    documents, [warning] = read(text, name=name)
    assert documents == [text.splitlines()]
    assert f"--field {field}." in warning
    assert read(text, name=name, field=field).documents[0][0].startswith("the ship")


@pytest.mark.parametrize(
    "pattern", ["ham\tthe {w}", "1\tthe {w}", "wavs/{w}.wav|the {w}", '"1","the {w}"', "spk_{w} the {w}"]
)
def test_a_first_column_that_is_not_plainly_ids_stays_with_a_warning(pattern):
    documents, [warning] = read(lines(pattern))
    assert documents == [lines(pattern).splitlines()]
    assert "an id or a label" in warning
    assert read(lines(pattern), field="2").documents == [lines("the {w}").splitlines()]


def test_ids_that_repeat_are_not_dropped_or_kept_in_silence():
    text = lines("u{n} the {w}") + "u1 again\n"
    documents, [warning] = read(text)
    assert documents == [text.splitlines()]
    assert "--field 2" in warning


def test_utterances_of_digits_are_not_taken_for_counts():
    assert read(lines("u{n} 4 1")).documents == [["4 1"] * len(WORDS)]


def test_one_utterance_is_enough_if_its_id_is_unmistakable():
    assert read("84-121123-0000 go on\n").documents == [["go on"]]


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        (lines("the {w}\t{n}"), "n-gram counts"),
        (lines("the {w}\t1999\t{n}\t3"), "n-gram counts"),
        (lines("{n:7} the {w}"), "n-gram counts"),
        (lines("{w} {n}"), "symbol table"),
        (lines("of the {w} 1"), "n-gram counts"),
        (lines("the {w},1"), "n-gram counts"),
        ("7 a\n" + lines("2 {w}"), "n-gram counts"),
        (lines("-1.{n}\tthe {w}\t-0.5"), "ARPA"),
        (lines("talk1 A {n}.0 0.3 {w}"), "CTM"),
        (lines("talk1 A bob {n}.0 {n}.5 the {w}"), "STM"),
        (lines("u{n} talk1 {n}.0 {n}.5"), "segments"),
        (lines("u{n} audio/{w}.wav"), "audio files"),
        ("# sent_id = 1\n" * 2 + lines("{n}\t{w}" + "\t_" * 8), "CoNLL"),
    ],
)
def test_what_is_not_running_text_is_refused_and_named(text, kind):
    with pytest.raises(InputError, match=f"{kind}.*--field line"):
        read(text)


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        (lines("the {w} that we saw there was red\t1"), "a table"),
        (lines("{w} S IY1"), "dictionary"),
        (lines("the {w} (spk_{n})"), "trn"),
        (lines("<s> the {w} </s> (file{n})"), "trn"),
        (lines("0 4{n}00 the {w}"), "timed transcripts"),
        (lines("__label__a the {w}"), "a label"),
        (lines("BASIC_{n:04}:the {w}"), "an id"),
        (lines('( arctic_a{n:04} "the {w}" )'), "an id"),
        ('[["u1", "the ship"], ["u2", "the sea"]]\n', "JSON"),
        ('A title\n[\n {\n  "text": "the ship"\n }\n]\n', "JSON"),
        ("<?xml version='1.0'?>\n" + lines("<s>{w}</s>"), "XML"),
        ("1\n00:00:01,000 --> 00:00:02,000\nthe ship\n", "subtitles"),
    ],
)
def test_what_is_only_partly_running_text_brings_a_warning(text, kind):
    [warning] = read(text).warnings
    assert kind in warning
