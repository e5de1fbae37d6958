"""Several models, their weights, and reloads, in one process."""

import gzip
import json
import random
import shutil
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from fastapi import FastAPI
from fastapi.testclient import TestClient

import gramloom
from gramloom_service import create_app
from gramloom_service.app import build_app
from gramloom_service.configuration import configure
from gramloom_service.models.catalog import Catalog
from gramloom_service.models.reloader import LocalReloader
from gramloom_service.schemas.replies import ModelReply
from gramloom_service.service import Service
from tests.service.calls import logprob, logprob_after, ok, post, problem, put, replace_file


@pytest.fixture
def news(model_path, tmp_path):
    return shutil.copy(model_path, tmp_path / "news.glm")


@pytest.fixture
def warm_ups(monkeypatch):
    """Warm-ups wait for `warm_ups.set()`, and set `warm_ups.reached` first."""
    opened, warm_up = threading.Event(), gramloom.Model.warm_up
    opened.reached = threading.Event()
    monkeypatch.setattr(gramloom.Model, "warm_up", lambda model: (opened.reached.set(), opened.wait(), warm_up(model)))
    yield opened
    opened.set()


def test_a_model_describes_itself(make_api, news, model):
    api = make_api([news])
    described = ok(api.get("/v1/models/news"))
    assert ok(api.get("/v1/models")) == {"models": [described]}
    assert (described["recipe"], described["vocabulary_size"]) == ("balanced", len(model.vocabulary))
    assert described["heldout_perplexity"] == model.describe()["heldout_perplexity"]
    assert described["normalization"] == {"text_mode": "lines", "lowercase": False}
    assert described["default_weights"]["no_score"]["model"] == 1


def test_with_several_models_a_request_names_one_and_documents_serve_them_all(make_api, news, ngram_path, sentences):
    files = {"cached": news, "plain": ngram_path}
    api = make_api(files)
    assert "cached, plain" in problem(api.post("/v1/score", json={"sentences": []}), 422)["detail"]
    assert problem(api.post("/v1/score", json={"sentences": [], "model": str(news)}), 404)["field"] == "model"
    logprob(api, sentences[0], model="plain", document="talk", append=True)
    for name, path in files.items():
        expected = logprob_after(gramloom.load(path), sentences[:1], sentences[0])
        assert logprob(api, sentences[0], model=name, document="talk") == pytest.approx(expected)


def test_a_weights_file_replaces_the_defaults_of_its_model_only(make_api, news, ngram_path, tmp_path):
    (tmp_path / "weights.json").write_text(json.dumps({"acoustic": 2, "words": 3}))
    api = make_api({"tuned": news, "plain": ngram_path}, weights={"tuned": tmp_path / "weights.json"})
    request = {"hypotheses": [{"text": "a", "acoustic": -1}], "weights": {"words": 4}}
    used = post(api, "rescore", model="tuned", **request)["weights"]
    assert (used["acoustic"], used["words"], used["model"]) == (2, 4, 0)
    assert post(api, "rescore", model="plain", **request)["weights"]["model"] > 0
    assert ok(api.get("/v1/models/tuned"))["default_weights"]["acoustic"] == {"acoustic": 2, "words": 3}


def test_a_renamed_file_is_served_only_after_a_reload_and_documents_outlive_it(
    make_api, news, model, model_path, ngram_path, sentences
):
    replace_file(news, ngram_path.read_bytes())
    api = make_api(news)
    before = logprob(api, sentences[0], document="talk", append=True)
    replace_file(news, model_path.read_bytes())
    assert logprob(api, sentences[0]) == pytest.approx(before)
    assert ok(api.post("/v1/models/news/reload"))["checksum"] == model.checksum
    assert logprob(api, sentences[0], document="talk") == pytest.approx(
        logprob_after(model, sentences[:1], sentences[0])
    )


def test_a_reload_follows_a_link_that_has_been_moved(make_api, model_path, ngram_path, tmp_path):
    link = tmp_path / "current.glm"
    link.symlink_to(model_path)
    api = make_api(link)
    link.unlink()
    link.symlink_to(ngram_path)
    assert ok(api.post("/v1/models/current/reload"))["recipe"] == "ngram"


