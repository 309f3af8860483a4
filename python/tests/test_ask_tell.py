"""`Optimizer`."""

import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pytest

import yurt
from problems import HS71, PRESETS, Array, assert_same_history, hs71_objective, sphere


def simulate(x: Array) -> Any:
    """S with x1 <= 0 and x2 <= 5, which fails in stripes."""
    return np.nan if x[1] != -1 and int(8 * x[1]) % 3 == 0 else (sphere(x), [x[0], x[1] - 5])


@pytest.mark.parametrize("workers", [1, 4])
@pytest.mark.parametrize("preset", PRESETS)
def test_the_trials_are_those_of_a_callback_run(preset: str, workers: int) -> None:
    settings: dict[str, Any] = {"constraints": yurt.Returned(), "max_evaluations": 50, "seed": 2}
    settings.update(x0=[-1, -1, -1], algorithm=preset, workers=workers)
    optimizer = yurt.Optimizer(**settings)
    for batch in optimizer:
        assert len(batch) <= workers
        for x in batch[::-1]:
            if (value := simulate(x)) is np.nan:
                optimizer.fail(x, OSError("no mesh"))
            else:
                optimizer.tell(x, value)
    told, called = optimizer.result(), yurt.minimize(simulate, **settings)
    assert optimizer.finished and optimizer.ask().shape == (0, 3)
    assert_same_history(told, called)
    assert (told.message, told.failed) == (called.message, told.history.failure.count("no mesh"))


def test_the_functions_of_scipys_constraints_are_called_by_tell() -> None:
    optimizer = yurt.Optimizer(**HS71, max_evaluations=30)
    for (x,) in optimizer:
        optimizer.tell(x, hs71_objective(x))
    assert_same_history(optimizer.result(), yurt.minimize(hs71_objective, **HS71, max_evaluations=30))


def test_what_does_not_fit_is_refused_and_the_run_goes_on() -> None:
    optimizer = yurt.Optimizer([0, 0], constraints=yurt.Returned(ub=[0, 0]))
    with pytest.raises(ValueError, match="not waiting"):
        optimizer.tell([1, 1], (0, [0, 0]))
    with pytest.raises(ValueError, match="3 values"):
        optimizer.tell([0, 0], (0, [0, 0, 0]))
    assert optimizer.ask().tolist() == [[0, 0]]
    optimizer.tell([0, 0], (7, [0, 0]))
    with pytest.raises(ValueError, match="not waiting"):
        optimizer.tell([0, 0], (7, [0, 0]))
    assert (optimizer.result().fun, optimizer.result().stop_reason) == (7, "interrupted")


def test_a_failed_start_is_an_error() -> None:
    optimizer = yurt.Optimizer([0], constraints=yurt.Returned())
    with pytest.raises(ValueError, match="no licence"):
        optimizer.fail([0], "no licence")
    assert optimizer.finished
    with pytest.raises(ValueError, match="no result"):
        optimizer.result()


def test_a_run_that_is_closed_or_dropped_resumes_in_mid_batch(tmp_path: Path) -> None:
    def start() -> yurt.Optimizer:
        return yurt.Optimizer(
            [-1, -1, -1],
            constraints=yurt.Returned(),
            algorithm="mads-pip",
            workers=4,
            output=tmp_path,
            resume=True,
        )

    with start() as optimizer:
        for _ in range(2):
            optimizer.tell(x := optimizer.ask()[-1], simulate(x))
        waiting = optimizer.ask().tolist()
    assert len(waiting) == 3
    assert start().ask().tolist() == waiting
    assert start().ask().tolist() == waiting


def test_a_run_that_is_left_open_does_not_keep_the_program_alive() -> None:
    script = "import yurt; run = yurt.Optimizer([0]); run.tell([0], 1)"
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=120, check=False)
    assert (ended.returncode, ended.stderr) == (0, b"")
