"""Figures worked out from the paper's formulas. The product and the oracle must both give them."""

import math

import numpy as np
import pytest

from gramloom.components.gate import Gate
from gramloom_trainer.counting.discounts import good_turing_discounts
from gramloom_trainer.recipes.notation import cache, interpolation, product, sentence_mixture, table
from tests.models.components.building import build, shake
from tests.models.components.promises import token_logprobs
from tests.oracle.model import Oracle

TRAINING = ["a b", "a b", "a c", "b"]
# Five targets with </s> and <unk>. Unigrams: a 3, b 3, c 1, </s> 4, of 11. After "a": b 2, c 1.
# Distinct words before each: a 1, b 2, c 1, </s> 2, of 6.

ZIPF = [f"w{r}-{number}" for r, words in ((1, 100), (2, 30), (3, 14), (4, 8)) for number in range(words)]
ZIPF_TRAINING = [word for word in ZIPF for _ in range(int(word[1]))]
# 234 sentences of one word, with n1 : n2 : n3 : n4 = 100 : 30 : 14 : 8 among both unigrams and bigrams.


def check(built, text, expected, *, training=TRAINING, document=()):
    """The probability of the text's last word."""
    at = len(text.split()) - 1
    sentence = text.removesuffix("</s>")
    for logprobs in (
        token_logprobs(built.model, sentence, document),
        Oracle(built.model, training).logprobs(sentence, document),
    ):
        assert math.exp(logprobs[at]) == pytest.approx(expected, rel=1e-6)


def with_parameters(built, **by_kind):
    for component in built.graph.components:
        if (name := component.kind.replace("-", "_")) in by_kind:
            values = np.array(by_kind[name], float)
            component.parameters = values[: component.levels] if name == "table" else np.log(values)
    return built


def relative_frequencies(part, training=TRAINING, options=None, **weights):
    built = build(part, training, smoothing="interpolation", **options or {})
    return with_parameters(built, table=[[1], [1], [1]], **weights)


@pytest.mark.parametrize(
    ("method", "parameters", "seen", "unseen"),
    [
        ("interpolation", [[0.8], [0.5]], 0.5 * 2 / 3 + 0.5 * (0.8 * 3 / 11 + 0.2 / 5), 0.5 * (0.8 * 3 / 11 + 0.2 / 5)),
        ("absolute", [[0.5], [0.75]], (1.25 + 1.5 * 2.9 / 11) / 3, 1.5 * 2.9 / 11 / 3),
        ("kn", [[0.5], [0.75]], (1.25 + 1.5 * 1.9 / 6) / 3, 1.5 * 0.9 / 6 / 3),
        ("modified-kn", [[0.5, 1, 1.5], [0.25, 0.75, 1.25]], (1.25 + 1.6 / 6) / 3, 1.1 / 6 / 3),
        ("absolute-backoff", [[0.5], [0.75]], 1.25 / 3, 1.5 / 3 * 2.5 / (11 - 2.5 - 0.5)),
        ("kn-backoff", [[0.5], [0.75]], 1.25 / 3, 1.5 / 3 * 0.5 / (6 - 1.5 - 0.5)),
        # Too few counts for Good-Turing, so beta = 1 joins the total; b = 0.5 joins each unigram count.
        ("katz", [[0.5, 1]], 2 / 4, 1 / 4 * 3.5 / (13.5 - 3.5 - 1.5)),
    ],
)
def test_a_bigram(method, parameters, seen, unseen):
    built = with_parameters(build(table("w1"), TRAINING, smoothing=method), table=parameters)
    check(built, "a b", seen)
    check(built, "a a", unseen)


def test_kneser_ney_keeps_raw_counts_at_the_sentence_start():
    built = with_parameters(build(table("w2 w1"), TRAINING, smoothing="kn"), table=[[0.5], [0.75], [0.25]])
    check(built, "a", (3 - 0.75 + 1.5 * 0.9 / 6) / 4)


def test_closed_form_modified_kneser_ney():
    # Y = 100 / 160; D1 = Y, D2 = 2 - 3 Y 14 / 30, D3+ = 3 - 4 Y 8 / 14. </s> is a 23rd word seen three times or more.
    built = build(table(""), ZIPF_TRAINING)
    assert built.graph.root.parameters.tolist() == [pytest.approx([0.625, 1.125, 11 / 7])]
    share = (100 * 0.625 + 30 * 1.125 + 23 * 11 / 7) / 154
    for word, kept in (("unheard", 0), ("w1-0", 0.375), ("w2-0", 0.875), ("w4-0", 4 - 11 / 7)):
        check(built, word, (kept + share) / 468, training=ZIPF_TRAINING)


def test_closed_form_discounts_fall_back_level_by_level():
    # Every word follows only <s>, so the unigram level has no count of two.
    discounts = build(table("w1"), ZIPF_TRAINING).graph.root.parameters
    assert discounts.tolist() == [[0.5, 1, 1.5], pytest.approx([0.625, 1.125, 11 / 7])]


def test_katz_discounts_up_to_its_cutoff_and_frees_the_singletons_mass():
    # n5 = 0 rules out k = 4. With k = 3, disc(r) = ((r + 1) n[r + 1] / n[r] - 0.32 r) / 0.68.
    built = with_parameters(build(table("w1"), ZIPF_TRAINING, smoothing="katz"), table=[[0.5, 1]])
    for word, kept in (("w1-0", 0.28 / 0.68), ("w2-0", 0.76 / 0.68), ("w3-0", (32 / 14 - 0.96) / 0.68), ("w4-0", 4)):
        check(built, word, kept / 234, training=ZIPF_TRAINING)
    check(built, "unheard", 100 / 234 * 0.5 / (0.5 + 234.5), training=ZIPF_TRAINING)
    check(built, "w4-0 </s>", 4 / (4 + 1), training=ZIPF_TRAINING)


