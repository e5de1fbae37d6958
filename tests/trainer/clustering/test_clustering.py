"""Word classes and sentence types that were planted in made-up text are found again."""

import random
import re

import pytest

from tests.models.components.promises import check_sums_to_one
from tests.trainer.helpers import as_text, groups_of, recipe_file, trained

CLASS_MODEL = """
model = "top"
[classes.K]
kind = "{kind}"
count = {count}
choose = "{choose}"
[components.top]
kind = "product"
classes = "K"
class_stage = "classes"
word_stage = "words"
[components.classes]
kind = "table"
given = "K1"
[components.words]
kind = "table"
"""

TYPED_MODEL = """
model = "top"
[components.top]
kind = "sentence-mixture"
types = {types}
of = "unigram"
[components.unigram]
kind = "table"
given = "type"
"""


def planted(count, size=6):
    return [[f"{chr(97 + group)}{member}" for member in range(size)] for group in range(count)]


def in_turn(groups, sentences=300):
    """Each sentence has one word of each group, in order."""
    chance = random.Random(0)
    return "\n".join(" ".join(map(chance.choice, groups)) for _ in range(sentences))


def with_classes(folder, corpus, kind, count, choose="fixed", **options):
    return trained(
        corpus, recipe=recipe_file(folder, CLASS_MODEL.format(kind=kind, count=count, choose=choose)), **options
    )


@pytest.mark.parametrize("kind", ["predictive", "conditional"])
def test_planted_classes_are_found(kind, tmp_path):
    groups = planted(3)
    assert groups_of(with_classes(tmp_path, in_turn(groups), kind, 3)) == set(map(frozenset, groups))


@pytest.mark.parametrize("kind", ["predictive", "conditional"])
@pytest.mark.parametrize("count", [5, 8])
def test_with_classes_to_spare_no_two_planted_ones_are_mixed(kind, count, tmp_path):
    # Moving one word at a time cannot always part two planted classes unless a spare one takes either.
    groups = planted(count)
    for found in groups_of(with_classes(tmp_path, in_turn(groups), kind, 2 * count)):
        assert any(found <= set(group) for group in groups)


def test_predictive_classes_go_by_the_word_before_and_conditional_ones_by_the_word_after(tmp_path):
    # "an" is like "a" in what comes before it, and like "many" in what comes after it.
    corpus = "see a cat\nsee an owl\nso many owl\n" * 40
    predictive, conditional = (
        groups_of(with_classes(tmp_path, corpus, kind, 5)) for kind in ("predictive", "conditional")
    )
    assert {"a", "an"} in predictive
    assert {"an", "many"} in conditional


def test_topical_classes_go_by_the_passage(tmp_path):
    chance, topics = random.Random(0), planted(3, 10)
    documents = [[" ".join(chance.choices(topic, k=9)) for _ in range(60)] for topic in topics * 5]
    assert groups_of(with_classes(tmp_path, as_text(documents), "topical", 3)) == set(map(frozenset, topics))


def test_a_word_seen_only_in_the_held_out_part_joins_its_class(tmp_path):
    groups = planted(3)
    result = with_classes(tmp_path, in_turn(groups) + "\na1 newcomer c2" * 5, "conditional", 3)
    assert {*groups[1], "newcomer"} in groups_of(result)


def test_listed_words_that_the_text_lacks_get_a_class(tmp_path):
    groups = planted(3)
    vocab = "\n".join(["absent", "missing", *(word for group in groups for word in group)])
    result = with_classes(tmp_path, in_turn(groups), "predictive", 3, vocab=vocab)
    assert "absent" in result.model.vocabulary
    check_sums_to_one(result.model, "a1 absent", [])


@pytest.mark.parametrize(("start", "grows"), [(2, True), (4096, False)])
def test_the_number_of_classes_is_chosen_on_held_out_text(start, grows, tmp_path):
    result = with_classes(tmp_path, in_turn(planted(8, 12), 150), "predictive", start, "on-heldout")
    tried = [(float(found), int(count)) for found, count in re.findall(r"Perplexity (\S+) with (\d+)", result.steps)]
    chosen, first = len(groups_of(result)), tried[0][1]
    assert chosen == min(tried)[1]
    assert chosen > first if grows else chosen < first


def test_more_classes_than_words_are_reduced_with_a_warning(tmp_path):
    result = with_classes(tmp_path, in_turn(planted(3)), "predictive", 500)
    assert "too few words to fill 500" in result.warnings
    assert len(groups_of(result)) == 18
    check_sums_to_one(result.model, "a1", [])


@pytest.mark.parametrize(("count", "types"), [(2, 2), (4, 8)])
def test_planted_sentence_types_are_found(count, types, tmp_path):
    chance, topics = random.Random(0), planted(count)
    corpus = "\n".join(" ".join(chance.choices(topics[number % count], k=8)) for number in range(200))
    result = trained(corpus, recipe=recipe_file(tmp_path, TYPED_MODEL.format(types=types)))
    for topic in topics:
        assert sum(word.prob for word in result.model.probability(topic[0], topic).words) > 0.8


def test_there_may_be_128_sentence_types(tmp_path):
    result = trained(in_turn(planted(3)), recipe=recipe_file(tmp_path, TYPED_MODEL.format(types=128)))
    assert len(result.graph.root.children) == 129
    check_sums_to_one(result.model, "a1 b2", [])


def test_more_types_than_sentences_are_reduced_with_a_warning(tmp_path):
    result = trained("a b\nb c\nc a", recipe=recipe_file(tmp_path, TYPED_MODEL.format(types=128)))
    assert "too few sentences to fill 128 sentence types, so there are 3" in result.warnings
    check_sums_to_one(result.model, "a", [])
