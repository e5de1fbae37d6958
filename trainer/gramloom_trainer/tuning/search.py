"""The two optimisers: L-BFGS where there is a gradient, and the paper's Powell search."""

from collections.abc import Sequence

from scipy.optimize import Bounds, minimize

from gramloom.components.base import Component
from gramloom.runtime.arrays import Floats
from gramloom_trainer.tuning.objective import Objective
from gramloom_trainer.tuning.parameters import ParameterVector, Tunable

_L2_PENALTY = 0.1
"""Nats, over the whole held-out text, for a squared step from the start. It steadies what the text hardly tests."""


def optimise(objective: Objective, root: Component, free: Sequence[Tunable], *, powell: bool, iterations: int) -> None:
    """Lower the root's entropy by changing the free components' parameters. It never ends worse than it began."""
    if not free:
        return
    vector = ParameterVector(free)
    start, penalty = vector.get(), _L2_PENALTY / objective.tokens

    def value(point: Floats) -> float:
        objective.forget(vector.set(point))
        return objective.entropy(root) + penalty * float((point - start) @ (point - start))

    def value_and_gradient(point: Floats) -> tuple[float, Floats]:
        return value(point), objective.gradient(root, free) + 2 * penalty * (point - start)

    before, bounds = value(start), Bounds(vector.lowest, vector.highest)
    if powell:
        result = minimize(
            value, start, method="Powell", bounds=bounds, options={"maxiter": iterations, "xtol": 0.02, "ftol": 1e-5}
        )
    else:
        options = {"maxiter": iterations, "ftol": 1e-6, "maxcor": 30}
        result = minimize(value_and_gradient, start, method="L-BFGS-B", jac=True, bounds=bounds, options=options)  # type: ignore[call-overload]
    value(result.x if result.fun < before else start)
