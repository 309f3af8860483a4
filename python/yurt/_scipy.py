"""yurt as a method of `scipy.optimize.minimize`."""

import difflib
import functools
import inspect
import math
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult, OptimizeWarning

from . import _native
from ._checks import Array, array, count
from ._minimize import minimize
from ._result import History, Result, has_succeeded
from ._scipy_answer import failed_call, keep_to_first_optimum, round_off
from ._task import describe
from ._watcher import Watcher

_SYNONYMS = {
    "maxfev": "max_evaluations",
    "maxfun": "max_evaluations",
    "final_tr_radius": "min_step",
    "rhoend": "min_step",
    "xtol": "min_step",
    "xatol": "min_step",
    "tol": "min_step",
    "ftol": "precision",
    "catol": "tolerance",
    "feasibility_tol": "tolerance",
    "f_target": "target",
    "disp": "progress",
}
"""The options of SciPy's methods. Of two that mean the same, ours or else the earlier one counts."""

_NO_RULE = {"max_evaluations": math.inf, "min_step": 0, "precision": 0, "target": -math.inf}
"""The value by which SciPy's users switch each rule off."""

_DERIVATIVES = {"jac": "gradient", "hess": "Hessian", "hessp": "Hessian-vector product"}

_OWN = frozenset(inspect.signature(minimize).parameters)

_LIKENESS = 0.85
"""An option that is this like one of ours is a slip. Any other unknown one is taken for another method's."""

_STANDSTILL = 1e-6
"""A run that gains less than this share in its latter half has converged, where no slopes tell."""

_OF_A_CALL = ("bounds", "constraints", "tolerance", "integrality", "steps", "names", "executor", "catch")
"""The arguments of `minimize` that say how a single point is evaluated and judged."""

_CALLER = 4
"""The `stacklevel` of the code that called SciPy, from a function that `scipy_method` calls."""


def scipy_method(fun: Callable[..., Any], x0: ArrayLike, args: Any = (), **options: Any) -> Result:
    """The `method` with which `scipy.optimize.minimize` runs yurt.

    Its `options` are the keyword arguments of `yurt.minimize`, and those of SciPy's own methods:

    - `maxiter` is a limit on the iterations, and makes each of them n + 1 evaluations for n variables. Without it
      each is one evaluation. The callback is called after each, and the result's `nit` counts them.
    - `maxfev` is `max_evaluations`, the budget.
    - `tol`, `xtol` and `final_tr_radius` are `min_step`, and `ftol` is `precision`.
    - `catol` and `feasibility_tol` are `tolerance`, `f_target` is `target`, and `disp` is `progress`.
    - Any other, and any derivative, is ignored with a warning.

    A run that reaches `maxiter` or `maxfev` before it has converged is no `success`, and nor is one whose
    start has no value. Of equally good points, the result is at the first optimum found, and has round numbers.
    """
    most = options.pop("maxiter", None)
    fun, settings = _without_derivatives(fun, options), _translated(options)
    start = np.atleast_1d(array("x0", x0))
    if isinstance(settings.get("constraints"), Iterator):
        settings["constraints"] = list(settings["constraints"])
    iterations = _Iterations(most, start.size, settings.get("callback"))
    settings["callback"] = iterations if iterations.are_watched else None
    try:
        result = minimize(fun, x0, args, **settings)
    except _native.StartFailed as error:
        if hasattr(error, "yurt_result"):
            raise  # It is that of another run, within the user's function.
        # `basinhopping` and its kind try other starts after this.
        return _failure(start, str(error))
    if iterations.have_run_out and result.stop_reason == "interrupted":
        result.update(stop_reason="max_iterations", message=f"it reached maxiter = {iterations.most}")
        result.status = 0 if result.feasible else 3
        result.success = has_succeeded(result) and "max_evaluations" in settings
    elif result.stop_reason == "interrupted":
        result.message = "`callback` raised `StopIteration`."
    if result.stop_reason in ("max_iterations", "max_evaluations") and not _has_converged(result):
        result.success = False
    # These answers say more than a point, or have been tested as they are.
    if result.success and not (result.front or result.fun_error is not None or result.verified is not None):
        if "max_evaluations" in settings or "max_seconds" in settings:
            keep_to_first_optimum(result, settings.get("constraints"))
        room = min(iterations.evaluations, settings.get("max_evaluations", math.inf)) - result.nfev
        # A run folder would lack the call.
        may_call = room > 0 and result.stop_reason in ("converged", "min_step") and result.folder is None
        evaluate = functools.partial(_evaluate, fun, args, settings) if may_call else None
        round_off(result, settings.get("constraints"), evaluate)
    result.nit = iterations.finish(result)
    return result


