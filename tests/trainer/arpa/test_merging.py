"""The models differ in their topics, vocabularies, orders and smoothing."""

import numpy as np
import pytest

import gramloom
from gramloom_trainer import mix, train
from tests.made_up_text import made_up_documents, write_documents
from tests.models.arpa.plain_arpa import logprob, random_arpa, scores, written
from tests.trainer.arpa.exports import (
    SENTENCES,
    TOLERANCE,
    assert_strict,
    assert_sums_to_one,
    exported,
    kenlm_scores,
    ngrams_of,
)

pytestmark = pytest.mark.filterwarnings("ignore::gramloom.GramloomWarning")


@pytest.fixture(scope="module")
def models(tmp_path_factory):
    folder, documents = tmp_path_factory.mktemp("merging"), made_up_documents(45, 15)
    at_sea = [each for each in documents if "ship" in " ".join(each)]
    ashore = [each for each in documents if each not in at_sea]

    def trained(text, recipe="ngram", **options):
        return train(write_documents(folder / "corpus.txt", text), recipe=recipe, tune=recipe != "ngram", **options)

    return {
        "ashore": trained(ashore, order=4),
        "sea": trained(at_sea, order=2, smoothing="katz"),
        "arpa": exported(trained(at_sea, order=3), folder, prune=1e-4),
        "unigram": trained(documents, order=1),
        "cased": trained([[line.capitalize() for line in each] + each[:3] for each in at_sea], order=3),
        "few words": trained(documents, order=3, max_vocab=60),
        "cached": trained(at_sea, "ngram-cache", order=2),
    }


@pytest.fixture(scope="module")
def text_path(tmp_path_factory):
    return write_documents(tmp_path_factory.mktemp("merging") / "text.txt", made_up_documents(20, 15, seed=3))


def mixture_logprob(mixed, ngram):
    """Of an n-gram that opens a sentence."""
    return mixed.probability(" ".join(ngram[1:-1]), [ngram[-1]], log_base="10").words[0].logprob


@pytest.mark.parametrize(
    "weights",
    [
        {"ashore": 0.7, "sea": 0.3},
        {"arpa": 0.4, "ashore": 0.6},
        {"sea": 0.2, "unigram": 0.1, "ashore": 0.7},
        {"cased": 0.5, "ashore": 0.5},
        {"few words": 0.3, "ashore": 0.4, "sea": 0.3},
    ],
    ids=" + ".join,
)
def test_a_merged_file_is_a_sound_model_close_to_the_mixture(models, text_path, tmp_path, weights):
    mixed = mix([models[name] for name in weights], mix_weights=weights.values(), lowercase=True)
    path = exported(mixed, tmp_path)
    ngrams, loaded = ngrams_of(path), gramloom.load(path)
    assert sorted(loaded.vocabulary) == sorted(mixed.vocabulary)
    assert_strict(ngrams)
    assert_sums_to_one(ngrams)
    openings = [each for each in ngrams if each[0] == "<s>" and len(each) > 1]
    expected = [mixture_logprob(mixed, each) for each in openings]
    assert [ngrams[each][0] for each in openings] == pytest.approx(expected, abs=TOLERANCE)
    assert kenlm_scores(path, SENTENCES) == pytest.approx(scores(loaded, SENTENCES), abs=TOLERANCE)
    assert loaded.perplexity(text_path).perplexity <= 1.03 * mixed.perplexity(text_path).perplexity


def test_it_lists_each_models_ngrams_with_the_weighted_sum_of_their_probabilities(models, tmp_path):
    weights = {"ashore": 0.7, "arpa": 0.3}
    own = {name: ngrams_of(exported(models[name], tmp_path)) for name in weights}
    merged = ngrams_of(exported(mix([models[name] for name in weights], mix_weights=weights.values()), tmp_path))
    assert merged.keys() == own["ashore"].keys() | own["arpa"].keys()
    words = {each for each in merged if len(each) == 1}

    def prob(ngrams, ngram):
        seen_as = tuple(word if (word,) in ngrams else "<unk>" for word in ngram)
        sharers = 1 + len(words - ngrams.keys()) if seen_as[-1] == "<unk>" else 1
        return 10 ** logprob(ngrams, seen_as) / sharers

    listed = list(merged)[1::7]
    expected = [sum(weight * prob(own[name], each) for name, weight in weights.items()) for each in listed]
    assert [merged[each][0] for each in listed] == pytest.approx(np.log10(expected), abs=TOLERANCE)


