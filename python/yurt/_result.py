"""What a run gives back."""

import contextlib
import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import OptimizeResult

from ._checks import Array

if TYPE_CHECKING:
    from ._native import Outcome

# The command line's exit statuses.
_FEASIBLE, _INFEASIBLE, _INTERRUPTED = 0, 3, 130


@dataclass(frozen=True, eq=False, repr=False)
class History:
    """Every evaluation in the order asked, those before a resume included. Each attribute has a row for each.

    Attributes:
        x: The points.
        fun: The objective, NaN where the evaluation failed.
        constraints: The constraints' values, with a column for each of `Result.constraints`.
        maxcv: The largest violation, infinite where the evaluation failed.
        feasible: Whether every constraint held within the tolerance.
        source: The component that asked for the point.
        failure: Why the evaluation failed, or None.
        objectives: A column for each objective, of which `fun` is the first.
    """

    x: Array
    fun: Array
    constraints: Array
    maxcv: Array
    feasible: NDArray[np.bool_]
    source: list[str]
    failure: list[str | None]
    objectives: Array

    def __len__(self) -> int:
        return len(self.fun)

    def __repr__(self) -> str:
        return f"<History of {len(self)} evaluations>"


class _Occasional(TypedDict, total=False):
    scenario: str
    slack_error: float | None


class ConstraintResult(_Occasional):
    """How one constraint value stands at the best point, as in the output of `yurt solve --json`."""

    name: str
    slack: float | None
    holds: bool
    active: bool
    pass_or_fail: bool
    multiplier: float | None
    multiplier_error: float | None
    reason: str | None


class Optimality(TypedDict):
    """Estimates of how near the best point is to an optimum, as in the output of `yurt solve --json`."""

    verdict: str
    gain: float | None
    stationarity: float | None
    stationarity_error: float | None
    objective_slope: float | None
    independent: bool | None
    mangasarian_fromovitz: bool | None
    reason: str | None


class FrontPoint(TypedDict):
    """A feasible point that no other dominates. Its `x` has the form of the result's own."""

    x: Any
    objectives: list[float]
    call: int


class Fit(TypedDict):
    """How well a model fits its data, as in the output of `yurt solve --json`."""

    rms: float
    parameters: list[dict[str, Any]]
    warnings: list[str]
    residuals: list[float]
    curves: list[dict[str, Any]]


class Result(OptimizeResult):  # type: ignore[misc]
    """The best feasible point, or else the least violating one. It is a `scipy.optimize.OptimizeResult`.

    Attributes:
        x: The best point.
        fun: The objective there.
        fun_error: In a stochastic run `fun` is a mean, and this is its standard error. Otherwise None.
        confirmed: Whether such a run ended with enough calls on fresh seeds for its values to be trusted.
        maxcv: The largest single violation there.
        feasible: Whether every constraint holds there, within the tolerance.
        success: Whether the point is feasible and the run was not interrupted, stuck or unbounded.
        status: 0 for a feasible point, 3 if no feasible point was found, 130 if the run was interrupted.
        message: Why the run ended.
        stop_reason: The same as a stable code, such as "converged", "stuck" or "max_evaluations".
        nfev: The number of evaluations, those before a resume included.
        failed: How many of them failed.
        skipped: How many gave a value such as 1e20, which is taken for an output that was not computed.
        verified: With `verify`, whether the best point gave the same values again. Otherwise None.
        constraints: The slack and the estimated multiplier of each constraint value.
        optimality: The rest of the optimality report.
        front: With several `objectives`, its points, from the best in the first objective to the worst.
        knee: The one of them that is the best compromise, or None.
        history: Every evaluation.
        folder: The run folder, if there is one.
    """

    x: Array
    fun: float
    fun_error: float | None
    confirmed: bool
    maxcv: float
    feasible: bool
    success: bool
    status: int
    message: str
    stop_reason: str
    nfev: int
    failed: int
    skipped: int
    verified: bool | None
    constraints: list[ConstraintResult]
    optimality: Optimality
    front: list[FrontPoint]
    knee: FrontPoint | None
    history: History
    folder: Path | None


def read_result(outcome: "Outcome") -> Result:
    """The engine's outcome in SciPy's terms."""
    summary = json.loads(outcome["summary"])
    x = np.array(list(summary["x"].values()), dtype=float)
    status = _FEASIBLE if summary["feasible"] else _INFEASIBLE
    status = _INTERRUPTED if summary["stop_reason"] == "interrupted" else status
    return Result(
        message=("" if summary["feasible"] else "no feasible point was found; ") + summary["message"],
        success=has_succeeded(summary),
        status=status,
        # JSON has null for the values of a run in which no evaluation succeeded.
        fun=math.nan if summary["objective"] is None else summary["objective"],
        fun_error=summary.get("objective_error"),
        confirmed=summary.get("confirmed", False),
        x=x,
        maxcv=math.inf if summary["violation"] is None else summary["violation"],
        feasible=summary["feasible"],
        stop_reason=summary["stop_reason"],
        nfev=summary["evaluations"],
        failed=summary["failed"],
        skipped=summary["skipped"],
        verified=summary.get("verified"),
        constraints=summary["constraints"],
        optimality=summary["optimality"],
        front=[_with_array(point) for point in summary.get("front", [])],
        knee=_with_array(summary["knee"]) if summary.get("knee") else None,
        history=read_history(outcome, x.size),
        folder=outcome["folder"],
    )


def _with_array(point: FrontPoint) -> FrontPoint:
    return {**point, "x": np.array(list(point["x"].values()), dtype=float)}


def has_succeeded(summary: dict[str, Any]) -> bool:
    """Whether the run with this `summary` ended at a feasible point, and was not interrupted, stuck or unbounded."""
    return bool(summary["feasible"]) and summary["stop_reason"] not in ("interrupted", "stuck", "unbounded")


def read_history(outcome: "Outcome", variables: int) -> History:
    """Every evaluation of the engine's outcome."""
    table = np.frombuffer(outcome["table"]).reshape(-1, 3 + variables + outcome["constraints"])
    objective, violation, feasible, points, values = (
        part.copy() for part in (*table.T[:3], table[:, 3 : 3 + variables], table[:, 3 + variables :])
    )
    objectives = np.frombuffer(outcome["objectives"]).reshape(len(table), -1 if len(table) else 1).copy()
    return History(
        points,
        objective,
        values,
        violation,
        feasible != 0,
        outcome["sources"],
        outcome["failures"],
        objectives,
    )


def with_result(exception: BaseException, result: OptimizeResult, outcome: "Outcome") -> BaseException:
    """The `exception` that interrupted a run, with the result so far as its attribute `yurt_result`."""
    summary = json.loads(outcome["summary"])
    note = f"yurt stopped after {summary['evaluations']} evaluations, which this exception's `yurt_result` holds."
    if summary["objective"] is not None:
        objective, violation = summary["objective"], summary["violation"]
        note += f" The best has fun = {objective:.10g} and maxcv = {violation:.3g} at x = {result.x}."
    if result.folder is not None:
        note += f" To go on, pass output={str(result.folder)!r} and resume=True."
    # An exception may be frozen, and before Python 3.11 none takes a note.
    with contextlib.suppress(AttributeError):
        exception.yurt_result = result  # type: ignore[attr-defined]
        exception.add_note(note)  # type: ignore[attr-defined, unused-ignore]
    return exception
