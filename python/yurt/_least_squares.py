"""`least_squares`."""

import functools
import json
import math
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import Bounds

from . import _native
from ._algorithm import AlgorithmLike, read_algorithm
from ._checks import Array, PathName, array, count, number
from ._constraints import Blocks, Catch, Constraints, function
from ._minimize import DaskClient, check_catch, run
from ._result import Fit, Result, read_result, with_result
from ._setup import Plan, RetryFailed, Settings
from ._task import Answer, Function, Point, Task, Values
from ._variables import HasLimits, Variable, read_variables

if TYPE_CHECKING:
    from ._native import Outcome

_LOSSES = {
    "linear": "r^2",
    "soft_l1": "2*r^2 / (sqrt(1 + (r/{scale})^2) + 1)",
    "huber": "r^2 - max(abs(r) - {scale}, 0)^2",
    "cauchy": "{scale}^2 * log(1 + (r/{scale})^2)",
    "arctan": "{scale}^2 * atan((r/{scale})^2)",
}
"""SciPy's losses, each as twice what a residual adds to the cost."""

_UNUSED = ("jac", "method", "gtol", "x_scale", "diff_step", "tr_solver", "tr_options", "jac_sparsity")
"""SciPy's arguments for its derivatives and its linear algebra."""

_STATUSES = {
    "interrupted": -2,
    "precision": 2,
    "stall": 2,
    "target": 2,
    "converged": 3,
    "min_step": 3,
    "exhausted": 3,
}
"""SciPy's status for a stop: by the callback, by the change of the cost, or by the length of the steps."""


class LeastSquaresResult(Result):
    """A `Result` with the fields of `scipy.optimize.least_squares`.

    Attributes:
        cost: Half the sum of the squared residuals at `x`, or of their loss. `history.fun` has the same.
        fun: The residuals there.
        jac: Their derivatives, estimated from the points evaluated. NaN where those do not tell.
        grad: The derivatives of half the sum of their squares.
        optimality: The largest of those along a variable that is not at a bound.
        active_mask: -1 for a variable at its lower bound, 1 at its upper bound, and otherwise 0.
        status: Above 0 on success; 0 if the budget ran out first, -1 after any other end, -2 if interrupted.
        standard_errors: Each variable's standard error: infinite if the data cannot fix it, NaN if there is none.
        fit: Those with their reasons and warnings, as in the output of `yurt solve --json`.
    """

    cost: float
    fun: Array  # type: ignore[assignment]
    jac: Array
    grad: Array
    optimality: float  # type: ignore[assignment]
    active_mask: NDArray[np.int_]
    njev: None
    standard_errors: Array
    fit: Fit | None


def least_squares(
    fun: Callable[..., Any],
    x0: ArrayLike,
    bounds: HasLimits | Sequence[ArrayLike] = (-np.inf, np.inf),
    *,
    loss: str = "linear",
    f_scale: float = 1.0,
    max_nfev: int | None = None,
    ftol: float | None = None,
    xtol: float | None = None,
    verbose: int = 0,
    args: Any = (),
    kwargs: Mapping[str, Any] | None = None,
    constraints: Constraints = (),
    tolerance: float | None = None,
    algorithm: AlgorithmLike = "auto",
    max_evaluations: int | None = None,
    seed: int = 0,
    workers: int = 1,
    executor: Executor | DaskClient | None = None,
    output: PathName | None = None,
    resume: bool = False,
    callback: Callable[..., object] | None = None,
    integrality: ArrayLike | None = None,
    steps: ArrayLike | None = None,
    names: Sequence[str] | None = None,
    target: float | None = None,
    max_seconds: float | None = None,
    min_step: float | None = None,
    precision: float | None = None,
    stall: tuple[int, float] | None = None,
    max_consecutive_failures: int | None = None,
    retry_failed: RetryFailed = False,
    start_from: PathName | None = None,
    verify: bool = False,
    asynchronous: bool = False,
    catch: Catch = (),
    progress: bool = False,
    **unused: object,
) -> LeastSquaresResult:
    """Minimizes half the sum of the squares of `fun(x, *args, **kwargs)`, as `scipy.optimize.least_squares` does.

    It models each residual, so it takes far fewer calls than `minimize` does on their sum. The arguments from
    `constraints` on are those of `minimize`, and a `target` is a cost. SciPy's arguments for derivatives and
    linear algebra, such as `jac`, `method` and `x_scale`, are accepted and not used.

    Args:
        fun: Returns the residuals, or a tuple with the values of the `Returned` constraints too. NaN in their
            place, or among them, makes a failed evaluation.
        x0: The start.
        bounds: A `scipy.optimize.Bounds`, or the pair (lower, upper), each an array or one number for all.
        loss: "linear", or one that gives outliers less weight: "soft_l1", "huber", "cauchy" or "arctan".
        f_scale: The residual at which such a loss begins to differ from the square.
        max_nfev: The same as `max_evaluations`. It counts every call.
        ftol: The same as `precision`.
        xtol: The same as `min_step`.
        verbose: Above 0, the same as `progress`.
        args: More arguments for `fun`.
        kwargs: More keyword arguments for it.

    Returns:
        The best fit, with each variable's standard error.

    Raises:
        ValueError: An argument is not valid, or the evaluation of the start failed.
        BaseException: Whatever a function raised, with the attribute `yurt_result`.
    """
    if strangers := [name for name in unused if name not in _UNUSED]:
        raise TypeError(f"least_squares() got an unexpected keyword argument {strangers[0]!r}")
    if max_evaluations is None and max_nfev is not None:
        max_evaluations = count("max_nfev", max_nfev)
    precision, min_step = ftol if precision is None else precision, xtol if min_step is None else min_step
    called = functools.partial(fun, **kwargs) if kwargs and callable(fun) else fun
    residuals, objective = function("fun", called, args), _objective(loss, f_scale)
    variables = read_variables(x0, _bounds(bounds), integrality, steps, names)
    settings = Settings.among(locals())
    check_catch(catch)
    blocks = Blocks(constraints, len(variables))
    plan = Plan(variables, blocks, read_algorithm(algorithm), settings, tolerance, catch)
    reader = _Residuals(blocks, settings)
    task = _FitTask(residuals, blocks.task(None).constraints)
    outcome = run(
        plan,
        task,
        reader,
        executor,
        callback,
        progress or verbose > 0,
        lambda: (reader.count or 1, objective),
    )
    result = _read_fit(outcome, variables)
    if outcome["exception"] is not None:
        raise with_result(outcome["exception"], result, outcome)
    return result


