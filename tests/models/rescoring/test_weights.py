import io
from pathlib import Path

import pytest

from gramloom import InputError, load_weights
from gramloom.rescoring.weights import save_weights

STORED = Path(__file__).parent / "stored" / "weights-v1.json"
WEIGHTS = {"acoustic": 0.5, "model": 0.25, "unigram": -0.125, "scores.neural": 2.0}


def test_the_first_version_of_the_file_still_loads():
    weights = load_weights(STORED)
    assert dict(weights) == WEIGHTS
    assert [weights.of(name) for name in ("lm", "hot_words", "scores.other")] == [0, 1, 1]


def test_saved_weights_load_again(tmp_path):
    save_weights(tmp_path / "weights.json", WEIGHTS, {"wer": 1.0})
    assert dict(load_weights(tmp_path / "weights.json")) == WEIGHTS


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_bare_object_is_a_weights_file_however_it_is_saved(encoding):
    assert dict(load_weights(io.BytesIO('{\r\n"model": 1\r\n}'.encode(encoding)))) == {"model": 1}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('{"version": 2, "weights": {"new": 1}}', "version 2.*Upgrade"),
        ('{"version": 2, "layers": []}', "version 2.*Upgrade"),
        ('{"version": "1", "weights": {"model": 1}}', "whole number"),
        ('{\n"model": 1,\n}', "line 3: not valid JSON"),
        ('{"modle": 1}', "unknown weight 'modle'.*model"),
        ('{"model": NaN}', "finite"),
        ('{"model": "0,5"}', "finite"),
        ('{"model": 1, "model": 2}', "twice"),
        ("[1]", "must map"),
        ("{}", "names no weight"),
    ],
)
def test_a_bad_file_is_refused_by_name(tmp_path, content, message):
    (tmp_path / "mine.json").write_text(content)
    with pytest.raises(InputError, match=f"mine.json.*{message}"):
        load_weights(tmp_path / "mine.json")
