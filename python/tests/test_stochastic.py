"""Random simulators, from each way of running."""

from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint

import yurt

BOX = [(-2, 2), (-2, 2)]


def cost(x: Any, seed: int) -> Any:
    return (x[0] - 1) ** 2 + (x[1] - 1) ** 2 + np.random.default_rng(seed).normal(0, 0.1)


def total(x: Any, seed: int) -> Any:
    return x[0] + x[1] + np.random.default_rng([seed, 1]).normal(0, 0.1)


OPTIONS: dict[str, Any] = {
    "bounds": BOX,
    "constraints": NonlinearConstraint(total, -np.inf, 1),
    "max_evaluations": 200,
}


def test_minimize_gives_means_with_their_errors() -> None:
    result = yurt.minimize(cost, [0, 0], stochastic=True, **OPTIONS)
    mean = np.sum((result.x - 1) ** 2)
    assert result.confirmed and result.nfev == 200 and result.x.sum() <= 1 and mean < 0.65
    assert abs(result.fun - mean) < 4 * result["fun_error"] < 0.12
    assert 0 < result["constraints"][0]["slack_error"] < 0.03


def test_ask_and_tell_and_processes_try_the_same_points() -> None:
    with ProcessPoolExecutor(2) as executor:
        direct = yurt.minimize(cost, [0, 0], stochastic=True, workers=3, executor=executor, **OPTIONS)
    optimizer = yurt.Optimizer([0, 0], stochastic=True, workers=3, **OPTIONS)
    for batch in optimizer:
        for x, seed in reversed(list(zip(batch, optimizer.seeds(), strict=True))):
            optimizer.tell(x, cost(x, seed), seed=seed)
    told = optimizer.result()
    assert (told.fun, told.fun_error) == (direct.fun, direct.fun_error)
    assert np.array_equal(told.history.x, direct.history.x)


def test_a_function_need_not_take_the_seed() -> None:
    random = np.random.default_rng(1)
    result = yurt.minimize(
        lambda x: x @ x + random.normal(0, 0.1), [1, 1], stochastic=True, max_evaluations=100
    )
    assert result.x @ result.x < 0.05 and abs(result.fun) < 0.2 and result["fun_error"] > 0


def test_a_simulator_gets_the_seed_beside_its_scenario() -> None:
    seen = []

    def simulator(inputs: dict[str, Any]) -> dict[str, Any]:
        seen.append((inputs["x"], inputs["load"], inputs["seed"]))
        return {
            "y": (inputs["x"] - inputs["load"]) ** 2 + np.random.default_rng(inputs["seed"]).normal(0, 0.1)
        }

    problem = {
        "stochastic": True,
        "variables": [{"name": "x", "start": 0, "lower": -4, "upper": 4}],
        "scenarios": {"load": [1, 2]},
        "blackbox": {"outputs": ["y"]},
        "minimize": "mean(y)",
    }
    result = yurt.solve(problem, simulator, max_evaluations=120)
    assert len(set(seen)) == 120 and all(isinstance(seed, int) and 0 <= seed < 2**31 for *_, seed in seen)
    assert result.confirmed and abs(result.x["x"] - 1.5) < 0.1
    assert abs(result["objective"] - 0.25) < 4 * result["objective_error"]


def test_a_confidence_is_checked() -> None:
    with pytest.raises(ValueError, match="needs a problem that is `stochastic`"):
        yurt.minimize(sum, [0], confidence=0.9)
    with pytest.raises(ValueError, match="below 1"):
        yurt.minimize(sum, [0], stochastic=True, confidence=95)
