"""Every built-in recipe, trained and tuned on a small corpus, keeps every promise."""

from functools import cache

import pytest
from fastapi.testclient import TestClient

from gramloom_service import create_app
from gramloom_trainer.recipes.catalogue import CATALOGUE, find_recipe
from tests.made_up_text import made_up_documents
from tests.models.components import promises
from tests.oracle.model import Oracle
from tests.trainer.helpers import SMALL, SMALL_SENTENCES, as_text, recipe_file, trained

TRAINING = SMALL_SENTENCES[:100]
UNSEEN = made_up_documents(1, 4, seed=1)[0]
DOCUMENT = [*UNSEEN[:3], "the unheard <unk> sells", SMALL_SENTENCES[3]]
SENTENCE = f"{UNSEEN[1]} and the unheard {SMALL_SENTENCES[3]}"

every_recipe = pytest.mark.parametrize("name", CATALOGUE)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("recipes")


@pytest.fixture(scope="module")
def model_of(folder):
    return cache(lambda name: trained(as_text(SMALL[:10]), output=folder / f"{name}.glm", recipe=name).model)


@pytest.fixture(scope="module")
def api(folder, model_of):
    paths = [folder / f"{name}.glm" for name in CATALOGUE if model_of(name)]
    with TestClient(create_app(paths, store=f"sqlite:///{folder}/documents.db")) as client:
        client.put("/v1/documents/talk/utterances/1", json={"text": "\n".join(DOCUMENT)}).raise_for_status()
        yield client


@every_recipe
def test_sums_to_one_with_an_empty_and_a_filled_cache(name, model_of):
    for document in ([], DOCUMENT):
        for context in ("", "the", UNSEEN[0], SMALL_SENTENCES[3], "unheard"):
            promises.check_sums_to_one(model_of(name), context, document)


@every_recipe
def test_agrees_with_the_oracle(name, model_of):
    oracle = Oracle(model_of(name), TRAINING, keep_text=name not in ("balanced", "best"))
    promises.check_agrees_with(oracle, model_of(name), SMALL_SENTENCES[0], [])
    promises.check_agrees_with(oracle, model_of(name), SENTENCE, DOCUMENT)


@every_recipe
def test_scores_the_same_with_other_later_words_word_by_word_and_after_saving(name, model_of, tmp_path):
    promises.check_ignores_later_words(model_of(name), UNSEEN[1], DOCUMENT)
    promises.check_batch_equals_word_by_word(model_of(name), UNSEEN[1], DOCUMENT)
    promises.check_survives_saving(model_of(name), SENTENCE, DOCUMENT, tmp_path / "copy.glm")


@every_recipe
def test_scores_the_same_over_http(name, model_of, api):
    reply = api.post("/v1/score", json={"model": name, "sentences": [SENTENCE], "document": "talk", "tokens": True})
    found = [token["logprob"] for token in reply.raise_for_status().json()["sentences"][0]["tokens"]]
    assert found == pytest.approx(promises.token_logprobs(model_of(name), SENTENCE, DOCUMENT), abs=1e-9)


@every_recipe
def test_top_k_is_exact(name, model_of):
    model = model_of(name)
    found = model.probability("the", model.vocabulary, top_k=7, document=promises.filled(model, DOCUMENT))
    assert [word.prob for word in found.top] == pytest.approx(sorted(word.prob for word in found.words)[:-8:-1])


@every_recipe
def test_its_printed_toml_is_the_same_recipe(name, run_cli, tmp_path):
    assert find_recipe(recipe_file(tmp_path, run_cli("recipes", name).out)) == find_recipe(name)


@every_recipe
def test_its_printed_toml_trains_the_same_model(name, run_cli, tmp_path):
    corpus = "\n".join(SMALL_SENTENCES[:8])
    printed = recipe_file(tmp_path, run_cli("recipes", name).out)
    assert trained(corpus, recipe=printed).model.checksum == trained(corpus, recipe=name).model.checksum


@pytest.mark.parametrize("name", ["balanced", "cache-conditional", "predict", "sentence-mixture"])
def test_its_printed_toml_tunes_to_the_same_model(name, model_of, run_cli, tmp_path):
    printed = recipe_file(tmp_path, run_cli("recipes", name).out)
    assert trained(as_text(SMALL[:10]), recipe=printed).model.checksum == model_of(name).checksum


@pytest.mark.parametrize(
    "name", [name for name, entry in CATALOGUE.items() if entry.any_order and name != "skip-pairs"]
)
def test_trains_at_the_lowest_and_the_highest_order(name):
    for order in (1, 20):
        model = trained("\n".join(SMALL_SENTENCES[:4]), recipe=name, order=order).model
        promises.check_sums_to_one(model, SMALL_SENTENCES[3], DOCUMENT)


@pytest.mark.parametrize("better", ["ngram-cache", "ibm", "fullibmpredict", "everything", "balanced", "best"])
def test_a_technique_beats_the_baseline_on_text_made_to_suit_it(better, model_of):
    text = [line for document in made_up_documents(10, 25, seed=2) for line in [*document, ""]]
    assert model_of(better).perplexity(text).perplexity < 0.95 * model_of("katz-trigram").perplexity(text).perplexity
