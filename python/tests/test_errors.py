"""Bad arguments, exceptions in the user's code, and Ctrl-C."""

import signal
import subprocess
import sys
import traceback
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

import yurt
from problems import Array, Logged, assert_same_history, sphere


@pytest.mark.parametrize(
    ("arguments", "error", "text"),
    [
        ({"x0": []}, ValueError, "x0"),
        ({"x0": [[0, 0]]}, ValueError, "x0"),
        ({"x0": [0, np.nan]}, ValueError, "x0"),
        ({"x0": ["a", 0]}, TypeError, "x0"),
        ({"bounds": [(0, 1)] * 3}, ValueError, "bounds has 3"),
        ({"bounds": [0, 1]}, TypeError, "pairs"),
        ({"bounds": Bounds(0.2, 0.8), "integrality": True}, ValueError, "no multiple"),
        ({"integrality": True, "steps": 0.5}, ValueError, "whole number"),
        ({"steps": -1}, ValueError, "step"),
        ({"names": ["a"]}, ValueError, "names"),
        ({"names": ["a", "a"]}, ValueError, "`a`"),
        ({"constraints": sphere}, TypeError, r"constraints\[0\]"),
        ({"constraints": {"type": "less", "fun": sphere}}, ValueError, "'less'"),
        ({"constraints": {"type": "eq"}}, TypeError, "fun"),
        ({"constraints": LinearConstraint([1, 1, 1], 0)}, ValueError, "column"),
        ({"constraints": NonlinearConstraint(sphere, 2, 1)}, ValueError, "limits"),
        ({"constraints": NonlinearConstraint(sphere, [0, 0], [1, 1, 1])}, ValueError, "2 values"),
        ({"constraints": LinearConstraint([1, 1], 1, keep_feasible=True)}, ValueError, "start breaks"),
        (
            {"constraints": NonlinearConstraint(lambda x: [1, 0], 1, 2, keep_feasible=True)},
            ValueError,
            "start",
        ),
        ({"tolerance": -1}, ValueError, "tolerance"),
        ({"algorithm": "mads-pop"}, ValueError, "mads-pip"),
        ({"algorithm": 3}, TypeError, "algorithm"),
        ({"algorithm": {"extends": "auto", "serach": []}}, ValueError, "`search`"),
        ({"algorithm": {"extends": "auto", "search": [object()]}}, TypeError, "`search`"),
        ({"algorithm": {"extends": "auto", "step": object()}}, TypeError, "Python objects"),
        ({"algorithm": {"extends": "auto", "plugins": ["none-such"]}}, ValueError, "none-such"),
        ({"max_evaluations": 0}, ValueError, "max_evaluations"),
        ({"max_evaluations": 2.5}, ValueError, "max_evaluations"),
        ({"max_seconds": -1}, ValueError, "max_seconds"),
        ({"seed": -1}, ValueError, "seed"),
        ({"workers": "4"}, TypeError, "workers"),
        ({"stall": 30}, TypeError, "stall"),
        ({"executor": 4}, TypeError, "executor"),
        ({"callback": 4}, TypeError, "callback"),
        ({"catch": KeyboardInterrupt}, TypeError, "catch"),
        ({"resume": True}, ValueError, "output"),
        ({"output": __file__}, ValueError, "is a file"),
    ],
)
def test_bad_input_is_refused_before_any_call(arguments: Any, error: type[Exception], text: str) -> None:
    function = Logged(sphere)
    with pytest.raises(error, match=text):
        yurt.minimize(function, **{"x0": [0, 0], "constraints": {"type": "eq", "fun": function}, **arguments})
    assert function.points == []


@pytest.mark.parametrize(
    ("function", "constraints", "error", "text"),
    [
        (lambda x: None, (), TypeError, "objective .* None"),
        (lambda x: 1j, (), TypeError, "real"),
        (lambda x: x, (), TypeError, "one number"),
        (lambda x: np.nan, (), ValueError, "start point failed"),
        (lambda x: (1, x), (), TypeError, "yurt.Returned"),
        (sphere, yurt.Returned(), TypeError, "tuple of 2"),
        (sphere, {"type": "eq", "fun": lambda x: None}, TypeError, r"constraints\[0\]"),
        (sphere, NonlinearConstraint(lambda x: x, [0, 0, 0], 1), ValueError, "2 values, where 3"),
        (sphere, {"type": "eq", "fun": lambda x: x if x.any() else 0}, ValueError, "2 values, where 1"),
    ],
)
def test_a_bad_value_is_an_error(function: Any, constraints: Any, error: type[Exception], text: str) -> None:
    with pytest.raises(error, match=text):
        yurt.minimize(function, [0, 0], constraints=constraints)


