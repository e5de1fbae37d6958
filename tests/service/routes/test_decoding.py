import io
import json

import numpy as np
import pytest
from fastapi.testclient import TestClient

import gramloom
from gramloom_service import Client, Limits, create_app
from gramloom_service.schemas.replies import DecodeReply
from tests.made_up_speech import LETTERS, spoken, unsure
from tests.service.calls import held, ok, post, problem, put
from tests.service.servers import Server

NAME = spoken(unsure("the zorblat leaves", 5, "a", 0.9))


@pytest.fixture(scope="module")
def labels(tmp_path_factory):
    path = tmp_path_factory.mktemp("labels") / "labels.json"
    path.write_text(json.dumps(LETTERS))
    return path


@pytest.fixture(scope="module")
def decoding(model_path, labels):
    limits = Limits(max_frames=100, max_beam=60, max_hot_words=500, max_words=1500)
    app = create_app(model_path, labels=labels, limits=limits, store=f"sqlite:///{labels.parent}/documents.db")
    with TestClient(app) as api:
        yield api


def npy(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


def best(api, **query):
    return ok(api.post("/v1/decode", content=npy(NAME), params=query))["hypotheses"][0]["text"]


def test_an_array_and_json_give_what_python_gives(decoding, model):
    options = {"n_best": 3, "beam": 9, "weights": {"words": 0.5}, "hot_words": {"zorblat": 1.0}}
    expected = model.decoder(LETTERS).decode(NAME, **options).as_dict()
    query = {name: json.dumps(value) for name, value in options.items()}
    as_array = ok(decoding.post("/v1/decode", content=npy(NAME), params=query))
    assert {name: as_array[name] for name in expected} == expected
    assert post(decoding, "decode", log_probs=NAME.tolist(), **options) == as_array
    assert DecodeReply.model_validate(as_array).model_dump() == as_array


def test_a_correction_teaches_a_name_even_to_a_worker_that_reads_it_from_the_store(make_api, labels, document):
    api, other = make_api(labels=labels), make_api(labels=labels)
    for _ in range(2):
        assert best(api, document=document, utterance="1", append=True) == "the zarblat leaves"
    assert held(api, document) == [("1", "the zarblat leaves")]
    put(api, document, "1", "the zorblat leaves")
    assert best(api, document=document) == best(other, document=document) == "the zorblat leaves"
    assert best(api, document=document, utterance="1") == "the zarblat leaves"


@pytest.mark.parametrize(
    ("body", "query", "field", "limit"),
    [
        (npy(np.tile(NAME, (3, 1))), {}, "log_probs", "max_frames"),
        (npy(NAME), {"beam": 61}, "beam", "max_beam"),
        (npy(NAME), {"n_best": 48}, "n_best", "max_words"),
        (npy(NAME), {"hot_words": json.dumps(dict.fromkeys(range(501), 1))}, "hot_words", "max_hot_words"),
        (npy(NAME), {"hot_words": "zorblat"}, "hot_words", None),
        (npy(NAME), {"append": True}, "document", None),
        (npy(NAME), {"document": "a b"}, "document", None),
        (npy(NAME * np.nan), {}, "log_probs", None),
        (npy(NAME)[:-4], {}, "log_probs", None),
        (npy(np.array([{}], object)), {}, "log_probs", None),
        (b'{"log_probs": [[0, 1], [0]]}', {}, "log_probs", None),
        (b'{"log_probs": [[0, 1]]}', {"beam": 3}, "beam", None),
    ],
    ids=range(12),
)
def test_a_bad_request_names_its_field_and_its_limit(decoding, body, query, field, limit):
    refusal = problem(decoding.post("/v1/decode", content=body, params=query), 422)
    assert (refusal["field"], refusal.get("limit")) == (field, limit)


def test_the_schemas_example_runs_and_only_a_model_with_labels_decodes(decoding, api):
    content = ok(decoding.get("/openapi.json"))["paths"]["/v1/decode"]["post"]["requestBody"]["content"]
    assert post(decoding, "decode", **content["application/json"]["example"])["hypotheses"]
    assert "--labels" in problem(api.post("/v1/decode", content=npy(NAME)), 422)["detail"]


def test_settings_that_cannot_decode_stop_the_start(make_api, labels, tmp_path):
    (weights := tmp_path / "weights.json").write_text('{"model": 1}')
    with pytest.raises(gramloom.InputError, match="no --labels"):
        make_api(decoding_weights=weights)
    with pytest.raises(gramloom.InputError, match="positive weight for acoustic"):
        make_api(labels=labels, decoding_weights=weights)


def test_the_client_decodes_with_the_servers_labels_and_weights(model_path, model, tmp_path):
    (labels := tmp_path / "tokens.txt").write_text("\n".join(["%", *LETTERS[1:]]))
    (weights := tmp_path / "weights.json").write_text('{"acoustic": 1, "model": 0.5}')
    options = "--labels", f"toy={labels}", "--blank", "0", "--decoding-weights", weights
    frames, decoder = np.where(NAME < -20, -np.inf, NAME)[None], model.decoder(LETTERS)
    with Server(model_path, *options, folder=tmp_path) as server, Client(server.url) as client:
        for hot_words in ({"zorblat": 5.0}, {f"name {number}": 1.0 for number in range(2000)}):
            reply = client.decode(frames, hot_words=hot_words, n_best=2, document="call", append=True, utterance="1")
            expected = decoder.decode(frames, hot_words=hot_words, n_best=2, defaults=gramloom.load_weights(weights))
            assert reply.model_dump(include={"hypotheses", "weights"}) == expected.as_dict()
            assert reply.document.utterance_count == 1
