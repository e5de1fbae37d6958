import numpy as np
import pytest

import gramloom
from gramloom_trainer import mix
from tests.models.arpa.plain_arpa import SENTENCES, SMALL, expected_scores, scores, written

OTHER = SMALL.replace("-0.2\t<s> the", "-0.9\t<s> the").replace("-0.8\tcafé", "-0.3\tcafé")


@pytest.fixture
def models(tmp_path):
    return written(tmp_path, SMALL, "one.arpa"), written(tmp_path, OTHER, "other.arpa")


@pytest.mark.parametrize(
    ("given", "first"), [("0.8,0.2", 0.8), ("0.8, 0.2", 0.8), ((0.25, 0.75), 0.25), (np.array([1, 0]), 1)]
)
def test_a_plain_mixture_is_the_weighted_sum(models, given, first):
    one, other = (10 ** expected_scores(text, SENTENCES) for text in (SMALL, OTHER))
    mixed, expected = mix(models, mix_weights=given), first * one + (1 - first) * other
    assert 10 ** scores(mixed) == pytest.approx(expected)
    assert 10 ** scores(mixed, document=mixed.document(), append=True) == pytest.approx(expected)


def test_the_command_and_inspect_show_the_weights(models, tmp_path, run_cli):
    outcome = run_cli("mix", *models, "--mix-weights", "0.8,0.2", "-o", tmp_path / "mix.glm")
    assert [line.split()[-1] for line in outcome.out.splitlines()[1:]] == ["weight", "0.800", "0.200"]
    assert "warning" not in outcome.err
    assert "cache" not in run_cli("inspect", tmp_path / "mix.glm").out
    assert gramloom.load(tmp_path / "mix.glm").describe()["mix_weights"] == [0.8, 0.2]


def test_weights_that_do_not_sum_to_one_are_scaled_with_a_warning(models):
    with pytest.warns(gramloom.GramloomWarning, match="sum to 5, so they are scaled to 0.8, 0.2"):
        assert mix(models, mix_weights=[4, 1]).describe()["mix_weights"] == [0.8, 0.2]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("1.2,-0.2", "the negative weight -0.2"),
        ("-0.2,1.2", "the negative weight -0.2"),
        ("0.8", "1 weight for 2 models"),
        ("0,8,0,2", "4 weights for 2 models"),
        ("", "0 weights for 2 models"),
        ("0,0", "sums to 0"),
        ("1e308,1e308", "sums to inf"),
        ("0.8,nan", "'nan', which is not a weight"),
        ("80%,20%", "'80%', which is not a weight"),
    ],
)
def test_bad_weights_are_named_before_any_model_is_opened(tmp_path, run_cli, given, message):
    outcome = run_cli("mix", "absent.glm", "absent.arpa", "--mix-weights", given, "-o", tmp_path / "mix.glm")
    assert (outcome.code, message in outcome.err) == (1, True)
    assert not list(tmp_path.iterdir())


def test_models_in_different_letter_cases_are_reported(models, tmp_path):
    shouting = written(tmp_path, SMALL.replace("the", "THE").replace("café", "CAFÉ").replace("isn't", "ISN'T"))
    with pytest.warns(gramloom.GramloomWarning, match="only 0 words in common.*--lowercase"):
        mix([shouting, models[0]], mix_weights=[0.5, 0.5])
