import numpy as np
import pytest
from scipy.optimize import approx_fprime

from gramloom_trainer.rescoring.cross_validation import bootstrap, group_lists, held_out_errors
from gramloom_trainer.rescoring.fitting import Sample, expected_errors, fit_weights, oracle_loss

TRUTH = np.array([1.0, -2.0, 0.0])


def sample_of(lists, seed=0, noise=0.5):
    """Lists of 1 to 6 hypotheses, whose errors fall as TRUTH's total rises."""
    random = np.random.default_rng(seed)
    values = [random.normal(size=(3, size)) for size in random.integers(1, 7, lists)]
    return Sample.of(values, [np.argsort(np.argsort(random.normal(-TRUTH @ each, noise))) for each in values])


@pytest.mark.parametrize("loss", [expected_errors, oracle_loss])
def test_gradients_agree_with_finite_differences(loss):
    objective, weights = loss(sample_of(30)), np.array([0.3, 0.2, -0.7])
    assert objective(weights)[1] == pytest.approx(approx_fprime(weights, lambda at: objective(at)[0]), abs=1e-4)


def test_fitting_finds_the_true_weights_whatever_the_features_scales():
    sample, scales = sample_of(600), np.array([1000, 1, 0.01])
    weights = fit_weights(Sample(sample.values * scales[:, None] - 5000, sample.errors, sample.sizes)) * scales
    assert weights / weights[0] == pytest.approx(TRUTH, abs=0.15)


def test_what_never_differs_within_a_list_gets_no_weight():
    sample = sample_of(50)
    constant = np.repeat(np.arange(50) / 7, sample.sizes)
    assert fit_weights(Sample(np.vstack([sample.values, constant]), sample.errors, sample.sizes))[-1] == 0
    assert not fit_weights(Sample(sample.values, 0 * sample.errors, sample.sizes)).any()


def test_the_earliest_of_tied_hypotheses_wins():
    sample = Sample(np.array([[1.0, 2, 2, 0, 0]]), np.array([1, 2, 3, 4, 5]), np.array([3, 2]))
    assert sample.winner_errors(np.ones(1)).tolist() == [2, 4]


def test_cross_validation_is_not_fooled_by_weights_that_only_memorise():
    random = np.random.default_rng(0)
    sample = Sample(random.normal(size=(60, 80)), np.tile([0, 1], 40), np.full(40, 2))
    assert sample.winner_errors(fit_weights(sample)).sum() == 0
    assert held_out_errors(sample, np.arange(40)).sum() > 10


def test_documents_stay_whole_unless_there_are_too_few():
    warnings = []
    assert group_lists(["a", "b", "a", None, None, "c"], warnings.append).tolist() == [0, 1, 0, 2, 3, 4]
    assert not warnings
    assert group_lists(["a"] * 40, warnings.append).tolist() == [place // 2 for place in range(40)]
    assert "only 1 document" in warnings[0]


def test_the_interval_is_wider_when_errors_come_by_the_document():
    errors, words = np.repeat([0, 4] * 5, 20), np.full(200, 10)
    apart, together = (bootstrap(errors, errors + 1, words, np.arange(200) // size) for size in (1, 20))
    assert together.wer[0] < apart.wer[0] < 20 < apart.wer[1] < together.wer[1]
    assert (together.gain, together.chance_of_gain) == ((10, 10), 1)
