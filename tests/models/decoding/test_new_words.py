"""Hot words, and the unknown words that a document teaches."""

import pytest

from gramloom import InputError, Weights
from tests.made_up_speech import spoken, unsure

NAME = spoken(unsure("the zorblat leaves", 5, "a", 0.9))


def test_a_hot_phrase_is_kept_alive_while_it_is_spelt(decoder):
    frames = spoken(unsure("the pine avon", 5, "a", 0.99))
    options = {"beam": 1, "defaults": Weights({"acoustic": 1})}
    assert decoder.decode(frames, **options).best.text == "the pane avon"
    best = decoder.decode(frames, **options, hot_words={"Pine Avon!": 30.0}).best
    assert (best.text, best.features["hot_words"]) == ("the pine avon", 30)


@pytest.mark.parametrize("ending", ["", " av", " avons", " apple leaves"])
def test_the_boost_of_an_unfinished_phrase_is_taken_back(decoder, ending):
    frames = spoken(unsure(f"the pine{ending}", 5, "a", 0.99))
    boosted, plain = decoder.decode(frames, hot_words={"pine avon": 12.0}).best, decoder.decode(frames).best
    assert (boosted.text, boosted.features["hot_words"]) == (f"the pane{ending}", 0)
    assert boosted.total == pytest.approx(plain.total, abs=1e-3)


def test_a_phrase_is_found_inside_the_start_of_another_among_thousands(decoder):
    hot_words = {f"the pine {number}": 1.0 for number in range(3000)} | {"pine avon": 20.0}
    frames = spoken(unsure("the pine avon", 11, "a", 0.9))
    assert decoder.decode(frames, beam=1, hot_words=hot_words).best.text == "the pine avon"
    hot_words["pine avon"] = -20.0
    assert decoder.decode(frames, hot_words=hot_words).best.text == "the pine avan"


@pytest.mark.parametrize("hot_words", [["a"], [], {"a": "1"}, {"a": True}, {" ": 1}, {"a" * 1001: 1}])
def test_bad_hot_words_are_named(decoder, hot_words):
    decoder.decode(NAME, hot_words={"a": 1})
    with pytest.raises(InputError) as raised:
        decoder.decode(NAME, hot_words=hot_words)
    assert raised.value.field.startswith("hot_words")


def test_one_correction_teaches_a_name(model, decoder):
    document = model.document()
    assert decoder.decode(NAME, document=document).best.text == "the zarblat leaves"
    document.append(["zorblat watches"])
    assert decoder.decode(NAME, document=document, beam=2).best.text == "the zorblat leaves"
    assert decoder.decode(NAME, document=document, weights={"oov_cache": 0}).best.text == "the zarblat leaves"


def test_a_long_taught_word_does_not_drive_out_the_texts_that_begin_otherwise(model, decoder):
    document = model.document()
    document.append(["qzxj" * 20])
    assert decoder.decode(spoken(unsure("the ship", 4, "q", 0.1)), document=document).best.text == "the ship"


def test_only_append_changes_the_document(model, decoder):
    whole, streamed, expected = model.document(), model.document(), model.document()
    first = decoder.decode(NAME, document=whole)
    assert decoder.decode(NAME, document=whole, append=True) == first
    stream = decoder.stream(document=streamed, append=True)
    stream.feed(NAME)
    assert stream.finish() == stream.finish() == first
    expected.append([first.best.text])
    after = [decoder.decode(NAME, document=each) for each in (whole, streamed, expected)]
    assert after[0] == after[1] == after[2] != first
