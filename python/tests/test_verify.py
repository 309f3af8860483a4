"""`verify=True` calls the best point once more."""

import itertools
from typing import Any

import numpy as np
import pytest

import yurt


def test_a_best_start_is_called_again_though_its_first_call_sized_the_constraints() -> None:
    calls = []

    def fun(x: np.ndarray) -> Any:
        calls.append(x[0])
        return x[0] ** 2

    limit = {"type": "ineq", "fun": lambda x: 1 - x}
    result = yurt.minimize(fun, [0.0], constraints=limit, max_evaluations=6, verify=True)
    assert result.verified
    assert (result.nfev, len(calls), calls[-1]) == (6, 6, 0.0)
    assert yurt.minimize(fun, [0.0], max_evaluations=6).verified is None


@pytest.mark.parametrize("way", ["minimize", "least_squares", "solve"])
def test_a_function_with_state_gets_a_warning(way: str, caplog: pytest.LogCaptureFixture) -> None:
    counter = itertools.count()

    def drifting(x: float) -> float:
        return (x - 1) ** 2 + 1 + next(counter) / 100

    options: dict[str, Any] = {"max_evaluations": 8, "verify": True}
    problem = {"variables": [{"name": "x", "start": 0}], "blackbox": {"outputs": ["f"]}, "minimize": "f"}
    if way == "solve":
        result = yurt.solve(problem, lambda given: {"f": drifting(given["x"])}, **options)
    else:
        result = getattr(yurt, way)(lambda x: drifting(x[0]), [0.0], **options)
    assert result.verified is False
    assert "shared state" in caplog.text