def test_katz_takes_no_discount_that_is_only_a_rounding_error():
    # 4 n4 = 3 n3, so disc(3) = 3 exactly and the cut-off must be 2.
    counts = [0, 52, 9, 4, 3, 2, *[0] * 11]
    assert good_turing_discounts(np.array([counts, counts]))[1, 1:5] == pytest.approx([0.85, 13 / 15, 0, 0])


@pytest.mark.parametrize("method", ["katz", "absolute-backoff", "kn-backoff"])
def test_a_context_that_saw_every_target_is_not_discounted(method):
    training = ["a a a <unk>", "a"]
    check(shake(build(table("w1"), training, smoothing=method), 0), "a a", 2 / 4, training=training)


def test_a_skipping_table_ignores_the_word_between():
    check(relative_frequencies(table("w2")), "a c </s>", 3 / 3)
    check(relative_frequencies(table("w2")), "a b", 3 / 8)


def test_a_table_conditions_on_classes():
    built = relative_frequencies(table("C1"), options={"classes": {"C": {"a": 1, "b": 1, "c": 2}}})
    check(built, "b c", 1 / 6)


def test_a_word_stage_keeps_the_class_and_ends_at_a_uniform_share_of_it():
    built = build(product("top", table("")), TRAINING, smoothing="absolute", classes={"P": {"a": 1, "b": 2, "c": 2}})
    # Classes: </s> 4, <unk> 0, {a} 3, {b, c} 4.
    check(with_parameters(built, table=[[0.5]]), "c", (3.5 + 1.5 / 4) / 11 * (0.5 + 1 / 2) / 4)


def test_a_cache_is_a_relative_frequency_and_is_off_while_empty():
    built = relative_frequencies(interpolation("top", table(""), cache()), interpolation=[[3, 1]])
    check(built, "c", 1 / 11)
    check(built, "a c", 0.75 / 11 + 0.25 * 2 / 5, document=["c c b"])


def test_a_bigram_cache_is_off_until_its_context_has_been_seen():
    built = relative_frequencies(interpolation("top", table(""), cache("w1")), interpolation=[[1, 1]])
    check(built, "a c", 1 / 11, document=["c c b"])
    check(built, "c b", 0.5 * 3 / 11 + 0.5 * 1 / 2, document=["c c b"])


def test_a_decayed_cache_prefers_recent_words():
    built = relative_frequencies(interpolation("top", table(""), cache("", 2)), interpolation=[[1, 1]])
    check(built, "c b c", 0.5 / 11 + 0.5 * math.exp(-1) / (math.exp(-1) + math.exp(-0.5)))


def test_a_word_stage_cache_is_off_while_it_holds_no_word_of_the_class():
    part = product("top", table(""), interpolation("words", table(""), cache()))
    built = relative_frequencies(part, options={"classes": {"P": {"a": 1, "b": 2, "c": 2}}}, interpolation=[[1, 1]])
    check(built, "a c", 4 / 11 * 1 / 4)
    check(built, "a c c", 4 / 11 * (0.5 / 4 + 0.5))


def test_cache_weights_grow_with_the_document_up_to_a_limit():
    part = interpolation("top", table(""), cache(), weights="growing")
    built = relative_frequencies(part, interpolation=[[2, 1], [1, 4], [1, 4]])
    check(built, "c c c", (3 / 11 + 3) / 6)
    check(built, "c c c c c c c", (3 / 11 + 5) / 8)


def test_a_conditional_cache_waits_for_the_child_that_it_names():
    inner = interpolation("inner", cache(), cache("w1"), only_when=cache("w1").name)
    built = relative_frequencies(interpolation("top", table(""), inner), interpolation=[[1, 1]])
    check(built, "c c", 1 / 11)
    check(built, "c c b c c", 0.5 / 11 + 0.5 * (0.5 * 3 / 4 + 0.5 * 1 / 2))


def test_a_sentence_mixture_weights_types_by_the_sentence_so_far():
    training = ["a a a", "a b b b b b b"]
    built = relative_frequencies(
        sentence_mixture(2, table("type")), training, {"types": [0, 1]}, sentence_mixture=[[1, 2, 1]]
    )
    priors, a = np.array([1, 2, 1]) / 4, np.array([4 / 12, 3 / 4, 1 / 8])
    check(built, "a", priors @ a, training=training)
    check(built, "a a", priors @ a**2 / (priors @ a), training=training)


def test_a_gate_sets_weights_from_the_class_of_the_last_word():
    part = interpolation("top", table(""), table("w1"), gate={"sees": "C1"})
    built = with_parameters(
        shake(build(part, TRAINING, smoothing="interpolation", classes={"C": {"a": 1}}), 0), table=[[1], [1]]
    )
    random = built.graph.root.gate
    *layers, embeddings, output = map(
        np.zeros_like, (random.by_tables, random.by_progress, random.embeddings, random.output)
    )
    embeddings[:, 0] = -1, -1, 2  # <s>, the other words, "a"
    output[0, 1] = math.log(3) / 2
    built.graph.root.gate = Gate(random.sees, *layers, embeddings, output, 2)
    check(built, "a b", 0.25 * 3 / 11 + 0.75 * 2 / 3)
    check(built, "b", 0.5 * 3 / 11 + 0.5 * 1 / 4)
