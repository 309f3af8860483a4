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
    assert free.success and free.nit == -(-free.nfev // 3)
    assert solve(options={"maxiter": 5000}).nfev == free.nfev
    cut = solve(rosen, [-1.2, 1], options={"maxiter": 10})
    assert (cut.success, cut.nit, cut.nfev, cut.stop_reason) == (False, 10, 30, "max_iterations")
    enough = solve(rosen, [-1.2, 1], options={"maxiter": 100})
    assert enough.success and enough.fun < 1e-10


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
    for margin in (lambda x, a, b: a + b - x.sum(), lambda x, both: both.sum() - x.sum()):
        result = solve(constraints={"type": "ineq", "fun": margin, "args": np.array([0.25, 0.75])})
        np.testing.assert_allclose(result.x, [0.5, 0.5], atol=1e-5)


def test_basinhopping_gets_past_starts_that_have_no_value() -> None:
    def patchy(x: Array) -> float:
        return np.inf if x[0] > 1.2 else sphere(x)

    assert not solve(patchy).success
    settings = {"minimizer_kwargs": {"method": yurt.scipy_method}, "niter": 6, "stepsize": 2}
    result = scipy.optimize.basinhopping(patchy, [0.0, 0.0], seed=1, **settings)
    assert result.minimization_failures > 0 and result.fun < 1e-10
