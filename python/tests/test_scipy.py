"""`scipy_method`, by the conventions of SciPy's own methods."""

from typing import Any

import numpy as np
import pytest
import scipy.optimize
from scipy.optimize import OptimizeWarning, rosen

import yurt
from problems import Array, sphere


def solve(fun: Any = sphere, x0: Any = (3.3, 4.4), **arguments: Any) -> Any:
    return scipy.optimize.minimize(fun, x0, method=yurt.scipy_method, **arguments)


def test_maxiter_is_only_a_limit_and_counts_iterations() -> None:
    free = solve()
    assert free.success and free.nit == free.nfev
    assert solve(options={"maxiter": 5000}).nfev == free.nfev
    cut = solve(rosen, [-1.2, 1], options={"maxiter": 10})
    assert (cut.success, cut.nit, cut.nfev, cut.stop_reason) == (False, 10, 30, "max_iterations")
    enough = solve(rosen, [-1.2, 1], options={"maxiter": 100})
    assert enough.success and enough.fun < 1e-10


@pytest.mark.parametrize("options", [{}, {"maxfev": 50}, {"maxiter": 7}, {"maxiter": 900, "workers": 4}])
def test_the_callback_is_called_after_each_iteration(options: dict[str, int]) -> None:
    seen: list[Array] = []
    result = solve(callback=seen.append, options=options)
    assert len(seen) == result.nit <= options.get("maxiter", result.nfev)
    np.testing.assert_allclose(seen[-1], result.x, atol=1e-6)


def test_round_numbers_are_given_where_they_are_as_good() -> None:
    calls: list[Array] = []

    def bowl(x: Array) -> float:
        calls.append(x)
        return float((x - [0, 2.5]) @ (x - [0, 2.5]))

    result = solve(bowl)
    assert result.x.tolist() == [0, 2.5] and result.nfev == len(result.history) == len(calls)
    limited = solve(lambda x: (x[0] - 3) ** 2, [7.0], constraints={"type": "ineq", "fun": lambda x: -x})
    assert (limited.x[0], limited.maxcv, limited.constraints[0]["slack"]) == (0, 0, 0)
    assert solve(lambda x: (x[0] - 3e-8) ** 2, [1.0]).x[0] == pytest.approx(3e-8, rel=0.1)


def test_a_call_at_round_numbers_may_fail_or_be_forbidden() -> None:
    wall = scipy.optimize.LinearConstraint([1, 1], 1e-9, np.inf, keep_feasible=True)
    kept = solve(lambda x: x @ x, constraints=wall)
    assert kept.success and kept.failed == 0 and "rounding" not in kept.history.source
    result = solve(lambda x: x @ x if x.any() else np.nan)
    assert result.success and result.x.any() and result.failed == 1 and result.history.failure[-1]
    result = solve(lambda x: x @ x * (1 / int(x.any())))
    assert result.success and result.x.any() and "ZeroDivisionError" in result.history.failure[-1]


def test_of_equal_optima_the_first_is_given_and_else_the_best() -> None:
    def wells(x: Array, tilt: float) -> float:
        return float(1 + (x[0] ** 2 - 2) ** 2 + tilt * x[0])

    problem = {"x0": [1.3], "bounds": [(-2, 2)], "options": {"maxfev": 150}}
    assert solve(wells, args=1e-9, **problem).x[0] == pytest.approx(np.sqrt(2), abs=1e-3)
    assert solve(wells, args=1e-3, **problem).x[0] == pytest.approx(-np.sqrt(2), abs=1e-3)


def test_maxfev_is_a_success_only_after_convergence() -> None:
    assert not solve(rosen, [-1.2, 1], options={"maxfev": 60}).success
    assert solve(rosen, [-1.2, 1], options={"maxfev": 500}).success
    assert solve(lambda x: np.abs(x - 1).sum(), options={"maxfev": 1000}).success


@pytest.mark.filterwarnings("error")
def test_other_methods_options_are_mapped_or_ignored_with_a_warning() -> None:
    free = solve()
    assert solve(tol=0, options={"maxfev": np.inf, "maxiter": np.inf, "f_target": -np.inf}).nfev == free.nfev
    assert solve(options={"final_tr_radius": 1e-2}).stop_reason == "min_step"
    assert solve(lambda x: 1 + sphere(x), options={"ftol": 1e-3}).stop_reason == "precision"
    with pytest.warns(OptimizeWarning, match="rhobeg, eps") as caught:
        assert solve(options={"rhobeg": 2, "eps": 1e-8}).nfev == free.nfev
    assert caught[0].filename == __file__


def test_derivatives_are_ignored_with_a_warning() -> None:
    with pytest.warns(RuntimeWarning, match=r"gradient information \(jac\)"):
        both = solve(lambda x: (sphere(x), 2 * (x - 1)), jac=True, options={"workers": 2})
    assert both.fun == solve(options={"workers": 2}).fun


def test_an_array_as_a_constraints_args_gives_its_items_if_the_function_takes_them() -> None:
    for margin in (
        lambda x, a, b: a + b - x.sum(),
        lambda x, both: both.sum() - x.sum(),
        lambda x, both, factor=1: factor * both.sum() - x.sum(),
    ):
        result = solve(constraints={"type": "ineq", "fun": margin, "args": np.array([0.25, 0.75])})
        np.testing.assert_allclose(result.x, [0.5, 0.5], atol=1e-5)


def test_basinhopping_gets_past_starts_that_have_no_value() -> None:
    def patchy(x: Array) -> float:
        return np.inf if x[0] > 1.2 else sphere(x)

    assert not solve(patchy).success
    settings = {"minimizer_kwargs": {"method": yurt.scipy_method}, "niter": 6, "stepsize": 2}
    result = scipy.optimize.basinhopping(patchy, [0.0, 0.0], seed=1, **settings)
    assert result.minimization_failures > 0 and result.fun < 1e-10
