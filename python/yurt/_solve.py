"""`solve`."""

import json
import logging
import os
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.optimize import OptimizeResult

from . import _native
from ._algorithm import AlgorithmLike, plain, read_algorithm
from ._checks import PathName, array
from ._constraints import Catch
from ._minimize import DaskClient, check_catch
from ._pool import Pool
from ._result import (
    ConstraintResult,
    Fit,
    FrontPoint,
    History,
    Optimality,
    has_succeeded,
    read_history,
    with_result,
)
from ._setup import RetryFailed, Settings
from ._task import Answer, Point, Values
from ._watcher import ProgressBar, Watcher

if TYPE_CHECKING:
    from ._native import Outline


class Solution(OptimizeResult):  # type: ignore[misc]
    """The result of `solve`. Each field of `yurt solve --json` is an attribute, and an item too.

    Attributes:
        x: The best design, by the variables' names.
        objective: The objective there, in the problem's own sign.
        objective_error: If the problem is stochastic the objective is a mean, and this is its standard error.
        confirmed: Whether such a run ended with enough calls on fresh seeds for its values to be trusted.
        outputs: The simulator's outputs there. An array is a list, and so are the values in several scenarios.
        constraints: The slack, the multiplier and the worst scenario of each constraint.
        scenario: The one scenario that decides the objective, or None.
        fit: The residuals, the curves and the parameters' standard errors if the problem is a fit, or None.
        success: Whether the design is feasible and the run was not interrupted, stuck or unbounded.
        choices: The best design for each label that was tried. It is empty if no variable has `choices`.
        front: With several objectives, the feasible designs that no other dominates. Otherwise it is empty.
        knee: The one of them that is the best compromise, or None.
        history: Every evaluation. Its `x` is an array of numbers, where a choice is its label's position.
        designs: The rows of `history.x` as dicts like `x`, where a choice is its label.
        folder: The run folder, if there is one.
    """

    x: dict[str, Any]
    objective: float | None
    objective_error: float | None
    confirmed: bool
    violation: float | None
    feasible: bool
    outputs: dict[str, Any]
    constraints: list[ConstraintResult]
    scenario: str | None
    fit: Fit | None
    optimality: Optimality
    evaluations: int
    failed: int
    verified: bool | None
    best_call: int | None
    stop_reason: str
    message: str
    success: bool
    choices: list[dict[str, Any]]
    front: list[FrontPoint]
    knee: FrontPoint | None
    history: History
    designs: list[dict[str, Any]]
    folder: Path | None

    def __repr__(self) -> str:
        shown = ("message", "success", "objective", "x", "evaluations")
        return f"Solution({', '.join(f'{name}={self[name]!r}' for name in shown)}, ...)"


def solve(
    problem: PathName | Mapping[str, Any],
    simulator: Callable[[dict[str, Any]], Mapping[str, Any]] | None = None,
    *,
    algorithm: AlgorithmLike | None = None,
    max_evaluations: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    executor: Executor | DaskClient | None = None,
    output: PathName | None = None,
    resume: bool = False,
    callback: Callable[..., object] | None = None,
    target: float | None = None,
    max_seconds: float | None = None,
    min_step: float | None = None,
    precision: float | None = None,
    stall: tuple[int, float] | None = None,
    max_consecutive_failures: int | None = None,
    retry_failed: RetryFailed = False,
    start_from: PathName | None = None,
    verify: bool = False,
    asynchronous: bool | None = None,
    catch: Catch = (),
    progress: bool = False,
) -> Solution:
    """Solves the problem of a problem file, or of a dict with such a file's keys.

    The other arguments are those of `minimize`. One that is given replaces the problem's own setting, and a
    `callback` gets the best design as a dict.

    Args:
        problem: The file's path, or the dict. Paths in a dict start from the current folder, and its `data`
            may hold arrays or be a data frame.
        simulator: Takes the place of `blackbox.command`, which the problem then need not have. It gets a dict
            of the variables by name, with the scenario's values and `seed` where there are any, and returns a dict with
            each of `blackbox.outputs`. NaN for the whole dict, or for an output, makes a failed call.

    Returns:
        The best feasible design, or else the least violating one.

    Raises:
        ValueError: The problem or an argument is not valid, or the evaluation of the start failed.
        OSError: The run folder cannot be written.
        BaseException: Whatever the simulator raised, or `KeyboardInterrupt`. Its attribute `yurt_result` is the
            `Solution` so far.
    """
    settings = Settings.among(locals())
    check_catch(catch)
    if simulator is None and executor is not None:
        raise ValueError("an executor runs a `simulator` function; a command runs on the `workers` by itself")
    if simulator is not None and not callable(simulator):
        raise TypeError(f"simulator must be a function, not {simulator!r:.200}")
    loaded = _load(problem)
    outline = loaded.outline()
    design = _Design(outline["variables"])
    bar = ProgressBar(settings.max_evaluations or outline["max_evaluations"]) if progress else None
    watcher = None if callback is None and bar is None else Watcher(callback, bar, design)
    pool = None
    if simulator is not None:
        task = _Simulation(simulator, design, outline)
        pool = Pool(task, _AsGiven(), executor, settings.workers or outline["workers"], catch)
    chosen = None if algorithm is None else read_algorithm(algorithm)
    try:
        outcome = loaded.solve(chosen, settings, logging.getLogger("yurt").getEffectiveLevel(), pool, watcher)
    finally:
        if pool is not None:
            pool.close()
        if bar is not None:
            bar.close()
    summary = json.loads(outcome["summary"])
    history = read_history(outcome, len(summary["x"]))
    own = {"success": has_succeeded(summary), "history": history, "folder": outcome["folder"]}
    own["designs"] = [design(point) for point in history.x.tolist()]
    summary = {"objective_error": None, "confirmed": False} | summary
    solution = Solution(
        {"scenario": None, "verified": None, "fit": None, "choices": [], "front": [], "knee": None}
        | summary
        | own
    )
    if outcome["exception"] is not None:
        raise with_result(outcome["exception"], solution, outcome)
    return solution


