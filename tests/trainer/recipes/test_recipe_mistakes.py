"""A mistake in a recipe is refused before any text is read, with its place and the valid choices."""

import random
import re

import pytest

import gramloom
from gramloom_trainer import train
from tests.models.components.promises import check_sums_to_one
from tests.trainer.helpers import SMALL_SENTENCES, SMALL_TEXT, as_file, recipe_file, trained

RECIPE = """\
model = "top"
smoothing = "kn"
[classes.P]
kind = "predictive"
count = 8
[components.top]
kind = "sentence-mixture"
types = 2
of = "stages"
[components.stages]
kind = "product"
classes = "P"
class_stage = "stage"
word_stage = "stage"
[components.stage]
kind = "interpolation"
of = ["trigram", "recent"]
gate = { hidden = 16, sees = "P1" }
[components.trigram]
kind = "table"
given = "w2 w1 type"
[components.recent]
kind = "cache"
decay = 100
"""


def refusal(folder, text):
    steps = []
    with pytest.raises(gramloom.InputError) as caught:
        train(as_file(SMALL_TEXT), recipe=recipe_file(folder, text), progress=steps.append)
    assert steps == []
    assert caught.value.field == "recipe"
    return str(caught.value)


def test_the_recipe_without_mistakes_trains(tmp_path):
    check_sums_to_one(trained(recipe=recipe_file(tmp_path, RECIPE)).model, "the", SMALL_SENTENCES[:2])


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ('model = "top"', 'model = "tip"', "line 1: model:.*'tip'.*top, stages, stage, trigram, recent"),
        ('model = "top"', 'model = "recent"', "line 1: model:.*switched off.*Interpolate"),
        ('model = "top"', "", "model: this key is required"),
        ('model = "top"', 'version = 2\nmodel = "top"', "line 1: version:.*Upgrade"),
        ('model = "top"', "model = top", "not valid TOML.*line 1"),
        ('model = "top"', "model = \u201ctop\u201d", "curly quotes"),
        ('"kn"', '"kneser"', "line 2: smoothing:.*'katz'.*'modified-kn'"),
        ('"predictive"', '"brown"', "line 4: classes.P.kind:.*'conditional'"),
        ("count = 8", "count = 0", "line 5: classes.P.count:.*1"),
        ("count = 8", 'count = "8"', "line 5: classes.P.count:.*integer"),
        ("count = 8", "size = 8", "line 5: classes.P.size: unknown key.*kind, count, choose"),
        ("[classes.P]", "[classes.P2]", "line 3: classes.P2:.*letters"),
        ("types = 2", "types = 129", "line 8: components.top.types:.*128"),
        ('classes = "P"', 'classes = "Q"', "line 12: components.stages.classes:.*'Q'.*choices are: P"),
        ('word_stage = "stage"', 'word_stage = "recent"', "line 14: components.stages.word_stage:.*switched off"),
        ('["trigram", "recent"]', '["trigram", "old"]', "line 17: components.stage.of:.*'old'.*trigram, recent"),
        ('["trigram", "recent"]', '["trigram", "stage"]', "line 15:.*contains itself"),
        ('["trigram", "recent"]', "[]", "line 17: components.stage.of:"),
        ('"recent"]', '"recent"]\nonly_when = "top"', "line 18: components.stage.only_when:.*trigram, recent"),
        ("hidden = 16", "hidden = 20", "line 18: components.stage.gate.hidden:.*16"),
        ("hidden = 16", "units = 16", "line 18: components.stage.gate.units: unknown key.*hidden, sees"),
        ('sees = "P1"', 'sees = "P0"', "line 18: components.stage.gate.sees:.*P1 to P19"),
        ('kind = "table"', 'kind = "tabel"', "line 20: components.trigram.kind:.*table, cache, interpolation"),
        ("given =", "givn =", "line 21: components.trigram.givn: unknown key.*given"),
        ("w2 w1 type", "w1 w0", "line 21: components.trigram.given: 'w0'.*w1 to w19, P1 to P19, type"),
        ("w2 w1 type", "w20", "line 21:.*'w20'"),
        ("w2 w1 type", "C1", "line 21:.*'C1'"),
        ("w2 w1 type", "w1 w1", "line 21:.*listed twice"),
        ('type"\n', 'type"\nkeep = 4\n', "line 22: components.trigram.keep:.*0 to 3"),
        ('model = "top"', 'model = "stages"', "line 21:.*inside a sentence-mixture"),
        ("decay = 100", "decay = 0.5", "line 24: components.recent.decay:.*1"),
        ("decay = 100", "decay = nan", "line 24: components.recent.decay:"),
    ],
)
def test_a_mistake_is_named_with_its_place(right, wrong, message, tmp_path):
    found = refusal(tmp_path, RECIPE.replace(right, wrong))
    assert "recipe.toml" in found
    assert re.search(message, found), found


def test_seeded_slips_either_train_a_model_that_sums_to_one_or_are_refused(tmp_path):
    chance, lines, outcomes = random.Random(0), RECIPE.splitlines(), set()
    values = [line.partition("=")[2] for line in lines if "=" in line] + ["-1", "true", "[1]", "{}", '""', "1e99"]
    for _ in range(150):
        edited, at = lines.copy(), chance.randrange(len(lines))
        edited[at] = chance.choice(["", chance.choice(lines), f"{lines[at].partition('=')[0]}={chance.choice(values)}"])
        try:
            model = trained("a b\nb c a\n", recipe=recipe_file(tmp_path, "\n".join(edited))).model
        except gramloom.InputError:
            outcomes.add("refused")
        else:
            check_sums_to_one(model, "a", ["b a"])
            outcomes.add("trained")
    assert outcomes == {"refused", "trained"}
