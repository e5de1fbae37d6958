import io
import tracemalloc

import numpy as np
import pytest
from numpy.lib import format as npy

from gramloom import InputError
from gramloom.decoding import emissions
from gramloom.decoding.array_files import read_array
from tests.made_up_speech import LETTERS, spoken

FRAMES = spoken("the old ship", noise=0.2)
LOGITS = FRAMES + np.arange(len(FRAMES))[:, None]


def with_frame(value):
    frames = FRAMES.copy()
    frames[3] = value
    return frames


@pytest.mark.parametrize(
    "given",
    [LOGITS, np.exp(FRAMES), FRAMES.T, np.exp(FRAMES).T, FRAMES[None], FRAMES[:, None], FRAMES.tolist(),
     np.asfortranarray(FRAMES), FRAMES.astype(">f8"), np.where(FRAMES < -15, -np.inf, FRAMES)],
)  # fmt: skip
def test_each_plain_form_gives_the_same_result(decoder, given):
    found, expected = decoder.decode(given).best, decoder.decode(FRAMES).best
    assert (found.text, found.words) == (expected.text, expected.words)
    assert found.total == pytest.approx(expected.total, abs=1e-3)


def test_no_frames_give_no_words(decoder):
    assert [(each.text, each.words) for each in decoder.decode(FRAMES[:0], n_best=5).hypotheses] == [("", [])]


@pytest.mark.parametrize(
    ("given", "cure"),
    [
        (LOGITS.T, "transpose them"),
        (FRAMES[:, 1:], "the labels of the model that made them"),
        (np.hstack([FRAMES, FRAMES[:, :1]]), f"--blank {len(LETTERS)}"),
        (np.stack([FRAMES, FRAMES]), "is a batch"),
        ([FRAMES, FRAMES[1:]], "one utterance's array"),
        (FRAMES.argmax(axis=1), "a row for each frame"),
        ([], "are empty"),
        (with_frame(np.nan), "frame 3 of the emissions holds NaN"),
        (with_frame(np.inf), r"holds \+inf"),
        (with_frame(-np.inf), "nothing but -inf"),
        (-FRAMES, "Change their sign"),
        ("frames.npy", "not str"),
        (None, "not NoneType"),
    ],
)
def test_other_emissions_are_named_with_their_cure(decoder, given, cure):
    with pytest.raises(InputError, match=cure) as raised:
        decoder.decode(given)
    assert raised.value.field == "log_probs"


def test_a_stream_survives_bad_frames_and_has_a_limit(decoder, monkeypatch):
    monkeypatch.setattr(emissions, "MOST_FRAMES", len(FRAMES))
    stream, probs = decoder.stream(), np.exp(FRAMES)
    stream.feed(probs[:5])
    for frames, cause in ((with_frame(np.nan), "NaN"), (FRAMES[5:], "began with plain"), (probs, "Cut it")):
        with pytest.raises(InputError, match=cause):
            stream.feed(frames)
    stream.feed(probs[5:])
    assert stream.finish() == decoder.decode(probs)


@pytest.mark.parametrize(
    ("options", "field"),
    [({"beam": 0}, "beam"), ({"beam": 10**6}, "beam"), ({"n_best": 1.5}, "n_best"), ({"append": True}, "append"),
     ({"weights": {"acoustic": 0}}, "weights.acoustic"), ({"weights": {"alpha": 1}}, "weights.alpha")],
)  # fmt: skip
def test_a_bad_option_names_its_field(decoder, options, field):
    with pytest.raises(InputError) as raised:
        decoder.decode(FRAMES, **options)
    assert raised.value.field == field


def saved(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


def header(shape):
    npy.write_array_header_1_0(file := io.BytesIO(), {"descr": "<f4", "fortran_order": False, "shape": shape})
    return file.getvalue()


@pytest.mark.parametrize("array", [FRAMES, FRAMES.T, FRAMES.astype(">f2"), FRAMES[:0], np.tile(FRAMES, (500, 1))])
def test_an_array_file_is_read_as_numpy_reads_it(array):
    assert np.array_equal(read_array(io.BytesIO(saved(array))), array)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (saved(np.array([{}], object)), "never loaded"),
        (header((10**9, 32)), "at most"),
        (header((0, 10**30)), "at most"),
        (header((-1, 32)), "header is damaged"),
        (header((8_000_000, 32)), "cut short"),
        (saved(FRAMES) * 2, "more data follows"),
        (b"\x93NUMPY\x02\x00\xff\xff\xff\xff{", "header is damaged"),
        (b"0.1 0.2", "not a NumPy array"),
    ],
    ids=range(8),
)
def test_a_bad_array_file_is_refused_in_little_memory(data, cause):
    tracemalloc.start()
    with pytest.raises(InputError, match=cause):
        read_array(io.BytesIO(data))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5e6
