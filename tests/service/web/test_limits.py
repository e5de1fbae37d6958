"""Each limit lets its own size through, and names itself one past that."""

import asyncio
import gzip
import json

import httpx
import pytest

from gramloom import InputError
from gramloom_service import Limits
from tests.service.calls import held, ok, problem, put

BODIES = {
    "max_sentences": ("score", lambda count: {"sentences": ["a"] * count}),
    "max_hypotheses": ("rescore", lambda count: {"hypotheses": [{"text": "a"}] * count}),
    "max_hot_words": (
        "rescore",
        lambda count: {"hypotheses": [{"text": ""}], "hot_words": dict.fromkeys("abcd"[:count], 1)},
    ),
    "max_words": ("score", lambda count: {"sentences": ["a", "a " * (count - 1)]}),
    "max_top_k": ("probability", lambda count: {"top_k": count}),
}


def check_names(response, status, limit):
    refusal = problem(response, status)
    assert refusal["limit"] == limit
    assert "--" + limit.replace("_", "-") in refusal["detail"]


@pytest.mark.parametrize("limit", BODIES)
def test_counts(make_api, limit):
    api, (route, body) = make_api(limits=Limits(**{limit: 3})), BODIES[limit]
    ok(api.post(f"/v1/{route}", json=body(3)))
    check_names(api.post(f"/v1/{route}", json=body(4)), 422, limit)


def test_words_are_counted_on_every_route(make_api):
    api = make_api(limits=Limits(max_words=3))
    check_names(api.post("/v1/probability", json={"context": "a b c", "words": ["d"]}), 422, "max_words")
    check_names(api.post("/v1/rescore", json={"hypotheses": [{"text": "a b"}] * 2}), 422, "max_words")


@pytest.mark.parametrize(
    "send",
    [
        lambda data: {"content": data},
        lambda data: {"content": iter([data])},
        lambda data: {"content": gzip.compress(data), "headers": {"content-encoding": "gzip"}},
    ],
    ids=["declared", "chunked", "gzip"],
)
def test_bytes(make_api, send):
    api = make_api(limits=Limits(max_body_size=1000, max_upload_size=2000))
    body = json.dumps({"sentences": ["a"]}).encode().ljust(1000)
    ok(api.post("/v1/score", **send(body)))
    check_names(api.post("/v1/score", **send(body + b" ")), 413, "max_body_size")
    ok(api.post("/v1/perplexity", **send(b"a\n" * 1000)))
    check_names(api.post("/v1/perplexity", **send(b"a\n" * 1000 + b"a")), 413, "max_upload_size")


def test_a_compressed_file_is_measured_unpacked_and_by_its_longest_line(make_api):
    api = make_api(limits=Limits(max_body_size=1000, max_upload_size=2000))
    check_names(api.post("/v1/perplexity", files={"file": gzip.compress(b"a\n" * 1001)}), 413, "max_upload_size")
    ok(api.post("/v1/perplexity", content=b"a\r" + b"a " * 500 + b"\ra"))
    check_names(api.post("/v1/perplexity", content=b"a\n" + b"a " * 500 + b"a\na"), 413, "max_body_size")


@pytest.mark.parametrize("limit", ["max_document_size", "max_utterances"])
def test_a_full_document_refuses_appends_and_stays_usable(make_api, limit):
    api = make_api(limits=Limits(**{limit: 1}))
    put(api, "talk", "first", "a")
    request = {"sentences": ["a"], "document": "talk"}
    before = ok(api.post("/v1/score", json=request))
    check_names(api.post("/v1/score", json={**request, "append": True}), 413, limit)
    assert ok(api.post("/v1/score", json=request)) == before
    assert held(api, "talk") == [("first", "a")]


def test_a_body_that_stops_arriving_gives_up_its_place(make_api, monkeypatch):
    api = make_api(limits=Limits(max_requests=1))
    monkeypatch.setattr("gramloom_service.web.bodies.STALL_SECONDS", 0.05)

    async def stalling():
        yield b'{"sentences": '
        await asyncio.Event().wait()

    async def send():
        async with httpx.AsyncClient(transport=httpx.ASGITransport(api.app)) as client:
            return await client.post("http://testserver/v1/score", content=stalling())

    problem(asyncio.run(send()), 408)
    ok(api.get("/v1/models"))


@pytest.mark.parametrize("setting", [{"max_words": 0}, {"document_expiry": -1}, {"document_expiry": float("nan")}])
def test_a_senseless_limit_is_refused(setting):
    with pytest.raises(InputError, match=next(iter(setting)).replace("_", "-")):
        Limits(**setting)


@pytest.mark.parametrize("ending", [b"", b'\n{"text": "b"}'])
def test_a_line_of_an_upload_may_have_an_eighth_as_many_lists_as_bytes(make_api, ending):
    api = make_api(limits=Limits(max_body_size=800_000))
    record = b'{"text": "a", "more": [%b0]}'
    ok(api.post("/v1/perplexity", content=record % (b"[]," * 99_998) + ending))
    check_names(api.post("/v1/perplexity", content=record % (b"[]," * 99_999) + ending), 413, "max_body_size")
