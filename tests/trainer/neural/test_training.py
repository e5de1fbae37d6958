"""Training networks through `train`: what they learn, what they promise, and when they are left out."""

import numpy as np
import pytest
from fastapi.testclient import TestClient

import gramloom
from gramloom.errors import InputError, ResourceError
from gramloom.neural.word_rows import WordRows
from gramloom_service import create_app
from gramloom_trainer.neural import learning, networks, schedule
from gramloom_trainer.neural.lsa import lsa_vectors
from gramloom_trainer.neural.schedule import MOST_TOKENS_SEEN, Schedule
from gramloom_trainer.recipes.catalogue import find_recipe
from tests.made_up_text import made_up_documents
from tests.models.components import promises
from tests.oracle.model import Oracle
from tests.trainer.helpers import as_text, recipe_file, trained

DOCUMENTS = made_up_documents(40, 20)
UNSEEN = made_up_documents(12, 20, seed=1)
RECIPE = """
model = "top"
keep_text = false
classes.P = { kind = "predictive", count = 8 }
classes.C = { kind = "conditional", count = 8 }
[components]
top = { kind = "interpolation", of = ["unigram", "network"] }
unigram = { kind = "table" }
network = { kind = "neural", classes = "P", width = 16, summary = 16, hidden = 16 }
"""


@pytest.fixture(scope="module", autouse=True)
def little_text_is_enough():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(networks, "FEWEST_TOKENS", 4000)
        yield


@pytest.fixture(scope="module")
def train_small(tmp_path_factory):
    def train(recipe=RECIPE, **options):
        return trained(as_text(DOCUMENTS), recipe=recipe_file(tmp_path_factory.mktemp("neural"), recipe), **options)

    return train


@pytest.fixture(scope="module")
def small(train_small):
    return train_small(jobs=1)


def network_of(result):
    return next((component.network for component in result.graph.components if component.kind == "neural"), None)


def test_a_seed_gives_the_same_model_on_any_number_of_threads(small, train_small):
    assert train_small(jobs=3).model.checksum == small.model.checksum
    assert not np.array_equal(network_of(train_small(seed=1)).hidden_layer, network_of(small).hidden_layer)


def test_it_shows_its_progress_and_inspect_counts_its_bytes_once(small):
    assert "Training the network: 100%, with held-out perplexity" in small.steps
    stages = small.facts["parts"]["parts"][1]["parts"]
    assert [stage["bytes"] for stage in stages] == [network_of(small).nbytes, 0]


def test_a_document_restored_from_a_store_gives_the_same_scores(small, tmp_path):
    small.model.save(path := tmp_path / "model.glm")
    store, sentence = f"sqlite:///{tmp_path}/documents.db", UNSEEN[0][5]
    with TestClient(create_app([path], store=store)) as client:
        for number, text in enumerate(UNSEEN[0][:5], start=1):
            client.put(f"/v1/documents/talk/utterances/{number}", json={"text": text}).raise_for_status()
    with TestClient(create_app([path], store=store)) as client:
        reply = client.post("/v1/score", json={"sentences": [sentence], "document": "talk", "tokens": True})
    found = [token["logprob"] for token in reply.raise_for_status().json()["sentences"][0]["tokens"]]
    assert found == pytest.approx(promises.token_logprobs(small.model, sentence, UNSEEN[0][:5]), abs=1e-9)
    assert found != pytest.approx(promises.token_logprobs(small.model, sentence), abs=1e-3)


def test_hypotheses_that_end_alike_keep_their_own_summaries(small):
    texts = [f"{name} watches the old ship on monday" for name in ("a crew", "a coin", "the rose")]
    document = promises.filled(small.model, UNSEEN[0])
    ranked = sorted(small.model.rescore(texts, document=document).hypotheses, key=lambda each: each.index)
    for feature, given in (("model", document), ("model_no_cache", None)):
        expected = small.model.score(texts, document=given).logprobs
        assert [each.features[feature] for each in ranked] == pytest.approx(expected, abs=1e-9)


def test_after_a_fragments_start_it_sums_to_one(small):
    found = small.model.score([f"the {word}" for word in small.model.vocabulary[1:]], bos=False, tokens=True)
    ending = small.model.score(["the"], bos=False, tokens=True)
    assert sum(np.exp(sentence.tokens[1].logprob) for sentence in [*found, *ending]) == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize("name", ["neural", "lsa", "triggers"])
def test_each_of_the_papers_recipes_beats_its_n_gram_and_gains_from_the_document(name, monkeypatch):
    monkeypatch.setattr(schedule, "_MOST_PASSES", 12)
    model, plain = (trained(as_text(DOCUMENTS), recipe=each, order=2).model for each in (name, "ngram"))
    with_document, without = (model.perplexity(as_text(UNSEEN), cache=cache).perplexity for cache in (True, False))
    assert with_document < 0.97 * min(without, plain.perplexity(as_text(UNSEEN)).perplexity)


def test_best_keeps_every_promise_with_its_network(tmp_path):
    result = trained(as_text(DOCUMENTS), recipe="best", heldout=as_text(UNSEEN), keep_text=True)
    assert network_of(result), result.warnings
    sentence, document = f"{UNSEEN[1][0]} unheard", UNSEEN[1][1:3]
    oracle = Oracle(result.model, [sentence for each in DOCUMENTS for sentence in each])
    promises.check_agrees_with(oracle, result.model, sentence, document)
    promises.check_sums_to_one(result.model, sentence, document)
    promises.check_survives_saving(result.model, sentence, document, tmp_path / "best.glm")


