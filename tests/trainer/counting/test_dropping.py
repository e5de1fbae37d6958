"""What a model without its text no longer tells, and cut-offs."""

from collections import Counter

import pytest

import gramloom
from gramloom_trainer.counting.listing import listed_events
from gramloom_trainer.mixing import mix
from gramloom_trainer.recipes.catalogue import CATALOGUE, find_recipe
from gramloom_trainer.recipes.toml_form import to_toml
from tests.made_up_text import made_up_documents
from tests.oracle.nodes import stored_events
from tests.trainer.helpers import SMALL, SMALL_SENTENCES, as_file, as_text, recipe_file, trained

SECRET = "zorvex quillant abrindle mothwick plenary drossel"
SHUFFLED = "plenary abrindle drossel zorvex mothwick quillant"
HELDOUT = as_text(made_up_documents(4, 10, seed=1))


def planted(sentence, document):
    return as_text(
        [[*each[:4], sentence, *each[4:]] if number == document else each for number, each in enumerate(SMALL)]
    )


@pytest.mark.parametrize("options", [{}, {"heldout": HELDOUT}, {"recipe": "best", "heldout": HELDOUT}], ids=str)
def test_the_file_is_the_same_whatever_the_order_of_a_planted_sentence(options):
    first, second = (trained(planted(sentence, 7), **options) for sentence in (SECRET, SHUFFLED))
    assert first.model.checksum == second.model.checksum
    assert [word for word in first.model.vocabulary if word in SECRET.split()] == sorted(SECRET.split())
    assert not first.facts["contains_text"]


def test_with_its_text_the_model_recites_the_planted_sentence():
    result, recited = trained(planted(SECRET, 7), heldout=HELDOUT, keep_text=True), ["zorvex"]
    for _ in SECRET.split()[1:]:
        words = result.model.probability(" ".join(recited), SECRET.split()).words
        recited.append(max(words, key=lambda word: word.prob).word)
    assert " ".join(recited) == SECRET
    assert result.facts["contains_text"]


def ngram_counts(order):
    """`</s>` stands for `<s>` too, as it does in a table."""
    padded = [["</s>", *sentence.split(), "</s>"] for sentence in SMALL_SENTENCES]
    return Counter(tuple(words[at : at + order]) for words in padded for at in range(len(words) - order + 1))


def listed_ngrams(result, order):
    events = listed_events(result.graph.root.counts, order - 1)
    return {tuple(result.model.vocabulary[word] for word in event) for event in events[::-1].T}


def test_the_default_model_holds_no_four_words_that_do_not_repeat():
    result = trained()
    classes, vocabulary = result.graph.word_maps[1].tolist(), result.model.vocabulary
    word_table = result.graph.root.word_stage.children[0].counts
    phrases = [
        (
            *(vocabulary[word] for word in reversed(history)),
            [w for w, c in zip(vocabulary, classes, strict=True) if c == number][rank],
        )
        for (number, *history), events in stored_events(word_table).items()
        for rank in events
        if len(history) >= 3
    ]
    seen = ngram_counts(4) + ngram_counts(5)
    assert min(seen[phrase] for phrase in phrases) == 2


@pytest.mark.parametrize("cutoffs", ["0,0,1", "0 1 1 2", [0, 0, 0, 1], (0, 2)])
def test_cutoffs_keep_exactly_the_ngrams_that_are_seen_more_often(cutoffs):
    result = trained(recipe="ngram", order=4, tune=False, cutoffs=cutoffs)
    numbers = [int(each) for each in cutoffs if str(each).isdigit()]
    for order in (2, 3, 4):
        cutoff = numbers[min(order, len(numbers)) - 1]
        assert listed_ngrams(result, order) == {ngram for ngram, count in ngram_counts(order).items() if count > cutoff}
    assert not result.facts["contains_text"]


def test_cutoffs_leave_the_discounts_as_they_were():
    whole, cut = (trained(recipe="ngram", tune=False, cutoffs=cutoffs).graph.root for cutoffs in ("0", "0,1"))
    assert cut.parameters.tolist() == whole.parameters.tolist()
    assert cut.counts.root_counts.tolist() == whole.counts.root_counts.tolist()


def test_the_first_cutoff_takes_words_out_of_the_vocabulary():
    kept = {word for (word,), count in ngram_counts(1).items() if count > 5}
    assert set(trained(recipe="ngram", cutoffs="5").model.vocabulary) == {*kept, "<unk>"}


@pytest.mark.parametrize(
    ("cutoffs", "message"),
    [
        ("0,2,1", "cannot decrease, but order 3 has 1 and order 2 has 2"),
        ("0,0,0,0,0,1", "6 cut-offs, but the recipe's highest order is 5"),
        *((bad, "cannot read the cut-offs") for bad in ("", "0,-1", "0,1.5", "none", [0, 0.5], [True], [None])),
    ],
)
def test_bad_cutoffs_are_named(cutoffs, message):
    with pytest.raises(gramloom.InputError, match=message) as caught:
        trained(cutoffs=cutoffs)
    assert caught.value.field == "cutoffs"


@pytest.mark.parametrize(("line", "message"), [("[0, 1, 0]", "cannot decrease"), ("[1, 1]", "give --min-count")])
def test_bad_cutoffs_in_a_recipe_file_are_named_with_their_line(line, message, tmp_path):
    with pytest.raises(gramloom.InputError, match=f"line 1: cutoffs: .*{message}"):
        trained(recipe=recipe_file(tmp_path, f"cutoffs = {line}\n{to_toml(find_recipe('ngram'))}"))


@pytest.mark.parametrize("recipe", ["ngram", "predict"])
def test_leaving_only_unigrams_gives_a_warning(recipe):
    result = trained(recipe=recipe, cutoffs="0,100000")
    assert "only unigrams" in result.warnings
    assert any("Lower --cutoffs" in note for note in result.facts["notes"])
    assert "only unigrams" not in trained(recipe=recipe, cutoffs="0,5").warnings


def test_only_balanced_and_best_drop_their_text():
    assert [name for name in CATALOGUE if not find_recipe(name).keep_text] == ["balanced", "best"]


def test_a_recipe_file_that_does_not_speak_of_the_text_keeps_it(tmp_path):
    saved = to_toml(find_recipe("balanced")).replace("keep_text = false\n", "")
    assert trained(recipe=recipe_file(tmp_path, saved)).model.checksum == trained(keep_text=True).model.checksum


def test_a_mix_holds_text_if_any_of_its_models_does():
    whole, cut = (trained(recipe="ngram", tune=False, cutoffs=cutoffs).model for cutoffs in ("0", "0,1"))
    other = trained(recipe="ngram", tune=False, cutoffs="0,2").model
    assert mix([cut, whole], heldout=as_file(HELDOUT)).describe()["contains_text"]
    assert not mix([cut, other], heldout=as_file(HELDOUT)).describe()["contains_text"]
