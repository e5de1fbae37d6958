import gzip
import os
import random
import re
import warnings

import numpy as np
import pytest

import gramloom
from gramloom import ModelFileError
from tests.models.arpa.plain_arpa import SMALL, loaded, scores

MALFORMED = [
    ("-0.35\tthe café\t-0.05", "-0.35\tthe", "line 16: expected a log-probability, 2 words .* has 2 fields"),
    ("-0.35\tthe café\t-0.05", "-0.35\tthe café the\t-0.05", "line 16: .* has 5 fields"),
    ("-0.35\tthe café\t-0.05", "-0.35\tthe\t-0.05", 'line 16: this 2-gram has the word "-0.05"'),
    ("-0.35\tthe café\t-0.05", "-0.35\tthe café the", 'line 16: .*"the" is not a number'),
    ("-0.35", "-0,35", 'line 16: .*"-0,35" is not a number'),
    ("-0.35", "nan", 'line 16: .*"nan" is not a number'),
    ("-0.35", "inf", 'line 16: .*"inf" is not a number'),
    ("-0.35", "-", 'line 16: .*"-" is not a number'),
    ("-0.35", "-3e", 'line 16: .*"-3e" is not a number'),
    ("-0.05", "-0.05.1", 'line 16: .*"-0.05.1" is not a number'),
    ("the café isn't", "the cafe isn't", 'line 23: this 3-gram has the word "cafe"'),
    ("café isn't\t0", "the café\t0", "line 18: this n-gram is also on line 16"),
    ("-0.9\tisn't", "-0.9\tthe", 'line 12: "the" is also on line 10'),
    ("2=5", "2=6", 'line 21: .* has 5 2-grams, but the header says 6.*"ngram 2=5"'),
    ("3=2", "3=1", "line 25: .* has 2 3-grams, but the header says 1"),
    ("2=5", "2=five", 'line 3: expected a count such as "ngram 2=100"'),
    ("ngram 2=5\n", "", "line 3: expected the count of 2-grams"),
    ("ngram 3=2\n", "", r'line 20: expected \\end\\, but found "\\3-grams:"'),
    ("\\2-grams:", "\\3-grams:", r"line 14: expected \\2-grams:"),
    ("\\2-grams:\n", "", "line 14: expected a log-probability, 1 word "),
    ("1=6", "1=0", "no 1-grams"),
    ("3=2", "3=99999999999", "line 4: more than .* n-grams"),
    ("\\data\\\n", "", r"the line \\data\\, which should come first, is missing"),
]


@pytest.mark.parametrize(("good", "bad", "message"), MALFORMED)
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_a_malformed_file_is_reported_with_its_line(tmp_path, good, bad, message, line_end):
    with pytest.raises(ModelFileError, match=message):
        loaded(tmp_path, SMALL.replace(good, bad).replace("\n", line_end))


def test_a_file_cut_anywhere_is_reported_as_truncated_at_its_last_line(tmp_path):
    whole = SMALL.encode().rstrip()
    for size in range(len("\\data\\"), len(whole)):
        with pytest.raises(ModelFileError, match=f"line {len(whole[:size].splitlines())}: the file is truncated"):
            loaded(tmp_path, whole[:size])


def test_a_bad_line_far_into_a_file_has_the_right_number(tmp_path):
    text = SMALL.replace("\\3-grams:", "\n" * 3_000_000 + "oops\n\\3-grams:")
    with pytest.raises(ModelFileError, match="line 3000021: "):
        loaded(tmp_path, text)


def test_a_legacy_encoding_is_reported_with_its_cure(tmp_path):
    with pytest.raises(ModelFileError, match=r"line 11: .* is not UTF-8.*--encoding"):
        loaded(tmp_path, SMALL.encode("latin-1"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"mmap lm http://kheafield.com/code format version 5\n\0\0", "a KenLM binary model"),
        (b"Trie Language Model\x03\0\0", "a binary Sphinx model"),
        ("iARPA\n\n" + SMALL, "IRSTLM"),
        ("the cat sat\non the mat\n", "is text, not a model"),
        (bytes(range(256)), "a binary file of some other kind"),
        (gzip.compress(b""), "is empty"),
        (gzip.compress(SMALL.encode())[:-12], "compressed data is truncated"),
        (gzip.compress(SMALL.encode())[:-8] + bytes(8), "compressed data is damaged"),
    ],
    ids=lambda value: re.sub(r"\W", "", value[:12]) if isinstance(value, str) else "bytes",
)
def test_other_files_are_named(tmp_path, content, message):
    with pytest.raises(ModelFileError, match=message):
        loaded(tmp_path, content)


def test_a_compressed_or_damaged_model_file_is_named(tmp_path, ngram_path):
    with pytest.raises(ModelFileError, match=r"a gramloom model.*unpack it"):
        loaded(tmp_path, gzip.compress(ngram_path.read_bytes()))
    with pytest.raises(ModelFileError, match="first bytes are damaged"):
        loaded(tmp_path, b"X" + ngram_path.read_bytes()[1:])


def test_a_pipe_is_refused_before_it_is_misread():
    reading, writing = os.pipe()
    with open(reading, "rb"), open(writing, "wb", buffering=0) as pipe:
        pipe.write(SMALL.encode())
        with pytest.raises(ModelFileError, match="is a pipe"):
            gramloom.load(f"/dev/fd/{reading}")


def test_random_damage_gives_a_clear_error_or_a_usable_model(tmp_path):
    chance, refused = random.Random(0), 0
    for _ in range(400):
        data, at = bytearray(SMALL.encode()), chance.randrange(len(SMALL))
        data[at : at + chance.randrange(3)] = chance.choices(b" \t\n\r\\-.e019<s>\0\xff", k=chance.randrange(3))
        try:
            with warnings.catch_warnings(action="ignore", category=gramloom.GramloomWarning):
                assert np.isfinite(scores(loaded(tmp_path, data))).all()
        except ModelFileError:
            refused += 1
    assert 100 < refused < 400
