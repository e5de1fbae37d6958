"""`gramloom.kenlm` against the kenlm module on ARPA files, and against whole sentences on composite models."""

import copy
import gc
import itertools
import pickle
import random
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import kenlm as peer
import pytest

import gramloom
from gramloom import kenlm
from gramloom_trainer import export_arpa
from tests.made_up_text import made_up_documents
from tests.models.arpa.plain_arpa import SMALL, written
from tests.trainer.helpers import SMALL_SENTENCES, trained

STORED = Path(__file__).parent / "storage" / "fixtures" / "v1"
EDGES = list(itertools.product([True, False], repeat=2))
TEXT = [*SMALL_SENTENCES[:15], *made_up_documents(1, 25, seed=9)[0], "", "the unheard <unk> ship", "<s> the ship"]

# The 3-gram "a b c" is listed without its suffix "b c". The two spellings of one word stay apart, as in KenLM.
GAPS = """\\data\\
ngram 1=9
ngram 2=6
ngram 3=1

\\1-grams:
-1.5\t<UNK>\t-0.1
-99\t<s>\t-0.4
-0.7\t</s>
-0.5\ta\t-0.3
-0.8\tb
-0.9\tc
-1.1\tit's
-1.2\tit\u2019s
-1.3\tno\u00a0break

\\2-grams:
-0.2\t<s> a
-0.35\ta b\t-0.05
-0.4\t<UNK> a
-0.5\ta a
-0.6\tit's a
-0.7\tc </s>

\\3-grams:
-0.1\ta b c

\\end\\
"""


@pytest.fixture(scope="module", params=["5-gram", "pruned", "small", "gaps"])
def arpa(request, tmp_path_factory):
    """A file, and sentences for it."""
    folder, chance = tmp_path_factory.mktemp("arpa"), random.Random(0)
    if request.param in ("5-gram", "pruned"):
        model = trained(recipe="ngram", tune=False).model
        export_arpa(model, folder / "model.arpa", prune=3e-4 if request.param == "pruned" else None)
        return folder / "model.arpa", TEXT
    path = written(folder, SMALL if request.param == "small" else GAPS)
    words = ["a", "b", "c", "a b c", "the café", "isn't", "it's", "it\u2019s", "no\u00a0break", "<unk>", "<UNK>", "<s>"]
    return path, [" ".join(chance.choices(words, k=chance.randrange(7))) for _ in range(100)]


def word_by_word(module, model, sentence, bos, eos):
    """Each word's full score, and the state after it."""
    state = module.State()
    (model.BeginSentenceWrite if bos else model.NullContextWrite)(state)
    for word in [word.decode() for word in sentence.encode().split()] + ["</s>"] * eos:
        after, again = module.State(), module.State()
        score = model.BaseFullScore(state, word, after)
        assert (model.BaseScore(state, word, again), again) == (score.log_prob, after)
        state = after
        yield (score.log_prob, score.ngram_length, score.oov), state


@pytest.mark.parametrize(("bos", "eos"), EDGES)
def test_an_arpa_file_gives_kenlms_scores_lengths_flags_and_states(arpa, bos, eos):
    path, sentences = arpa
    ours, theirs, states = kenlm.Model(path), peer.Model(str(path)), set()
    for sentence in sentences:
        expected = [(pytest.approx(score, abs=1e-4), *rest) for score, *rest in theirs.full_scores(sentence, bos, eos)]
        assert list(ours.full_scores(sentence, bos, eos)) == expected
        assert ours.score(sentence, bos, eos) == pytest.approx(theirs.score(sentence, bos, eos), abs=2e-4)
        steps = [list(word_by_word(*each, sentence, bos, eos)) for each in ((kenlm, ours), (peer, theirs))]
        assert [score for score, _ in steps[0]] == expected
        states |= {(our_state, their_state) for (_, our_state), (_, their_state) in zip(*steps, strict=True)}
    assert len(states) == len({state for state, _ in states}) == len({state for _, state in states}) > 3


