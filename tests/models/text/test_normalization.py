import sys
import unicodedata

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gramloom import InputError
from gramloom.text.normalization import Normalization

LINES, PROSE = Normalization(), Normalization("prose", lowercase=True)
PIECES = [*"aB1 \n\t.,'-_&<>/\"\xa0\xad\u2019\u0301\u0130\u03a3\u200b\ufeff\u2014", "<s>", "</s>", "<unk>"]
sentences = st.lists(st.sampled_from(PIECES) | st.characters(codec="utf-8"), max_size=14).map("".join)
normalizations = st.builds(Normalization, st.sampled_from(["lines", "prose"]), st.booleans())


@pytest.mark.parametrize(
    ("sentence", "words"),
    [
        ("  Party\ton\xa0Tuesday,\u3000then\r", "Party on Tuesday, then"),
        ("cafe\u0301", "caf\xe9"),
        ("don\u2019t \u2018say\u2019 it", "don't \u2018say\u2019 it"),
        ("<s> a b </s>", "a b"),
        ("\t<s>\t<s>  a </s>\xa0</s> ", "a"),
        ("<s> </s>", ""),
        ("a </s> <s> b", "a </s> <s> b"),
        ("<s>a b</s>", "<s>a b</s>"),
        ("a <unk>", "a <unk>"),
        ("two\nlines", "two lines"),
        ("\ufeffa", "a"),
    ],
)
def test_lines_mode_changes_only_what_cannot_be_seen(sentence, words):
    assert " ".join(LINES.words(sentence)) == words


@pytest.mark.parametrize(
    ("sentence", "words"),
    [
        ('"Well," she said--"don\'t!"', "well she said don't"),
        ("A well-known 'fact' (_really_).", "a well known fact really"),
        ("$1,000.50 at 10:30, in 1990.", "1,000.50 at 10:30 in 1990"),
        ("one,two.Three AT&T & co", "one two three at t co"),
        ("\u201cCaf\xc9\u201d\u2014the 1990\u2019s\u2026", "caf\xe9 the 1990's"),
        ("\u0939\u093f\u0928\u094d\u0926\u0940\u0964", "\u0939\u093f\u0928\u094d\u0926\u0940"),
        ("co\xadoperate \u2764\ufe0f", "cooperate"),
        ("<s> the <unk>, <b>. </s>", "the <unk> b"),
        ("... !", ""),
    ],
)
def test_prose_mode_drops_punctuation(sentence, words):
    assert " ".join(PROSE.words(sentence)) == words


def test_many_kinds_of_symbol_are_dropped_like_a_few():
    assert PROSE.words("a".join(map(chr, range(0x2190, 0x21D1)))) == ["a"] * 64


def test_every_white_space_separates_words_in_the_encoded_bytes():
    for space in filter(str.isspace, map(chr, range(sys.maxunicode + 1))):
        encoded = LINES.encode([f"a{space}b"])
        assert len(encoded) == 4
        assert encoded[1] in (9, 11, 12, 13, 28, 29, 30, 31, 32)


@settings(max_examples=300)
@given(normalizations, st.lists(sentences, max_size=4))
def test_a_batch_gives_each_sentence_its_own_words(normalization, batch):
    *lines, rest = normalization.encode(batch).decode().split("\n")
    assert rest == ""
    assert [line.split() for line in lines] == [normalization.words(sentence) for sentence in batch]


@settings(max_examples=500)
@given(normalizations, sentences)
def test_normalising_twice_or_from_decomposed_text_changes_nothing(normalization, sentence):
    words = normalization.words(sentence)
    assert normalization.words(" ".join(words)) == words
    assert normalization.words(unicodedata.normalize("NFD", sentence)) == words


def test_folding_keeps_a_word_whole():
    assert PROSE.fold("L\u2019E\u0301TE\u0301!") == "l'\xe9t\xe9!"
    assert LINES.fold("A\xa0B") == "A\xa0B"


@pytest.mark.parametrize("normalization", [LINES, PROSE])
def test_half_a_surrogate_pair_is_an_input_error(normalization):
    with pytest.raises(InputError, match="D83D") as raised:
        normalization.encode(["two\nlines", "cut \ud83d"])
    assert raised.value.field == "sentences.1"
    with pytest.raises(InputError, match="D83D"):
        normalization.fold("\ud83d")


@pytest.mark.parametrize("batch", ["one string", [1], [b"bytes"]])
def test_sentences_must_be_a_list_of_strings(batch):
    with pytest.raises(InputError, match="list of sentences"):
        LINES.encode(batch)


@pytest.mark.parametrize("options", [{"text_mode": "verse"}, {"lowercase": "yes"}])
def test_bad_options_name_their_field(options):
    with pytest.raises(InputError) as raised:
        Normalization(**options)
    assert [raised.value.field] == list(options)
