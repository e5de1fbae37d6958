"""A body of very many values is parsed in another way, and must mean the same."""

import json
import math

import pytest

from gramloom_service import Limits
from gramloom_service.problems import Refusal
from gramloom_service.schemas.requests import DecodeRequest, RescoreRequest
from gramloom_service.web.bodies import parse_json

MANY = {f"name{number}": 1 for number in range(60_000)}


def parsed(body, schema=RescoreRequest):
    return parse_json(schema, json.dumps(body).encode(), Limits())


def test_a_large_body_is_read_as_a_small_one_is():
    hypothesis = {"text": "caf\u00e9", "acoustic": -3, "lm": None, "scores": {"a": 1.5}}
    fields = {"log_base": 10, "append": True, "weights": MANY}
    large = parsed({"hypotheses": [hypothesis] * 10_000, **fields})
    assert large == RescoreRequest.model_validate_json(json.dumps({"hypotheses": [hypothesis] * 10_000, **fields}))
    assert large.weights == MANY

    frames = [[0, -math.inf, -1.5]] * 40_000
    assert parsed({"log_probs": frames}, DecodeRequest).log_probs == frames


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        (MANY, "body"),
        ({"hypotheses": [{"text": "a"}, MANY]}, "hypotheses"),
        ({"hypotheses": [{"text": "a", "scores": MANY | {"last": "1"}}]}, "hypotheses.0.scores.last"),
        ({"hot_words": MANY | {"name500": True, "last": None}}, "hot_words.name500"),
        ({"weights": MANY | {"last": math.nan}}, "weights.last"),
        ({"weights": MANY | {"last": 10**400}}, "weights.last"),
        ({"weights": MANY, "append": "yes"}, "append"),
        ({"model": MANY}, "model"),
    ],
)
def test_the_fault_in_a_large_body_is_named(fields, field):
    with pytest.raises(Refusal, match=f"^{field}: ") as refused:
        parsed({"hypotheses": [{"text": "a"}]} | fields)
    assert refused.value.status == 422


@pytest.mark.parametrize("ending", [b"", b',"\\ud800":1}}', b',"\xff":1}}', b"}} more"])
def test_a_large_body_that_is_not_json_is_refused(ending):
    with pytest.raises(Refusal, match="must be a JSON object in UTF-8") as refused:
        parse_json(RescoreRequest, json.dumps({"weights": MANY}).encode()[:-2] + ending, Limits())
    assert refused.value.status == 400
