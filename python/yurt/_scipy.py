"""yurt as a method of `scipy.optimize.minimize`."""

from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike

from ._minimize import minimize
from ._result import Result

_SYNONYMS = {
    "maxfev": "max_evaluations",
    "maxiter": "max_evaluations",
    "tol": "min_step",
    "catol": "tolerance",
    "feasibility_tol": "tolerance",
    "f_target": "target",
    "disp": "progress",
}
"""The options of SciPy's COBYLA and COBYQA. Of two that mean the same, ours or else the earlier one counts."""


def scipy_method(fun: Callable[..., Any], x0: ArrayLike, args: Any = (), **options: Any) -> Result:
    """The `method` with which `scipy.optimize.minimize` runs yurt.

    Its `options` are the keyword arguments of `yurt.minimize`. SciPy's `maxfev` and `maxiter` mean
    `max_evaluations`, `tol` means `min_step`, `catol` and `feasibility_tol` mean `tolerance`, `f_target` means
    `target`, and `disp` means `progress`. Derivatives are not used.
    """
    for derivative in ("jac", "hess", "hessp"):
        options.pop(derivative, None)
    for theirs, ours in _SYNONYMS.items():
        if (value := options.pop(theirs, None)) is not None:
            options.setdefault(ours, value)
    return minimize(fun, x0, args, **options)