@pytest.mark.parametrize("workers", [1, 4])
@pytest.mark.parametrize("kind", [ZeroDivisionError, StopIteration])
def test_an_exception_comes_back_whole_and_nothing_is_lost(kind: type, workers: int, tmp_path: Path) -> None:
    settings: dict[str, Any] = {
        "x0": [3, 4, 5],
        "algorithm": "mads-pip",
        "max_evaluations": 40,
        "workers": workers,
    }
    first, second = Logged(sphere, at=11, error=kind("no mesh")), Logged(sphere)
    with pytest.raises(kind) as caught:
        yurt.minimize(first, **settings, output=tmp_path)
    error: Any = caught.value
    assert traceback.extract_tb(error.__traceback__)[-1].line == "raise self.error"
    assert error.yurt_result.nfev == len(first.points) - 1
    assert error is first.error

    resumed = yurt.minimize(second, **settings, output=tmp_path, resume=True)
    assert set(first.points) & set(second.points) == {first.points[10]}
    assert_same_history(resumed, yurt.minimize(sphere, **settings))


def test_an_exception_comes_back_from_the_start_a_kept_constraint_and_a_callback() -> None:
    def failing(at: int) -> Logged:
        return Logged(sphere, at, LookupError("no table"))

    for arguments in [
        {"constraints": NonlinearConstraint(failing(1), 0, 99)},
        {"constraints": NonlinearConstraint(failing(5), 0, 99, keep_feasible=True)},
        {"callback": failing(5)},
    ]:
        with pytest.raises(LookupError, match="no table") as caught:
            yurt.minimize(function := Logged(sphere), [3, 4], **arguments)
        assert len(function.points) <= 5
        assert caught.value.yurt_result.stop_reason == "interrupted"  # type: ignore[attr-defined]


@pytest.mark.parametrize("workers", [1, 3])
def test_an_exception_counts_as_a_failure_if_its_type_is_caught(workers: int) -> None:
    def fragile(x: Array) -> float:
        if x[0] < 0.9:
            raise ArithmeticError("diverged")
        return sphere(x)

    settings: dict[str, Any] = {"algorithm": "mads-pip", "workers": workers}
    result = yurt.minimize(fragile, [3, 3], catch=ArithmeticError, **settings)
    assert result.failed == np.isnan(result.history.fun).sum() == (result.history.x[:, 0] < 0.9).sum() > 0
    assert set(result.history.failure) == {None, "ArithmeticError: diverged"}
    np.testing.assert_allclose(result.x, 1, atol=1e-3)
    with pytest.raises(ArithmeticError):
        yurt.minimize(fragile, [3, 3], catch=(OSError, KeyError), **settings)
    with pytest.raises(ValueError, match=r"start point failed.*diverged"):
        yurt.minimize(fragile, [0, 0], catch=Exception, **settings)


SLOW_RUN = """
import itertools, os, signal, sys, time, yurt
signal.signal(signal.SIGINT, signal.default_int_handler)
calls = itertools.count(1)
def slow(x):
    if next(calls) > 6:
        os.write(1, b"waiting\\n")
        time.sleep(240)
    return x @ x
try:
    yurt.minimize(slow, [3, 4, 5], algorithm="mads-pip", workers=int(sys.argv[1]), catch=Exception, output="run")
except KeyboardInterrupt as interruption:
    print("best", interruption.yurt_result.fun, interruption.yurt_result.history.fun.min())
    raise
"""


@pytest.mark.parametrize("workers", [1, 4])
def test_ctrl_c_ends_the_program_and_reports_the_best_point(workers: int, tmp_path: Path) -> None:
    command = [sys.executable, "-c", SLOW_RUN, str(workers)]
    pipes: dict[str, Any] = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=tmp_path, **pipes) as process:
        try:
            assert process.stdout is not None and process.stdout.readline() == "waiting\n"
            process.send_signal(signal.SIGINT)
            output, errors = process.communicate(timeout=120)
        finally:
            process.kill()
    assert process.returncode == -signal.SIGINT and "KeyboardInterrupt" in errors, errors
    label, best, least = output.splitlines()[-1].split()
    assert (label, best) == ("best", least)
    assert '"interrupted"' in (tmp_path / "run/result.json").read_text()