def _objective(loss: object, f_scale: object) -> str:
    if not isinstance(loss, str) or loss not in _LOSSES:
        raise ValueError(f"loss must be one of {', '.join(_LOSSES)}, not {loss!r:.200}")
    scale = number("f_scale", f_scale)
    if not 0 < scale < math.inf:
        raise ValueError(f"f_scale must be a finite number above 0, not {scale}")
    return f"0.5*sum({_LOSSES[loss].format(scale=float(scale))})"


def _bounds(bounds: Any) -> Any:
    if hasattr(bounds, "lb"):
        return bounds
    if not hasattr(bounds, "__len__") or len(bounds) != 2:
        raise ValueError("bounds must be a scipy.optimize.Bounds, or the pair (lower, upper)")
    return Bounds(array("the lower bounds", bounds[0]), array("the upper bounds", bounds[1]))


class _FitTask(Task):
    """A `Task` whose function gives residuals. They come before the constraints' values."""

    def __init__(self, residuals: Function, constraints: Sequence[Function | None]) -> None:
        super().__init__(residuals, constraints)

    def complete(self, point: Point, returned: Any) -> Values | str:
        if isinstance(returned, float) and not math.isfinite(returned):
            return f"the residuals are {returned}"
        extra = self.constraints.count(None)
        if extra and (not isinstance(returned, tuple | list) or len(returned) != 1 + extra):
            raise TypeError(
                f"expected a tuple of {1 + extra}, the residuals and then the values of each Returned "
                f"constraint, not {returned!r:.200}"
            )
        residuals = array("the residuals", returned[0] if extra else returned).ravel().tolist()
        values = super().complete(point, (0.0, *returned[1:]) if extra else 0.0)
        return values if isinstance(values, str) else (0.0, [residuals, *values[1]])


class _Residuals:
    """Checks what a `_FitTask` gives. An earlier run or else the first call tells how many residuals there are."""

    def __init__(self, blocks: Blocks, settings: Settings) -> None:
        self._blocks = blocks
        folders = [folder for folder in (settings.output, settings.start_from) if folder is not None]
        recorded = [name for folder in folders[:1] for name in _native.recorded_outputs(folder) or ()]
        recorded = recorded or [
            name for folder in folders[1:] for name in _native.recorded_outputs(folder) or ()
        ]
        self.count = sum(name.startswith("r[") for name in recorded) or None

    @property
    def are_sized(self) -> bool:
        return self.count is not None and self._blocks.are_sized

    def answer(self, point: Point, values: Values | str) -> Answer:
        if isinstance(values, str):
            return values
        residuals, *others = values[1]
        if not all(map(math.isfinite, residuals)):
            return "a residual is not finite"
        if self.count is None:
            self.count = len(residuals)
        if not residuals or len(residuals) != self.count:
            raise ValueError(
                f"fun returned {len(residuals)} residuals, where {self.count or 'some'} were expected"
            )
        answer = self._blocks.answer(point, (0.0, others))
        return answer if isinstance(answer, str) else (0.0, residuals + answer[1])


def _read_fit(outcome: "Outcome", variables: list[Variable]) -> LeastSquaresResult:
    """The engine's outcome in the terms of SciPy's `least_squares`."""
    summary = json.loads(outcome["summary"])
    plain, fit = read_result(outcome), summary.get("fit")
    x, residuals = plain.x, np.array(fit["residuals"] if fit else [], dtype=float)
    jacobian = np.frombuffer(outcome["jacobian"])
    jac = (
        jacobian.reshape(x.size, -1).T.copy() if jacobian.size else np.full((residuals.size, x.size), np.nan)
    )
    lower, upper = np.array([(variable.lower, variable.upper) for variable in variables]).T
    active, grad = np.where(x <= lower, -1, np.where(x >= upper, 1, 0)), jac.T @ residuals
    errors = [_standard_error(parameter) for parameter in fit["parameters"]] if fit else [math.nan] * x.size
    is_budget = plain.stop_reason in ("max_evaluations", "max_seconds")
    # A budget is spent in full, so it may have run out long after the fit had converged.
    status = (
        int(summary["optimality"]["verdict"] == "optimal")
        if is_budget
        else _STATUSES.get(plain.stop_reason, -1)
    )
    status = status if plain.feasible or status <= 0 else -1
    return LeastSquaresResult(
        {
            **plain,
            "success": status > 0,
            "status": status,
            "cost": plain.fun,
            "fun": residuals,
            "jac": jac,
            "grad": grad,
            "optimality": float(np.abs(grad[active == 0]).max(initial=0.0)),
            "active_mask": active,
            "njev": None,
            "standard_errors": np.array(errors),
            "fit": fit,
        }
    )


def _standard_error(parameter: Mapping[str, Any]) -> float:
    unknown = math.inf if parameter["undetermined"] else math.nan
    return unknown if parameter["standard_error"] is None else float(parameter["standard_error"])