def test_a_model_mixed_with_itself_is_unchanged(models, tmp_path):
    model = models["ashore"]
    merged = gramloom.load(exported(mix([model, model], mix_weights=[0.3, 0.7]), tmp_path))
    assert scores(merged, SENTENCES) == pytest.approx(scores(model, SENTENCES), abs=1e-3)


def test_words_that_a_model_lacks_keep_their_share_of_its_unknown_words(tmp_path):
    """In the first model, "a" is nearly always followed by `<unk>`, which has a low Kneser-Ney unigram."""
    texts = ["a <unk> b c d\nb d c a <unk>\nc b\nd b a <unk> c\n" * 5, "b x\nc y\nd z\nb c d a\n"]
    models = [train(sentences=text.splitlines(), recipe="ngram", order=2, tune=False) for text in texts]
    mixed = mix(models, mix_weights=[0.9, 0.1])
    merged, own = (ngrams_of(exported(each, tmp_path)) for each in (mixed, models[0]))
    unigram_share = 0.9 * 10 ** own[("<unk>",)][0] / 4 + 0.1 * 10 ** ngrams_of(exported(models[1], tmp_path))[("x",)][0]
    assert 10 ** merged[("x",)][0] > 1.5 * unigram_share


def test_a_mix_of_mixes_merges_like_a_mix_of_their_models(models, text_path, tmp_path):
    inner = mix([models["sea"], models["unigram"]], mix_weights=[0.5, 0.5])
    nested = mix([inner, models["ashore"]], mix_weights=[0.4, 0.6])
    path = exported(nested, tmp_path)
    assert_sums_to_one(ngrams_of(path))
    assert gramloom.load(path).perplexity(text_path).perplexity <= 1.03 * nested.perplexity(text_path).perplexity


@pytest.mark.parametrize("seed", range(3))
def test_files_that_are_lax_and_do_not_sum_to_one_merge_into_one_that_does(tmp_path, seed):
    boosted = random_arpa(seed, 4).replace("\n-1.", "\n-0.")
    files = written(tmp_path, boosted, "one.arpa"), written(tmp_path, random_arpa(seed + 9, 3, "cdef"), "other.arpa")
    ngrams = ngrams_of(exported(mix(files, mix_weights=[0.9, 0.1]), tmp_path))
    assert_strict(ngrams)
    assert_sums_to_one(ngrams)


def test_a_merged_model_can_be_pruned(models, tmp_path):
    mixed = mix([models["ashore"], models["sea"]], mix_weights=[0.5, 0.5])
    whole, pruned = (ngrams_of(exported(mixed, tmp_path, prune=threshold)) for threshold in (None, 1e-4))
    assert pruned.keys() < whole.keys()
    assert_sums_to_one(pruned)


def test_a_tuned_mix_needs_the_flag_and_merges_with_its_mean_weights(models, text_path, tmp_path):
    members = [models["ashore"], models["arpa"]]
    tuned = mix(members, heldout=text_path)
    with pytest.raises(gramloom.InputError, match=r"caches change.*--ngram-only merges the plain n-grams"):
        exported(tuned, tmp_path)
    merged = exported(tuned, tmp_path, ngram_only=True).read_bytes()
    weights = [part["mean_weight"] for part in tuned.describe()["parts"]["parts"][:2]]
    assert merged == exported(mix(members, mix_weights=weights), tmp_path).read_bytes()


def test_a_plain_mixture_needs_the_flag_if_one_of_its_models_has_caches(models, tmp_path):
    mixed = mix([models["ashore"], models["cached"]], mix_weights=[0.5, 0.5])
    with pytest.raises(gramloom.InputError, match=r"caches change.*--ngram-only"):
        exported(mixed, tmp_path)
    assert ("ship",) in ngrams_of(exported(mixed, tmp_path, ngram_only=True))
