"""The OpenAPI schema tells the truth, and the pages need no internet."""

import re
import subprocess
import sys

from gramloom_service import Limits
from gramloom_service.routes import playground
from gramloom_service.schemas import replies
from tests.service.calls import ok, problem

CHECKS = (
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
    "negative_data_rejection",
    "unsupported_method",
)


def test_schemathesis_finds_no_failure_and_no_departure_from_the_schema(server, tmp_path):
    command = [sys.executable, "-m", "schemathesis.cli", "run", f"{server.url}/openapi.json"]
    options = ["--checks", ",".join(CHECKS), "--max-examples", "20", "--seed", "1", "--suppress-health-check", "all"]
    phases = ["--phases", "examples,coverage,fuzzing"]
    result = subprocess.run([*command, *options, *phases], cwd=tmp_path, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stdout + result.stderr
    assert re.search(r"Tested: 13\b", result.stdout), result.stdout


def test_every_example_runs_as_it_is_even_with_several_models(make_api, model_path, ngram_path):
    api = make_api({"one": model_path, "two": ngram_path})
    for path, operations in ok(api.get("/openapi.json"))["paths"].items():
        for method, operation in operations.items():
            examples = {
                entry["name"]: entry["example"] for entry in operation.get("parameters", ()) if "example" in entry
            }
            bodies = operation.get("requestBody", {}).get("content", {})
            body = {"json" if "json" in kind else "content": bodies[kind]["example"] for kind in list(bodies)[:1]}
            query = {name: value for name, value in examples.items() if f"{{{name}}}" not in path}
            response = api.request(method, path.format(**examples), params=query, **body)
            assert response.status_code == 200, (path, response.text)
            if schema := operation["responses"]["200"]["content"].get("application/json"):
                usual = schema["schema"].get("anyOf", [schema["schema"]])[0]
                reply = getattr(replies, usual["$ref"].rpartition("/")[2]).model_validate(response.json())
                assert reply.model_dump(exclude_unset=True) == response.json(), "a field is missing from the schema"


def test_the_schema_states_the_operators_limits(make_api):
    schemas = ok(make_api(limits=Limits(max_sentences=7)).get("/openapi.json"))["components"]["schemas"]
    assert schemas["ScoreRequest"]["properties"]["sentences"]["maxItems"] == 7


def test_the_api_reference_loads_only_our_own_files(api):
    page = api.get("/docs").text
    links = re.findall(r'(?:src|href)="(.*?)"', page)
    assert len(links) >= 2
    assert "://" not in page
    assert {api.get(link).status_code for link in links} == {200}


def test_the_playground_is_served_under_a_strict_policy(make_api, monkeypatch, tmp_path):
    (tmp_path / "pages").mkdir()
    for name in ("pages/index.html", "pages/page.js", "private.txt"):
        (tmp_path / name).write_text(name)
    monkeypatch.setattr(playground, "FOLDER", tmp_path / "pages")
    api = make_api()
    for path, content in (("/", "pages/index.html"), ("/playground/page.js", "pages/page.js")):
        response = api.get(path)
        assert response.text == content
        assert "default-src 'none'; script-src 'self';" in response.headers["content-security-policy"]
    problem(api.get("/playground/%2E%2E/private.txt"), 404)
