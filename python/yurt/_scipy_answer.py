"""Which of several equally good points `scipy_method` gives.

The engine's best point has the least objective, by however little. SciPy's methods are local and aim at the limits
themselves, so their users expect the optimum that the start leads to, and 0 rather than 8e-9.
"""

import math
from collections.abc import Callable
from dataclasses import fields, replace
from typing import Any

import numpy as np

from ._checks import Array
from ._constraints import Blocks, Row
from ._result import History, Result

_SAME_OBJECTIVE = 1e-7
"""Objectives that differ by this share tie. The tolerance on a constraint alone is worth about as much."""

_SAME_NEAR_ZERO = 1e-12
"""So do those that differ by this share of a usual call's excess, since an optimum of 0 has no share."""

_APART = 1e-2
"""Points are at different optima if a variable differs by this share of the range that the run has covered."""

_SHORT_DIGITS = 3
"""A number is round if it has so many digits, counted from the first of its variable's largest value."""

_SLIGHT = 1e-7
"""Rounding moves a variable by at most this share of that value, which is about a run's last step."""

_SOURCE = "rounding"

_ELSEWHERE = "another optimum was found too, and the estimates were made there"


def keep_to_first_optimum(result: Result, constraints: Any) -> None:
    """Goes back to the first optimum that was found, if a later one is no better."""
    history = result.history
    ties = np.flatnonzero(history.feasible & (history.fun <= result.fun + _tie(result)))
    reach = _APART * np.ptp(history.x, axis=0)
    if (np.abs(result.x - history.x[ties[0]]) <= reach).all():
        return
    near = ties[(np.abs(history.x[ties] - history.x[ties[0]]) <= reach).all(axis=1)]
    _move(result, near[history.fun[near].argmin()], constraints)
    unknown = dict.fromkeys(result.optimality) | {"verdict": "unknown", "reason": _ELSEWHERE}
    result.update(optimality=unknown)
    for one in result.constraints:
        one["active"] = one["slack"] is not None and one["slack"] <= _SLIGHT and not one["pass_or_fail"]
        one["multiplier"], one["multiplier_error"], one["reason"] = None, None, _ELSEWHERE


def round_off(result: Result, constraints: Any, evaluate: Callable[[Array], History | str] | None) -> None:
    """Goes to the round numbers that the best point all but has, if they are as good.

    That may take one more call, by `evaluate`, which gives its history or why it has failed.
    """
    point = _rounded(result.x, result.history.x)
    is_new = not (result.history.x == point).all(axis=1).any()
    # Such a constraint may forbid the call.
    if is_new and evaluate is not None and not any(row.unrelaxable for row in _rows(constraints, result)):
        last = evaluate(point)
        if isinstance(last, str):
            last = failed_call(point, len(result.constraints), _SOURCE, last)
            result.failed += 1
        result.history = _joined(result.history, replace(last, source=[_SOURCE]))
        result.nfev += 1
    history = result.history
    for index in np.flatnonzero((history.x == point).all(axis=1) & history.feasible):
        allowed = _tie(result) if history.maxcv[index] < result.maxcv else 0
        if history.maxcv[index] <= result.maxcv and history.fun[index] <= result.fun + allowed:
            _move(result, int(index), constraints)


def failed_call(x: Array, constraints: int, source: str, cause: str) -> History:
    """The history of one call at `x` that has failed."""
    nothing, values = np.array([math.nan]), np.full((1, constraints), math.nan)
    no, infinity = np.array([False]), np.array([math.inf])
    return History(x[None], nothing, values, infinity, no, [source], [cause], nothing[None])


def _tie(result: Result) -> float:
    """By how much an objective may exceed the best, and be as good."""
    bought = sum(abs((one["multiplier"] or 0) * min(one["slack"] or 0, 0)) for one in result.constraints)
    usual = np.nanmedian(np.abs(result.history.fun - result.fun))
    # The multipliers are estimates.
    return float(max(2 * bought, _SAME_OBJECTIVE * abs(result.fun), _SAME_NEAR_ZERO * usual))


def _rounded(x: Array, tried: Array) -> Array:
    """The round numbers that are near `x`, if all are, or else `x`. They lie among those `tried`, so within bounds."""
    lowest, highest = tried.min(axis=0), tried.max(axis=0)
    sizes = np.maximum(-lowest, highest)
    decimals = [_SHORT_DIGITS - 1 - math.floor(math.log10(size or 1)) for size in sizes]
    point = np.array([round(value, count) for value, count in zip(x.tolist(), decimals, strict=True)]) + 0.0
    is_near = (np.abs(point - x) <= _SLIGHT * sizes) & (lowest <= point) & (point <= highest)
    return point if is_near.all() else x


def _joined(first: History, second: History) -> History:
    def join(a: Any, b: Any) -> Any:
        return a + b if isinstance(a, list) else np.concatenate([a, b])

    return History(*(join(getattr(first, one.name), getattr(second, one.name)) for one in fields(History)))


def _move(result: Result, index: int, constraints: Any) -> None:
    """Makes the feasible point with this `index` in the history the answer."""
    history = result.history
    result.update(x=history.x[index].copy(), fun=float(history.fun[index]), maxcv=float(history.maxcv[index]))
    rows = _rows(constraints, result)
    for one, value, row in zip(result.constraints, history.constraints[index], rows, strict=True):
        slack = float(min(value - row.lower, row.upper - value))
        one["slack"] = slack if math.isfinite(slack) else None


def _rows(constraints: Any, result: Result) -> list[Row]:
    """The limits on each value of the `constraints`, whose number the `result` tells."""
    blocks = Blocks(constraints, result.x.size)
    blocks.take_sizes([(one["name"], math.nan, math.nan) for one in result.constraints])
    return [row for block in blocks.all for row in block.rows(None, ())]