def _evaluate(fun: Callable[..., Any], args: Any, settings: dict[str, Any], point: Array) -> History | str:
    """The history of one call at `point`, or why that has failed."""
    own = {name: settings[name] for name in _OF_A_CALL if name in settings}
    try:
        return minimize(fun, point, args, max_evaluations=1, **own).history
    except _native.StartFailed as error:
        return str(error)
    except Exception as error:
        # Functions are often singular at round numbers, and a finished run must not be lost to that.
        return describe(error)


def _without_derivatives(fun: Callable[..., Any], options: dict[str, Any]) -> Callable[..., Any]:
    """Takes the derivatives out of the `options`, and gives the function without its own."""
    for name, kind in _DERIVATIVES.items():
        if options.pop(name, None) not in (None, False):
            warnings.warn(f"yurt does not use {kind} information ({name}).", RuntimeWarning, _CALLER)
    # For `jac=True` SciPy wraps the function in a cache of the last call, which workers must not share.
    return functools.partial(_first, vars(fun)["fun"]) if type(fun).__name__ == "MemoizeJac" else fun


def _first(fun: Callable[..., Any], *args: Any) -> Any:
    return fun(*args)[0]


def _translated(options: dict[str, Any]) -> dict[str, Any]:
    """The arguments of `minimize` that SciPy's `options` come to."""
    for theirs, ours in _SYNONYMS.items():
        value = options.pop(theirs, None)
        if value is not None and value != _NO_RULE.get(ours):
            options.setdefault(ours, value)
    # `minimize` refuses a slip by its name.
    known = {name for name in options if difflib.get_close_matches(name, _OWN, cutoff=_LIKENESS)}
    if ignored := [name for name, value in options.items() if name not in known and value is not None]:
        warnings.warn(f"yurt ignores these options: {', '.join(ignored)}", OptimizeWarning, _CALLER)
    return {name: value for name, value in options.items() if name in known and value is not None}


class _Iterations:
    """A callback that groups evaluations into iterations, calls the user's own after each, and ends at the `most`.

    One is an evaluation, as in COBYLA. A limit is as likely meant for SLSQP, so under one it costs as much as a
    gradient by differences.
    """

    def __init__(self, most: object, variables: int, callback: Callable[..., object] | None) -> None:
        self.most = math.inf if most in (None, math.inf) else count("maxiter", most, least=0)
        self._length = 1 if self.most == math.inf else variables + 1
        self.evaluations = self.most * self._length
        self.are_watched = callback is not None or self.most < math.inf
        self.have_run_out = False
        self._watcher, self._shown = Watcher(callback, None), 0

    def __call__(self, intermediate_result: OptimizeResult) -> bool:
        calls = intermediate_result.nfev
        # With workers, the rest of a round still comes in after a stop.
        is_due = self._length == 1 or self._shown < min(calls // self._length, self.most)
        if is_due and self._show(calls // self._length, intermediate_result):
            return True
        self.have_run_out = calls >= self.evaluations
        return self.have_run_out

    def finish(self, result: Result) -> int:
        """Shows the user's callback an iteration that the run's end has cut short, and gives the number of all."""
        total = int(min(math.ceil(result.nfev / self._length), self.most))
        if self._shown < total and result.stop_reason != "interrupted":
            self._show(total, result)
        return total

    def _show(self, iteration: int, best: OptimizeResult) -> bool:
        self._shown = iteration
        return self._watcher(best.nfev, best.x, best.fun, best.maxcv, best.feasible)


def _has_converged(result: Result) -> bool:
    """Whether a run that a limit has ended was only looking for other optima by then."""
    if (verdict := result.optimality["verdict"]) != "unknown":
        return verdict == "optimal"
    half, history = len(result.history) // 2, result.history
    earlier = history.fun[:half][history.feasible[:half]]
    has_restarted = "restart" in history.source
    return has_restarted and earlier.size > 0 and earlier.min() - result.fun <= _STANDSTILL * np.ptp(earlier)


def _failure(start: Array, cause: str) -> Result:
    """The result of a run whose `start` has no value."""
    return Result(
        message=cause,
        success=False,
        status=1,
        fun=math.inf,
        x=start,
        maxcv=math.inf,
        feasible=False,
        stop_reason="start_failed",
        nfev=1,
        nit=0,
        failed=1,
        skipped=0,
        verified=None,
        constraints=[],
        history=failed_call(start, 0, "start", cause),
        folder=None,
    )
