import copy
from typing import Annotated

import numpy as np
import pytest

from gramloom.runtime.arrays import Floats32
from gramloom.runtime.elementary import exp32, log32
from gramloom.runtime.steps import Step, run_now


class Elementary(Step):
    inputs: list[Floats32]
    results: Annotated[Floats32, "function", "lane"]
    calls: int

    def run(self, size):
        for lane in range(size):
            self.results[0, lane], self.results[1, lane] = log32(self.inputs[0][lane]), exp32(self.inputs[1][lane])
        self.calls += len(self.inputs)


def test_the_logarithm_and_the_exponential_are_within_two_units_in_the_last_place():
    positive, any_sign = np.geomspace(1e-30, 1e30, 9001, dtype=np.float32), np.linspace(-80, 80, 9001, dtype=np.float32)
    step = Elementary(inputs=[positive, any_sign], results=np.zeros((2, 9001), np.float32), calls=0)
    run_now([step, step], 9001)
    expected = np.array([np.log(positive, dtype=float), np.exp(any_sign, dtype=float)], np.float32)
    np.testing.assert_array_max_ulp(step.results, expected, 2)
    assert step.calls == 4


@pytest.mark.parametrize("results", [np.zeros((2, 4)), np.zeros(8, np.float32), np.zeros((2, 8), np.float32)[:, ::2]])
def test_an_array_that_compiled_code_would_misread_is_refused(results):
    with pytest.raises(TypeError, match="results must be a contiguous"):
        Elementary(inputs=[], results=results, calls=0)


def test_a_copy_has_memory_of_its_own():
    step = Elementary(inputs=list(np.ones((2, 1), np.float32)), results=np.full((2, 1), 7, np.float32), calls=0)
    run_now([twin := copy.deepcopy(step)], 1)
    assert (step.results[0, 0], step.calls, twin.results[0, 0], twin.calls) == (7, 0, 0, 2)
