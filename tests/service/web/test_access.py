"""API keys and origins."""

import re

import pytest

from gramloom import InputError
from tests.service.calls import held, ok, problem

BODY = {"sentences": ["a"]}


def test_every_v1_route_needs_a_key_and_the_probes_do_not(make_api):
    api = make_api(api_keys=["first", "second"])
    for path, operations in ok(api.get("/openapi.json"))["paths"].items():
        for method, operation in operations.items():
            response = api.request(method, re.sub("{.*?}", "x", path))
            if path.startswith("/v1/"):
                problem(response, 401)
                assert response.headers["www-authenticate"] == "Bearer"
                assert operation["security"]
            else:
                assert response.status_code == 200


def test_any_of_the_keys_is_accepted_and_nothing_like_them(make_api):
    api = make_api(api_keys=["first", "second"])
    for headers in ({"authorization": "Bearer first"}, {"authorization": "bearer second"}, {"x-api-key": "second"}):
        ok(api.post("/v1/score", json=BODY, headers=headers))
    for value in (b"Bearer firs", b"Bearer first2", b"Bearer ", b"Basic first", b"first", b"Bearer \xff"):
        problem(api.post("/v1/score", json=BODY, headers={b"authorization": value}), 401)


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ([("authorization", "Bearer gateway"), ("x-api-key", "key")], 200),
        ([("authorization", "Bearer key"), ("x-api-key", "gateway")], 200),
        ([("authorization", "Bearer key"), ("authorization", "Bearer gateway")], 200),
        ([("authorization", "Bearer gateway"), ("x-api-key", "wrong")], 401),
    ],
)
def test_one_right_key_is_enough_whatever_a_gateway_adds(make_api, headers, status):
    assert make_api(api_keys="key").get("/v1/models", headers=headers).status_code == status


@pytest.mark.parametrize("origin", ["https://elsewhere.example", "null", "http://testserver:81"])
def test_a_page_of_another_origin_is_refused_before_it_changes_anything(api, document, origin):
    response = api.post("/v1/score", json={**BODY, "document": document, "append": True}, headers={"origin": origin})
    assert "--allow-origin" in problem(response, 403)["detail"]
    assert "access-control-allow-origin" not in response.headers
    assert held(api, document) == []


def test_our_own_page_is_accepted_but_not_an_outside_name_that_leads_to_loopback(server):
    ok(server.http.post("/v1/score", json=BODY, headers={"origin": server.url}))
    rebound = {"origin": "http://elsewhere.example", "host": "elsewhere.example"}
    problem(server.http.post("/v1/score", json=BODY, headers=rebound), 403)


def test_a_named_origin_gets_cors_headers_on_preflights_replies_and_refusals(make_api):
    api = make_api(allow_origins=["https://App.example:443/"], api_keys="key")
    page = {"origin": "https://app.example"}
    responses = [
        api.options("/v1/score", headers={**page, "access-control-request-method": "POST"}),
        api.post("/v1/score", json=BODY, headers={**page, "x-api-key": "key"}),
        api.post("/v1/score", json=BODY, headers=page),
    ]
    assert [response.status_code for response in responses] == [204, 200, 401]
    assert {response.headers["access-control-allow-origin"] for response in responses} == {"https://app.example"}
    assert "authorization" in responses[0].headers["access-control-allow-headers"]
    problem(api.post("/v1/score", json=BODY, headers={"origin": "https://app.example.net"}), 403)


@pytest.mark.parametrize(
    "options",
    [
        {"allow_origins": ["app.example"]},
        {"allow_origins": ["https://a.example/page"]},
        {"api_keys": [""]},
        {"root_path": "https://a.example/lm"},
        {"root_path": "/v1"},
    ],
)
def test_a_setting_that_could_never_match_is_refused(make_api, options):
    with pytest.raises(InputError) as caught:
        make_api(**options)
    assert caught.value.field in options
