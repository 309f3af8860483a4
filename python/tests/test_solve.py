"""`solve` and `least_squares`."""

import json
import math
import shutil
import subprocess
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pytest
import scipy.optimize
from numpy.typing import NDArray
from scipy.optimize import LinearConstraint

import yurt
from problems import ROOT

Array = NDArray[np.float64]

TIME = np.linspace(0, 5, 30)
OBSERVED = 3 * np.exp(-0.7 * TIME) + 0.5 + 0.02 * np.sin(37 * TIME)

BEAM: dict[str, Any] = {
    "variables": [
        {"name": "width", "start": 3, "lower": 1, "upper": 10},
        {"name": "ribs", "start": 2, "lower": 1, "upper": 4, "type": "integer"},
    ],
    "scenarios": [{"case": "snow", "load": 8}, {"case": "wind", "load": 12.5}],
    "blackbox": {"outputs": ["mass", "stress"]},
    "minimize": "max(mass)",
    "constraints": ["stress <= 1"],
}


def beam(inputs: dict[str, Any]) -> dict[str, float]:
    assert isinstance(inputs["ribs"], int) and inputs["case"] in ("snow", "wind")
    return {
        "mass": inputs["width"] + inputs["ribs"],
        "stress": inputs["load"] / (inputs["width"] * inputs["ribs"]),
    }


def decay(x: Array, observed: Array = OBSERVED) -> Array:
    return np.asarray(x[0] * np.exp(-x[1] * TIME) + x[2] - observed)


def test_a_file_gives_what_the_command_line_does(tmp_path: Path) -> None:
    path = ROOT / "examples/amplifier/problem.yaml"
    command = ["yurt", "solve", str(path), "-n", "60", "--json", "--output", str(tmp_path / "theirs")]
    theirs = json.loads(subprocess.run(command, capture_output=True, check=False).stdout)
    ours = yurt.solve(path, max_evaluations=60, output=tmp_path / "ours")
    assert {key: getattr(ours, key) for key in theirs} == theirs


def test_a_function_is_called_in_each_scenario_and_the_worst_is_named() -> None:
    designs: list[dict[str, Any]] = []
    solution = yurt.solve(BEAM, beam, callback=designs.append)
    assert solution.success and solution.objective == pytest.approx(7.125, abs=1e-6)
    assert solution.constraints[0]["scenario"] == "case = wind, load = 12.5"
    assert solution.outputs["stress"] == pytest.approx([0.64, 1], abs=1e-6)
    assert solution.evaluations == 2 * len(solution.history) and designs[-1] == solution.x


def test_scenarios_run_on_an_executor() -> None:
    with ProcessPoolExecutor(2) as executor:
        solution = yurt.solve(BEAM, beam, executor=executor, workers=2, max_evaluations=20)
    assert np.array_equal(solution.history.x, yurt.solve(BEAM, beam, max_evaluations=20).history.x)


@pytest.mark.parametrize("fatal", [2, 8])
def test_an_exception_within_a_design_loses_no_call(tmp_path: Path, fatal: int) -> None:
    calls: list[dict[str, Any]] = []

    def fragile(inputs: dict[str, Any]) -> dict[str, float]:
        calls.append(inputs)
        if len(calls) == fatal:
            raise OSError("no licence")
        return beam(inputs)

    with pytest.raises(OSError, match="no licence") as raised:
        yurt.solve(BEAM, fragile, max_evaluations=20, output=tmp_path)
    assert raised.value.yurt_result.evaluations == fatal - 2  # type: ignore[attr-defined]
    assert yurt.solve(BEAM, fragile, max_evaluations=20, output=tmp_path, resume=True).evaluations == 20
    assert len(calls) == 21


def test_data_may_be_arrays() -> None:
    problem = {
        "variables": [{"name": name, "start": 1} for name in "abc"],
        "data": {"time": TIME, "observed": OBSERVED},
        "blackbox": {"outputs": [{"name": "level", "count": 30}]},
        "minimize": "sum((level - observed)^2)",
    }
    solution = yurt.solve(problem, lambda p: {"level": p["a"] * np.exp(-p["b"] * TIME) + p["c"]})
    assert list(solution.x.values()) == pytest.approx(
        scipy.optimize.least_squares(decay, [1, 1, 1]).x, rel=1e-5
    )
    assert solution.fit is not None and solution.fit["curves"][0]["abscissa"] == TIME.tolist()


@pytest.mark.parametrize(
    ("problem", "simulator", "error", "message"),
    [
        (BEAM, None, ValueError, "`command` is missing"),
        (BEAM | {"minimize": "mass"}, beam, ValueError, "1 value for each of 2 scenarios"),
        (BEAM, lambda _: {"mass": 1}, ValueError, "no output 'stress'"),
        (BEAM, lambda _: {"mass": 1, "stress": [1, 2]}, ValueError, "'count': 2"),
        (BEAM, lambda _: [1, 2], TypeError, "must return a dict"),
        (BEAM, lambda _: math.nan, ValueError, "at case = snow"),
        ({"variables": BEAM["variables"], "minimize": "width"}, beam, ValueError, "names what it gives"),
        (BEAM | {"minimize": beam}, beam, TypeError, "a problem holds text"),
    ],
)
def test_a_mistake_is_named(
    problem: dict[str, Any], simulator: Any, error: type[Exception], message: str
) -> None:
    with pytest.raises(error, match=message):
        yurt.solve(problem, simulator)


