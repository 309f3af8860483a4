"""Several objectives."""

import math
from pathlib import Path
from typing import Any

import numpy as np
import pytest

import yurt

SQUARE = [(-2, 3)] * 2


def bowls(x: Any) -> Any:
    """On the front the roots of the two add up to 1."""
    return x @ x / 2, (x - 1) @ (x - 1) / 2


def test_minimize_gives_a_front_that_is_spread_from_end_to_end() -> None:
    result = yurt.minimize(bowls, [2, -1], bounds=SQUARE, objectives=2, max_evaluations=60)
    roots = np.sqrt([point["objectives"] for point in result.front])
    assert np.median(roots.sum(axis=1)) < 1.001
    assert np.diff([0, *roots[:, 0], 1]).max() < 0.15
    assert (result.fun, list(result.x)) == (result.front[0]["objectives"][0], list(result.front[0]["x"]))
    assert result.knee is not None
    assert result.knee["x"] == pytest.approx([0.5, 0.5], abs=0.05)
    for point in result.front:
        assert list(result.history.objectives[point["call"] - 1]) == list(bowls(point["x"]))


def test_ask_and_tell_tries_the_points_of_minimize_with_returned_constraints_and_failures(
    tmp_path: Path,
) -> None:
    def simulate(x: Any) -> Any:
        return math.nan if x[1] > 2 else (list(bowls(x)), [x[0] - 0.5])

    options: dict[str, Any] = {
        "bounds": SQUARE,
        "objectives": ["near", "far"],
        "max_evaluations": 30,
        "workers": 2,
    }
    options["constraints"] = yurt.Returned()
    result = yurt.minimize(simulate, [2, -1], output=tmp_path / "run", **options)
    optimizer = yurt.Optimizer([2, -1], **options)
    for batch in optimizer:
        for x in batch:
            optimizer.tell(x, simulate(x))
    assert np.array_equal(optimizer.result().history.x, result.history.x)
    assert result.failed > 0
    assert 0.45 < max(point["x"][0] for point in result.front) <= 0.5 + 1e-8
    assert "#objective2:far" in (tmp_path / "run" / "front.csv").read_text()


def test_solve_takes_lists_under_both_keys() -> None:
    problem = {
        "variables": [{"name": "size", "lower": 1, "upper": 2}, {"name": "kind", "choices": ["a", "b"]}],
        "blackbox": {"outputs": ["cost", "gain"]},
        "minimize": ["cost"],
        "maximize": ["gain"],
    }
    result = yurt.solve(
        problem, lambda d: {"cost": d["size"] + (d["kind"] == "a"), "gain": d["size"]}, max_evaluations=25
    )
    assert result.objective_names == ["cost", "gain"]
    assert [point["objectives"] for point in (result.front[0], result.front[-1])] == [[1, 1], [2, 2]]
    assert {point["x"]["kind"] for point in result.front} == {"b"}


def test_a_study_gives_no_outside_solver_the_credit_for_a_front(tmp_path: Path) -> None:
    problem = {"variables": [{"name": "x", "lower": 0, "upper": 1}], "minimize": ["x", "1 - x"]}
    with pytest.raises(ValueError, match="`idle` takes one objective"):
        yurt.compare([problem], {"auto": "auto", "idle": lambda _: None}, output=tmp_path / "study")


def test_one_objective_has_no_front() -> None:
    result = yurt.minimize(lambda x: x @ x, [1.0], max_evaluations=5)
    assert (result.front, result.knee, result.history.objectives.shape) == ([], None, (5, 1))


@pytest.mark.parametrize(
    ("fun", "objectives", "error", "words"),
    [
        (bowls, 3, ValueError, "3 objectives"),
        (bowls, 6, ValueError, "from 1 to 5"),
        (bowls, "ab", TypeError, "objectives"),
        (bowls, 1, TypeError, "objectives="),
    ],
)
def test_a_wrong_number_of_objectives_is_refused(
    fun: Any, objectives: Any, error: type[Exception], words: str
) -> None:
    with pytest.raises(error, match=words):
        yurt.minimize(fun, [2, -1], objectives=objectives)
