"""The search against slower and plainer ways of finding the same texts."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import gramloom
from gramloom.decoding import search
from gramloom.decoding.limits import LARGEST_BEAM
from gramloom.decoding.weights import DEFAULT_WEIGHTS
from gramloom_trainer import export_arpa
from tests.made_up_speech import LETTERS, spoken, unsure
from tests.made_up_text import made_up_documents
from tests.oracle.ctc import by_brute_force, by_prefix_search

pytestmark = pytest.mark.filterwarnings("ignore:the labels cannot spell")

SENTENCES = made_up_documents(1, 60, seed=3)[0]
ALPHABETS = {
    "letters": {"<pad>": "", "|": " ", "a": "a", "o": "o", "n": "n"},
    "sentencepiece": {"<blk>": "", "▁a": " a", "▁": " ", "a": "a", "▁on": " on", "<unk>": ""},
    "wordpiece": {"[PAD]": "", "a": " a", "o": " o", "##n": "n", "on": " on"},
}
ACOUSTIC_ONLY = gramloom.Weights({"acoustic": 1})


def random_frames(frames, labels, seed):
    return np.random.default_rng(seed).dirichlet(np.ones(labels), frames)


def acoustic_scores(decoded):
    return {hypothesis.text: hypothesis.features["acoustic"] for hypothesis in decoded.hypotheses}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("alphabet", ALPHABETS.values(), ids=ALPHABETS)
def test_an_unlimited_beam_equals_brute_force(model, alphabet, seed):
    probs, document = random_frames(5, len(alphabet), seed), model.document()
    document.append(["a noon on aon", "aon"])
    options = {"document": document, "hot_words": {"on a": 2.0, "no": -1.0}}
    decoded = model.decoder(list(alphabet)).decode(np.log(probs), beam=LARGEST_BEAM, n_best=LARGEST_BEAM, **options)
    expected = by_brute_force(probs.tolist(), list(alphabet.values()))
    assert acoustic_scores(decoded) == pytest.approx(expected)
    lists = [{"text": text, "acoustic": score} for text, score in expected.items()]
    ranked = model.rescore(lists, defaults=DEFAULT_WEIGHTS, **options).hypotheses
    assert decoded.best.text == ranked[0].text
    assert [each.total for each in decoded.hypotheses] == pytest.approx([each.total for each in ranked])


@pytest.mark.parametrize("beam", [3, 8, 20])
def test_with_the_models_weights_at_zero_it_is_a_plain_prefix_search(model, beam):
    probs = random_frames(40, 5, beam) + 0.02
    probs[:, 1] = 0  # only this search knows that two spaces in a row write the same text as one
    probs /= probs.sum(axis=1, keepdims=True)
    alphabet = ALPHABETS["letters"]
    decoded = model.decoder(list(alphabet)).decode(probs, beam=beam, n_best=beam, defaults=ACOUSTIC_ONLY)
    assert acoustic_scores(decoded) == pytest.approx(by_prefix_search(probs.tolist(), list(alphabet.values()), beam))


def test_the_score_that_guides_the_search_is_the_one_that_ranks_its_results(model, decoder):
    document, text = model.document(), "the zorblat leaves a café on qux on monday"
    document.append(["the zorblat leaves", *SENTENCES[:3]])
    stream = decoder.stream(document=document, hot_words={"leaves a": 2.5, "a café or": 9.0})
    stream.feed(spoken(text + " "))
    state = stream._search._state
    inside = state.beam.totals[: state.beam.size].max() + state.log_scale[0]
    best = stream.finish().best
    ends = [model.score([text], document=each, tokens=True)[0].tokens[-1].logprob for each in (document, None)]
    assert best.text == text
    assert all(best.features.values())
    assert inside + np.dot(ends, [DEFAULT_WEIGHTS["model"], DEFAULT_WEIGHTS["model_no_cache"]]) == pytest.approx(
        best.total, abs=1e-4
    )


def test_a_hypothesis_has_the_models_score_of_its_text(model, decoder):
    document = model.document()
    document.append(SENTENCES[:9])
    hypotheses = decoder.decode(spoken(SENTENCES[9], noise=0.3) / 5, document=document, n_best=10).hypotheses
    texts = [each.text for each in hypotheses]
    assert len(set(texts)) == 10
    assert [each.features["model"] for each in hypotheses] == pytest.approx(
        model.score(texts, document=document).logprobs
    )
    assert [each.features["model_no_cache"] for each in hypotheses] == pytest.approx(model.score(texts).logprobs)


def test_any_model_mends_what_the_greedy_result_gets_wrong(model, composite, ngram_path, tmp_path):
    export_arpa(ngram_path, tmp_path / "model.arpa")
    frames = spoken(unsure("the old ship", 10, "o", 0.7))
    for each in (model, composite, gramloom.load(ngram_path), gramloom.load(tmp_path / "model.arpa")):
        assert each.decoder(LETTERS).decode(frames).best.text == "the old ship"
        assert each.decoder(LETTERS).decode(frames, defaults=ACOUSTIC_ONLY).best.text == "the old shop"


def test_each_word_has_its_first_and_last_frame(decoder):
    frames = spoken(" a  zebra on")
    frames[-1] = frames[-2]
    assert decoder.decode(frames).as_dict()["hypotheses"][0]["words"] == [
        {"word": "a", "first_frame": 2, "last_frame": 2},
        {"word": "zebra", "first_frame": 8, "last_frame": 16},
        {"word": "on", "first_frame": 20, "last_frame": 23},
    ]


@pytest.mark.parametrize("chunk", [1, 7, 500])
def test_a_stream_ends_with_the_whole_utterances_result(model, decoder, chunk):
    frames, document = spoken(" ".join(SENTENCES[:12]), noise=0.2), model.document()
    document.append(SENTENCES[20:])
    options = {"document": document, "n_best": 5, "hot_words": {"old ship": 2.0}}
    whole, stream = decoder.decode(frames, **options), decoder.stream(**options)
    document.append(["the stream does not see this"])
    so_far = [stream.feed(frames[start : start + chunk]) for start in range(0, len(frames), chunk)]
    assert stream.finish() == whole == stream.finish()
    assert whole.best.text.startswith(so_far[len(so_far) // 2][:20])
    with pytest.raises(gramloom.InputError, match="finished"):
        stream.feed(frames)


def test_a_long_utterance_keeps_its_words_and_times_in_little_memory(model, decoder):
    text = " ".join(SENTENCES * 4)
    stream = decoder.stream(n_best=48)
    stream.feed(spoken(text, noise=0.1))
    assert len(stream._search._state.prefixes.facts) < 5 * len(text)
    decoded = stream.finish()
    right = [word for word in decoded.best.words if text[word.first_frame // 2 : word.last_frame // 2 + 1] == word.word]
    assert len(right) > 0.97 * len(text.split())
    assert len({each.text[:-400][: len(text) - 500] for each in decoded.hypotheses}) == 1


def test_the_result_does_not_depend_on_when_room_is_made(model, monkeypatch):
    frames = spoken(" ".join(SENTENCES[:20]), noise=0.3)
    usual = model.decoder(LETTERS).decode(frames, n_best=20)
    monkeypatch.setattr(search, "_FIRST_NODES", 8)
    monkeypatch.setattr(search, "_FIRST_CANDIDATES", 1)
    cramped = model.decoder(LETTERS)
    assert cramped.decode(frames, n_best=20) == usual
    assert cramped.decode(frames, n_best=20) == usual


def test_threads_may_share_a_decoder_and_a_process_may_be_sent_one(decoder):
    utterances = [spoken(sentence, noise=0.3) for sentence in SENTENCES]
    expected = list(map(decoder.decode, utterances))
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(decoder.decode, utterances)) == expected
    assert pickle.loads(pickle.dumps(decoder)).decode(utterances[0]) == expected[0]


def test_frames_in_which_all_labels_tie_fill_the_beam_and_no_more(decoder):
    assert 1 <= len(decoder.decode(np.zeros((300, len(LETTERS))), beam=5, n_best=99).hypotheses) <= 5