def test_the_rest_of_the_interface_agrees_with_kenlm(arpa):
    path, sentences = arpa
    config = kenlm.Config()
    config.load_method, config.arpa_complain = kenlm.LoadMethod.LAZY, kenlm.ARPALoadComplain.NONE
    ours, theirs = kenlm.LanguageModel(bytes(path), config), peer.Model(str(path))
    assert (ours.order, ours.path, repr(ours)) == (theirs.order, theirs.path, repr(theirs))
    for word in ["the", "a", b"a", "The", "it\u2019s", "<s>", "</s>", "<unk>", "<UNK>", "", "the ship"]:
        assert (word in ours) == (word in theirs), word
    sentence = next(each for each in sentences if each and "<s>" not in each)
    assert ours.perplexity(sentence) == pytest.approx(theirs.perplexity(sentence), rel=1e-4)
    assert pickle.loads(pickle.dumps(ours)).score(sentence.encode()) == ours.score(sentence)
    assert {name for name in dir(peer) if name[0].isupper()} == set(kenlm.__all__)


@pytest.mark.parametrize("name", ["every-kind", "mixed", "prose", "imported"])
@pytest.mark.parametrize(("bos", "eos"), EDGES)
def test_word_by_word_equals_the_whole_sentence(name, bos, eos):
    model, whole = kenlm.Model(STORED / f"{name}.glm"), gramloom.load(STORED / f"{name}.glm")
    for sentence in [*TEXT[10:20], "The Ship, unheard: well-known", " ".join(TEXT[:30] * 2)]:
        (expected,) = whole.score([sentence], bos=bos, eos=eos, log_base=10, tokens=True)
        scores = [score for score, _ in word_by_word(kenlm, model, sentence, bos, eos)]
        assert scores == list(model.full_scores(sentence, bos, eos))
        assert sum(score for score, _, _ in scores) == pytest.approx(expected.logprob, abs=1e-6)
        assert model.score(sentence, bos, eos) == pytest.approx(expected.logprob, abs=1e-6)
        if len(scores) == len(expected.tokens):
            assert [length for _, length, _ in scores] == [token.ngram_length for token in expected.tokens]


def test_states_may_be_extended_in_any_order_and_by_several_threads(model_path):
    model = kenlm.Model(model_path)

    def search(seed):
        chance, beam = random.Random(seed), [("", 0.0, kenlm.State())]
        model.BeginSentenceWrite(beam[0][2])
        for _ in range(300):
            (text, total, state), word, after = chance.choice(beam[-20:]), chance.choice(TEXT[0].split()), kenlm.State()
            beam.append((f"{text} {word}", total + model.BaseScore(copy.deepcopy(state), word, after), after))
        return beam

    with ThreadPoolExecutor(3) as pool:
        found = [entry for beam in pool.map(search, range(3)) for entry in beam]
    assert [total for _, total, _ in found] == pytest.approx([model.score(text, eos=False) for text, _, _ in found])
    assert len({state for _, _, state in found}) == len({text for text, _, _ in found})


def test_dropped_states_are_freed_however_long_their_sentence(model_path):
    model = kenlm.Model(model_path)

    def score_and_drop(words):
        state = kenlm.State()
        for _ in range(words):
            model.BaseScore(state, "the", state)

    score_and_drop(20_000)
    tracemalloc.start()
    for _ in range(100):
        score_and_drop(50)
    gc.collect()
    grown, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert grown < 30_000


def test_mistakes_are_python_errors(model_path, ngram_path, tmp_path):
    model, other, state = kenlm.Model(model_path), kenlm.Model(ngram_path), kenlm.State()
    other.BeginSentenceWrite(state)
    with pytest.raises(gramloom.InputError, match="another model"):
        model.BaseScore(state, "the", kenlm.State())
    for call in (
        lambda: model.BaseScore(peer.State(), "the", kenlm.State()),
        lambda: model.BaseScore(kenlm.State(), "the", None),
        lambda: model.BaseScore(kenlm.State(), 7, kenlm.State()),
        lambda: model.score(["the"]),
    ):
        with pytest.raises(TypeError, match="expected"):
            call()
    with pytest.raises(OSError, match="does not exist"):
        kenlm.Model(tmp_path / "absent.arpa")
