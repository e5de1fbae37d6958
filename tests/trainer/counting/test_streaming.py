"""The sizes of blocks and shards change how the text is gone through, and never the model."""

import numpy as np
import pytest

from gramloom_trainer.counting import merging
from gramloom_trainer.resources import progress
from gramloom_trainer.resources.training_resources import TrainingResources
from tests.trainer.helpers import SMALL_TEXT, recipe_file, trained

RECIPE = """
model = "types"
classes.P = { kind = "predictive", count = 3 }
classes.T = { kind = "topical", count = 2 }
[components]
types = { kind = "sentence-mixture", types = 2, of = "one-type" }
one-type = { kind = "interpolation", of = ["typed", "stages"] }
typed = { kind = "table", given = "w2 w1 type", smoothing = "absolute" }
stages = { kind = "product", classes = "P", class_stage = "skipping", word_stage = "words" }
skipping = { kind = "table", given = "w1 T3 P2", smoothing = "kn-backoff" }
words = { kind = "table", given = "w3 w2 w1" }
"""


@pytest.mark.parametrize(
    "fields", ["", "keep_text = false", "cutoffs = [0, 0, 3]", "cutoffs = [0, 60]"], ids=lambda fields: fields or "all"
)
def test_tiny_blocks_and_shards_give_the_same_bytes(fields, tmp_path, monkeypatch):
    options = {"corpus": f"{SMALL_TEXT}the lone ship\n", "recipe": recipe_file(tmp_path, fields + RECIPE), "jobs": 1}
    expected, divided, survey = trained(**options).model.checksum, [], merging.survey

    def spy(*arguments):
        divided.append(arguments[-1])
        return survey(*arguments)

    monkeypatch.setattr(merging, "survey", spy)
    monkeypatch.setattr(TrainingResources, "room_for", lambda *_: 40)
    for module in ("resources.blocks", "corpus.text", "clustering.exchange"):
        monkeypatch.setattr(f"gramloom_trainer.{module}.BLOCK", 200)
    assert trained(**options).model.checksum == expected
    assert max(map(len, divided)) >= 3


def test_a_long_step_says_how_far_it_has_come(monkeypatch):
    assert "%" not in trained().steps
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN", 0)
    steps = trained().steps
    for expected in ("Reading the corpus: 1,", "predictive classes: pass 1 of", "Counting P(P0 | C3 C2 C1): 0%"):
        assert expected in steps


def test_a_spilled_array_leaves_no_file(tmp_path):
    spilled = TrainingResources(tmp_path).spill(np.arange(start, start + 3) for start in (0, 3))
    assert spilled.tolist() == list(range(6))
    assert not list(tmp_path.iterdir())
