"""The latest text rules on many scripts, and the first version's on the same text."""

# ruff: noqa: RUF001

import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gramloom import InputError, ModelFileError
from gramloom.text.characters import composed
from gramloom.text.normalization import LATEST_RULES, Normalization, new_normalization
from gramloom.text.prose import SentenceSplitter

PROSE = new_normalization("prose", False, None)


@pytest.mark.parametrize(
    ("sentence", "words", "released"),
    [
        ("ප්\u200dරශ්නය?", "ප්\u200dරශ්නය", "ප්රශ්නය"),
        ("El paral·lel · avui.", "El paral·lel avui", "El paral lel avui"),
        ('מג"ד צה״ל "כן"', 'מג"ד צה״ל כן', "מג ד צה ל כן"),
        ("١٢٫٥ १२.५", "١٢٫٥ १२.५", "١٢ ٥ १२ ५"),
        ("我们喜欢<unk>音乐。", "我们 喜欢 <unk> 音乐", "我们喜欢 <unk> 音乐"),
        ("ผมชอบดนตรี", "ผม ชอบ ดนตรี", "ผมชอบดนตรี"),
        ("می\u200cروم \u200c", "می\u200cروم", "می\u200cروم \u200c"),
        ("‘So’ 👩\u200d👧 well-known TV를", "So well known TV를", "So well known TV를"),
    ],
)
def test_prose_follows_unicodes_word_rules_and_old_models_keep_their_own(sentence, words, released):
    assert PROSE.words(sentence) == words.split()
    assert Normalization("prose").words(sentence) == released.split()


@pytest.mark.parametrize(
    ("language", "marked"),
    [
        (None, "ደህና ነኝ።|አንተስ፧|እሺ።"),
        (None, "Բարեւ։|Լավ եմ։"),
        (None, "ის მოვიდა UN-ში.|ის წავიდა."),
        (None, "네.|좋아요."),
        (None, "Mr. Lee said 好。|Dr. Wu left."),
        (None, "It was 21.|May came."),
        ("el", "Τι κάνεις;|Καλά."),
        ("de", "Am 21. Juni kam z. B. Frau Roth bzw. Herr Alt.|„Gut.“|Sie wurde 12.|Dann ging sie."),
        ("fr", "Voir av. Foch.|Mme. Roux y est."),
        ("ru", "Это ул. Мира.|Он жил там в 1820 г.|Потом уехал."),
        ("sw", "Dr. Juma alifika.|Karibu."),
    ],
)
def test_sentences_end_at_every_scripts_stops(language, marked):
    assert SentenceSplitter(LATEST_RULES, language).split(marked.replace("|", " ")) == marked.split("|")


def test_unspaced_stops_end_sentences_only_under_the_latest_rules():
    text = "好吗?很好。ደህና ነኝ። እሺ"
    assert SentenceSplitter(LATEST_RULES, None).split(text) == ["好吗?", "很好。", "ደህና ነኝ።", "እሺ"]
    assert SentenceSplitter(1, None).split(text) == ["好吗?很好。", "ደህና ነኝ። እሺ"]


@pytest.mark.parametrize("form", ["NFC", "NFD"])
def test_the_language_decides_the_lower_case_of_i(form):
    text = unicodedata.normalize(form, "İzmir Irmak ÎMA")
    for code in ("tr", "TR", "tr-TR", "tur", "az_Latn"):
        assert new_normalization("lines", True, code).words(text) == ["izmir", "ırmak", "îma"]
    assert new_normalization("lines", True, None).words(text) == ["izmir", "irmak", "îma"]
    assert Normalization("lines", True).words(text) == ["i\u0307zmir", "irmak", "îma"]


def test_characters_are_tokens_and_spaces_are_not():
    characters = new_normalization("characters", True, None)
    assert characters.words("<s>你 好，\u3000Ae\u0301<unk>\u200b!</s>") == [*"你好，aé", "<unk>", "!"]
    assert characters.encode(["a", "", "b"]).count(b"\n") == 3


def test_raw_text_keeps_every_token_id_apart():
    tokens = [chr(number + 100) for number in range(9000)]
    raw = new_normalization("raw", False, None)
    assert raw.words("\t".join(tokens)) == [raw.fold(token) for token in tokens] == tokens


@pytest.mark.parametrize(
    ("options", "field"), [(("raw", True, None), "lowercase"), (("lines", False, "Turkish"), "language")]
)
def test_rules_that_make_no_sense_are_refused(options, field):
    with pytest.raises(InputError) as raised:
        new_normalization(*options)
    assert raised.value.field == field


def test_newer_rules_are_not_misread():
    with pytest.raises(ModelFileError, match="Upgrade"):
        Normalization(version=LATEST_RULES + 1)


@given(st.text("\u0301\u0316\u0323\u0344\u0f71\u0f73\u0b47\u0b3e\u0338\u2260=", min_size=32, max_size=90))
def test_long_runs_of_marks_are_composed_exactly_as_unicode_says(marks):
    assert composed(f"\u1ea1{marks}a") == unicodedata.normalize("NFC", f"\u1ea1{marks}a")


@pytest.mark.timeout(30)
@pytest.mark.parametrize("normalization", [Normalization(), Normalization("prose"), PROSE])
def test_a_run_of_marks_that_insertion_sort_would_take_minutes_over_is_put_in_order(normalization):
    count = 200_000
    assert normalization.words("x" + "\u0301\u0316" * count) == ["x" + "\u0316" * count + "\u0301" * count]