@pytest.mark.parametrize("loss", ["linear", "soft_l1", "huber", "cauchy", "arctan"])
def test_least_squares_agrees_with_scipy(loss: str) -> None:
    options = {
        "bounds": ([0, 0, 0.55], np.inf),
        "loss": loss,
        "f_scale": 0.5,
        "kwargs": {"observed": OBSERVED + 2 * (TIME == 5)},
    }
    theirs = scipy.optimize.least_squares(decay, [2, 1, 1], **options, ftol=1e-14, xtol=1e-14, gtol=1e-14)
    ours = yurt.least_squares(decay, [2, 1, 1], **options, method="trf")  # type: ignore[arg-type]
    assert set(theirs) <= set(ours) and ours.success and ours.status > 0
    assert ours.cost == pytest.approx(theirs.cost, rel=1e-8) and ours.fun == pytest.approx(
        theirs.fun, abs=1e-4
    )
    assert np.array_equal(ours.active_mask, theirs.active_mask)


def test_the_jacobian_and_the_standard_errors_are_those_of_exact_derivatives() -> None:
    result = yurt.least_squares(decay, [1, 1, 1])
    fall = np.exp(-result.x[1] * TIME)
    exact = np.column_stack([fall, -result.x[0] * TIME * fall, np.ones(30)])
    errors = np.sqrt(np.diag(np.linalg.inv(exact.T @ exact)) * 2 * result.cost / 27)
    assert result.jac == pytest.approx(exact, abs=1e-4) and result.standard_errors == pytest.approx(
        errors, rel=1e-3
    )
    loose = yurt.least_squares(lambda x: decay(np.array([x[0] * x[3], x[1], x[2]])), [1, 1, 1, 1])
    assert loose.standard_errors == pytest.approx([np.inf, errors[1], errors[2], np.inf], rel=1e-2)


def test_a_fit_takes_constraints_of_each_kind() -> None:
    constraints = [
        yurt.Returned(ub=0.4),
        LinearConstraint([[1, 0, 1]], 3, 3),
        {"type": "ineq", "fun": lambda x: x},
    ]
    result = yurt.least_squares(lambda x: (decay(x), x[1]), [1, 1, 1], constraints=constraints)
    assert (
        result.success and result.x[1] == pytest.approx(0.4) and result.x[0] + result.x[2] == pytest.approx(3)
    )


def test_a_fit_resumes_and_repeats_no_call(tmp_path: Path) -> None:
    calls: list[tuple[float, ...]] = []

    def counted(x: Array) -> Array:
        calls.append(tuple(x))
        return decay(x)

    yurt.least_squares(counted, [1, 1, 1], max_nfev=7, output=tmp_path / "run")
    result = yurt.least_squares(counted, [1, 1, 1], max_nfev=20, output=tmp_path / "run", resume=True)
    assert result.nfev == len(calls) == len(set(calls)) == 20
    yurt.least_squares(counted, [1, 1, 1], loss="huber", max_nfev=5, start_from=tmp_path / "run")
    assert len(calls) == len(set(calls)) == 25
    with pytest.raises(ValueError, match="the problem has changed"):
        yurt.least_squares(counted, [1, 1, 1], loss="huber", output=tmp_path / "run", resume=True)


def test_a_stored_fit_opens_and_resumes(tmp_path: Path) -> None:
    """The folder stands for those that users have, so it is never made again."""
    stored = Path(__file__).parents[2] / "tests/fixtures/format-2-residuals/run"
    calls = []

    def residuals(p: Any) -> list[float]:
        calls.append(p)
        return [p[0] - 2, p[1] - 3, p[0] + p[1] - 4]

    folder = shutil.copytree(stored, tmp_path / "run")
    result = yurt.least_squares(
        residuals, [1, 1], algorithm="mads-pb", max_nfev=12, output=folder, resume=True
    )
    assert (result.nfev, len(calls)) == (12, 4)
    assert (folder / "history.csv").read_text().startswith((stored / "history.csv").read_text())


def test_bad_arguments_of_a_fit_are_refused() -> None:
    with pytest.raises(ValueError, match="loss must be one of"):
        yurt.least_squares(decay, [1, 1, 1], loss="l1")
    with pytest.raises(TypeError, match="max_nfevs"):
        yurt.least_squares(decay, [1, 1, 1], max_nfevs=5)
    with pytest.raises(ValueError, match="29 residuals, where 30"):
        yurt.least_squares(lambda x: decay(x)[int(x[0] != 1) :], [1, 1, 1])


def test_a_choice_is_its_label() -> None:
    prices = {"bolt": 3, "weld": 1, "rivet": 2}
    problem = {
        "variables": [{"name": "joint", "choices": list(prices)}, {"name": "gauge", "values": [2, 2.5, 4]}],
        "blackbox": {"outputs": ["cost"]},
        "minimize": "cost",
    }
    solution = yurt.solve(problem, lambda given: {"cost": prices[given["joint"]] + abs(given["gauge"] - 2.4)})
    assert solution.x == {"joint": "weld", "gauge": 2.5}
    assert solution.x in solution.designs and len(solution.designs) == len(solution.history)
    assert [choice["label"] for choice in solution.choices] == ["weld", "rivet", "bolt"]