def test_the_old_model_serves_while_the_new_one_warms_up(make_api, news, ngram_path, request):
    api = make_api(news)
    warm_ups = request.getfixturevalue("warm_ups")
    replace_file(news, ngram_path.read_bytes())
    with ThreadPoolExecutor(1) as pool:
        reloading = pool.submit(api.post, "/v1/models/news/reload")
        assert warm_ups.reached.wait(60)
        during = [api.get("/readyz"), api.get("/v1/models/news")]
        warm_ups.set()
        assert ok(reloading.result())["recipe"] == "ngram"
    assert [ok(response) for response in during][1]["recipe"] == "balanced"


def test_seeded_damage_always_gives_a_clear_refusal_and_keeps_the_old_model(make_api, news, sentences):
    api, whole, chance = make_api(news), news.read_bytes(), random.Random(0)
    before = logprob(api, sentences[0])
    for trial in range(60):
        at = chance.randrange(64 if trial % 4 == 0 else len(whole))
        flipped = whole[:at] + bytes([whole[at] ^ 1 << chance.randrange(8)]) + whole[at + 1 :]
        replace_file(news, whole[:at] if trial % 3 == 0 else flipped)
        detail = problem(api.post("/v1/models/news/reload"), 409)["detail"]
        assert "news.glm" in detail
        assert str(news.parent) not in detail
    news.unlink()
    assert "does not exist" in problem(api.post("/v1/models/news/reload"), 409)["detail"]
    assert logprob(api, sentences[0]) == before
    ok(api.get("/readyz"))


def test_readiness_fails_during_warm_up_and_an_early_request_waits(news, tmp_path, warm_ups):
    settings = configure(news, store=f"sqlite:///{tmp_path}/documents.db")
    with (
        TestClient(build_app(Service(settings, LocalReloader(Catalog(settings))))) as api,
        ThreadPoolExecutor(1) as pool,
    ):
        early = pool.submit(logprob, api, "a")
        probes = [api.get("/healthz"), api.get("/readyz")]
        warm_ups.set()
        ok(probes[0])
        assert "warming up" in problem(probes[1], 503)["detail"]
        assert early.result() < 0
        ok(api.get("/readyz"))


def test_an_arpa_file_is_served_under_its_stem(make_api, tmp_path):
    arpa = "\\data\\\nngram 1=4\n\n\\1-grams:\n-99 <s>\n-0.5 </s>\n-1 <unk>\n-0.25 a\n\n\\end\\\n"
    (tmp_path / "tiny.arpa.gz").write_bytes(gzip.compress(arpa.encode()))
    api = make_api(tmp_path / "tiny.arpa.gz")
    assert ModelReply.model_validate(ok(api.get("/v1/models/tiny"))).vocabulary_size == 3
    assert logprob(api, "a a", log_base=10, document="talk", append=True) == pytest.approx(-1)


def test_the_application_works_mounted_in_another_with_no_lifespan(news, tmp_path):
    outer = FastAPI()
    outer.mount("/lm", create_app(str(news), store=f"sqlite:///{tmp_path}/documents.db", api_keys=["key"]))
    api = TestClient(outer, base_url="http://testserver/lm")
    problem(api.get("/v1/models"), 401)
    api.headers["x-api-key"] = "key"
    assert put(api, "talk", "a", "text")["document"]["utterance_count"] == 1
    assert logprob(api, "a", document="talk") < 0


def test_bad_model_lists_fail_at_once(make_api, news, tmp_path):
    with pytest.raises(gramloom.ModelFileError, match="does not exist"):
        make_api(tmp_path / "absent.glm")
    with pytest.raises(gramloom.InputError, match="both be served as 'news'"):
        make_api([news, tmp_path / "news.arpa.gz"])
    with pytest.raises(gramloom.InputError, match="both be served as 'news'"):
        make_api([news, tmp_path / "news.arpa.zst"])
    with pytest.raises(gramloom.InputError, match="the models are: news"):
        make_api(news, weights={"sport": "weights.json"})