def test_fixed_forgetting_and_latent_semantic_vectors_are_not_learned(train_small, small):
    fixed = network_of(train_small(RECIPE.replace("hidden = 16", 'hidden = 0, forgetting = "fixed", vectors = "lsa"')))
    for network, is_fixed in ((fixed, True), (network_of(small), False)):
        lengths = np.linalg.norm(network.word_vectors, axis=1)
        assert (np.abs(network.summary_layer[:-1, 16:]).max() < 1e-6) == is_fixed
        assert (np.ptp(lengths[lengths > 0]) < 1e-5) == is_fixed


def test_latent_semantics_brings_together_the_words_of_a_topic():
    random = np.random.default_rng(0)
    ids = np.concatenate([10 * (passage % 4) + random.integers(10, size=200) for passage in range(40)])
    rows = WordRows.of(np.zeros(40, np.int32), np.arange(40, dtype=np.int32))
    vectors = lsa_vectors(ids, rows, 16, random)[rows.of_word]
    assert np.array_equal(vectors @ vectors.T > 0.5, np.arange(40)[:, None] // 10 == np.arange(40) // 10)


def test_on_too_little_text_it_is_left_out_with_a_note():
    result = trained(recipe="neural")
    assert network_of(result) is None
    assert "'network' is left out, since it needs about 4,000 words" in result.warnings
    assert result.facts["notes"] == result.warnings.splitlines()


def test_it_is_left_out_if_held_out_text_gives_it_no_weight(train_small, monkeypatch):
    monkeypatch.setattr(learning, "LAYER_RATE", 1e-6)
    result = train_small(RECIPE.replace('kind = "table"', 'kind = "table", given = "w1"'))
    assert network_of(result) is None
    assert "next to no weight" in result.warnings


@pytest.mark.parametrize("rate", [1e3, np.nan])
def test_training_that_diverges_is_tried_again_and_never_saved(rate, train_small, monkeypatch):
    monkeypatch.setattr(learning, "LAYER_RATE", rate)
    result = train_small()
    assert network_of(result) is None
    assert result.steps.count("diverged") == 2
    assert "since its training diverged" in result.warnings


def test_training_stops_once_held_out_text_gets_worse_and_keeps_the_best(train_small, monkeypatch):
    entropies, seen = iter([5.0, 4.0, 3.0, 3.5, 3.6]), []
    monkeypatch.setattr(learning.Learner, "_entropy", lambda _, values: seen.append(values.copy()) or next(entropies))
    result = train_small()
    assert "Training the network: 100%" not in result.steps
    assert np.array_equal(network_of(result).word_biases, seen[2][-len(network_of(result).word_biases) :])


@pytest.mark.parametrize(("limit", "width"), [(4_000_000, 96), (400_000, 32), (40_000, None)])
def test_it_shrinks_or_is_left_out_to_keep_to_max_size(limit, width, tmp_path, monkeypatch):
    monkeypatch.setattr(schedule, "_MOST_PASSES", 3)
    monkeypatch.setattr(networks, "_LEAST_WEIGHT", 0)
    result = trained(as_text(DOCUMENTS), tmp_path / "model.glm", recipe="neural", max_size=limit)
    assert (tmp_path / "model.glm").stat().st_size <= limit
    assert getattr(network_of(result), "width", None) == width
    assert ("--max-size leaves no room" in result.warnings) == (width is None)
    assert gramloom.load(tmp_path / "model.glm").logprob(UNSEEN[0][0]) < 0


def test_a_network_too_large_for_the_memory_budget_is_refused_before_any_work(train_small):
    large = RECIPE.replace("width = 16, summary = 16, hidden = 16", "width = 512, hidden = 2048, context = 19")
    with pytest.raises(ResourceError, match="training a network with"):
        train_small(large, memory="600M")


def test_the_time_is_bounded_on_a_large_corpus():
    plan = Schedule.for_text(2_000_000_000)
    assert plan.steps * plan.streams * 32 == pytest.approx(MOST_TOKENS_SEEN, rel=0.01)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("width = 16", "width = 20", "line 9: components.network.width: it should be a multiple of 16"),
        ("width = 16", "width = 0", "greater than or equal to 16"),
        ("hidden = 16", "hidden = 1600000", "less than or equal to 2048"),
        ("summary = 16", "summary = -16", "greater than or equal to 0"),
        ("width = 16", "context = 0", "greater than or equal to 1"),
        ("width = 16", "layers = 2", "unknown key. The choices are: kind, classes, context"),
        ('classes = "P"', 'classes = "Q"', "no set of classes named 'Q'"),
        ('model = "top"', 'model = "network"', "must be a child of an interpolation"),
        ('"unigram", "network"]', '"network"]', "another kind of child"),
        ('"network"]', '"network"], only_when = "network"', "only_when"),
        (
            "top = {",
            'top = { kind = "product", classes = "C", class_stage = "stage", word_stage = "stage" }\nstage = {',
            "inside a product over the classes 'C'",
        ),
    ],
)
def test_an_impossible_network_is_refused_with_the_recipe(old, new, message, tmp_path):
    with pytest.raises(InputError, match=message):
        find_recipe(recipe_file(tmp_path, RECIPE.replace(old, new)))