def _load(problem: object) -> "_native.LoadedProblem":
    if isinstance(problem, str | os.PathLike):
        return _native.LoadedProblem(os.fsdecode(problem), None)
    if not isinstance(problem, Mapping):
        raise TypeError(f"problem must be the path of a problem file or a dict, not {problem!r:.200}")
    return _native.LoadedProblem(None, json.dumps(problem, indent=1, ensure_ascii=False, default=_plain))


def _plain(value: Any) -> object:
    """`value` as something that JSON has. pandas is not imported, so its types are known by their methods."""
    if hasattr(value, "columns") and hasattr(value, "to_dict"):
        return value.to_dict("list")
    if hasattr(value, "tolist"):
        return value.tolist()
    try:
        return plain(value)
    except TypeError:
        raise TypeError(f"a problem holds text, numbers, lists and dicts, not {value!r:.200}") from None


@dataclass(frozen=True)
class _Design:
    """Turns a point into a dict of numbers and labels."""

    variables: list[tuple[str, bool, list[str] | None]]
    """Each one's name, whether it is whole, and its labels."""

    def __call__(self, point: Point) -> dict[str, Any]:
        return {
            name: labels[int(value)] if labels else int(value) if is_whole else value
            for (name, is_whole, labels), value in zip(self.variables, point, strict=False)
        }


class _Simulation:
    """One call of the user's simulator. Any scenario's index follows the variables of a point, and then any seed."""

    __name__ = "simulate"  # Dask names its tasks by this.

    def __init__(
        self, simulator: Callable[[dict[str, Any]], Any], design: _Design, outline: "Outline"
    ) -> None:
        self._simulator, self._design = simulator, design
        self._scenarios: list[dict[str, Any]] = json.loads(outline["scenarios"])
        self._outputs, self._is_seeded = outline["outputs"], outline["stochastic"]

    def __call__(self, point: Point) -> Values | str:
        point, seed = (point[:-1], {"seed": int(point[-1])}) if self._is_seeded else (point, {})
        returned = self._simulator(
            self._design(point) | (self._scenarios[int(point[-1])] if self._scenarios else {}) | seed
        )
        if isinstance(returned, float) and not np.isfinite(returned):
            return f"the simulator returned {returned}"
        if not isinstance(returned, Mapping):
            raise TypeError(f"the simulator must return a dict of its outputs, not {returned!r:.200}")
        return 0.0, [self._values(returned, name, count) for name, count in self._outputs]

    @staticmethod
    def _values(returned: Mapping[str, Any], name: str, count: int | None) -> list[float]:
        if name not in returned:
            raise ValueError(f"the simulator returned no output {name!r}, only {list(returned)!r:.200}")
        values, wanted = array(f"the output {name!r}", returned[name]).ravel(), count or 1
        if values.size == 1 and not np.isfinite(values[0]):
            return [float(values[0])] * wanted
        if values.size != wanted:
            remedy = (
                f"its `count` is {count}"
                if count
                else f"is declared as one number; write {{'name': {name!r}, 'count': {values.size}}}"
            )
            raise ValueError(f"the output {name!r} has {values.size} values, but {remedy}")
        return values.tolist()


class _AsGiven:
    """Passes on a simulator's outputs, whose number is known beforehand."""

    are_sized = True

    def answer(self, point: Point, values: Values | str) -> Answer:
        return values if isinstance(values, str) else (0.0, [value for part in values[1] for value in part])
