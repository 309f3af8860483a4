"""SciPy's arguments, each with SciPy's meaning, and the result."""

import doctest
import pickle
import runpy
from typing import Any

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

import yurt
from problems import (
    HS71,
    ROOT,
    Array,
    Logged,
    assert_same_history,
    assert_solves_hs71,
    hs71_constraints,
    hs71_objective,
    sphere,
)


def test_hs71_is_solved_directly_and_through_scipy() -> None:
    direct = yurt.minimize(hs71_objective, **HS71)
    through = scipy.optimize.minimize(hs71_objective, **HS71, method=yurt.scipy_method)
    assert_solves_hs71(direct)
    assert isinstance(through, scipy.optimize.OptimizeResult)
    assert_same_history(direct, through)


@pytest.mark.parametrize(
    ("constraints", "optimum"),
    [
        ({"type": "ineq", "fun": lambda x: 1 - x[0] - x[1]}, 0.5),
        ({"type": "ineq", "fun": lambda x: 5 - x[0] - x[1]}, 1.0),
        ([{"type": "INEQ", "fun": lambda x, a, b: [x[0] - a, x[1] - b], "args": (2, 2), "jac": None}], 2.0),
        ({"type": "eq", "fun": lambda x: 3 - x[0] - x[1]}, 1.5),
        (LinearConstraint([1, 1], 3, 4), 1.5),
        (LinearConstraint([[1, 1]], -1, 1), 0.5),
        (LinearConstraint(scipy.sparse.csr_array(np.eye(2)), ub=0.25), 0.25),
        (NonlinearConstraint(lambda x: x, 2, np.inf), 2.0),
        (NonlinearConstraint(lambda x: x @ x, 0.1, 0.5), 0.5),
        (NonlinearConstraint(np.sum, 3, 3), 1.5),
        ((NonlinearConstraint(np.sum, -np.inf, np.inf), LinearConstraint([1, 1], ub=1)), 0.5),
        (None, 1.0),
    ],
)
def test_each_form_of_constraint_has_scipys_meaning(constraints: Any, optimum: float) -> None:
    result = yurt.minimize(sphere, [0.3, -0.4], constraints=constraints, tolerance=1e-6)
    assert result.success and result.maxcv <= 1e-6
    np.testing.assert_allclose(result.x, optimum, atol=1e-2)


@pytest.mark.parametrize(
    "bounds",
    [
        [(None, 0.5), (2, None)],
        Bounds([-np.inf, 2], [0.5, np.inf]),
        np.array([[-np.inf, 0.5], [2, np.inf]]),
    ],
)
def test_no_call_leaves_the_bounds(bounds: Any) -> None:
    result = yurt.minimize(function := Logged(sphere), [0, 3], bounds=bounds)
    assert all(x <= 0.5 and y >= 2 for x, y in function.points)
    np.testing.assert_allclose(result.x, [0.5, 2], atol=1e-5)


def test_a_start_outside_the_bounds_is_moved_with_a_warning() -> None:
    with pytest.warns(scipy.optimize.OptimizeWarning, match="x0"):
        result = yurt.minimize(
            sphere, [9, 0.1], bounds=Bounds(0.5, 3.5), integrality=[1, 0], max_evaluations=1
        )
    assert result.x.tolist() == [3, 0.5]


def test_integer_and_stepped_variables_take_no_other_values() -> None:
    function = Logged(lambda x: (x[0] - 2.4) ** 2 + (x[1] - 0.32) ** 2 + (x[2] - 0.32) ** 2)
    result = yurt.minimize(function, [7, 1, 1], integrality=[True, False, False], steps=[0, 0.1, 0])
    assert all(x == round(x) and y == round(y, 1) for x, y, _ in function.points)
    assert result.x.tolist() == [2, 0.3, pytest.approx(0.32, abs=1e-4)]


def test_one_call_may_return_the_objective_and_all_constraints() -> None:
    simulator = Logged(lambda x: (hs71_objective(x), *hs71_constraints(x)))
    constraints = [yurt.Returned(lb=25, names=["product"]), yurt.Returned(40, 40)]
    result = yurt.minimize(simulator, **{**HS71, "constraints": constraints}, max_evaluations=100)
    assert_same_history(result, yurt.minimize(hs71_objective, **HS71, max_evaluations=100))
    assert len(simulator.points) == result.nfev
    assert [constraint["name"] for constraint in result.constraints] == ["product", "c2"]


def test_returned_values_are_at_most_zero_by_default_and_a_bare_nan_fails() -> None:
    def simulate(x: Array) -> Any:
        return np.nan if x[0] < -1 else (x[0] + x[1], -1 - 2 * x)

    result = yurt.minimize(simulate, [2, 2], constraints=yurt.Returned(), algorithm="mads-pb")
    assert result.failed > 0
    np.testing.assert_allclose(result.x, -0.5, atol=1e-3)


@pytest.mark.parametrize("workers", [1, 3])
def test_each_function_is_called_once_for_each_point(workers: int) -> None:
    objective, vector, scalar, kept = Logged(sphere), Logged(lambda x: -x), Logged(np.sum), Logged(np.abs)
    constraints = [
        {"type": "ineq", "fun": vector},
        NonlinearConstraint(scalar, -5, 5),
        NonlinearConstraint(kept, 0, 2.1, keep_feasible=True),
    ]
    result = yurt.minimize(objective, [-2] * 4, constraints=constraints, max_evaluations=80, workers=workers)
    history = sorted(map(tuple, result.history.x))
    assert len(set(history)) == len(history) == result.nfev
    assert sorted(objective.points) == sorted(vector.points) == sorted(scalar.points) == history
    assert len(set(kept.points)) == len(kept.points) and set(kept.points) >= set(history)
    x = result.history.x
    np.testing.assert_array_equal(result.history.constraints, np.c_[-x, x.sum(axis=1), abs(x)])


def test_a_function_may_change_its_argument_and_reuse_its_result() -> None:
    buffer = np.empty(2)

    def spoil(x: Array) -> Array:
        buffer[:], x[:] = x, np.nan
        return buffer

    constraints = [NonlinearConstraint(spoil, -9, 9), NonlinearConstraint(lambda x: spoil(-x), -9, 9)]
    history = yurt.minimize(
        lambda x: sphere(spoil(x)), [0, 0], constraints=constraints, max_evaluations=20
    ).history
    np.testing.assert_array_equal(history.constraints, np.c_[history.x, -history.x])


@pytest.mark.parametrize("args", [([2.0, 3.0],), [2.0, 3.0]])
def test_args_are_passed_as_scipy_passes_them(args: Any) -> None:
    result = yurt.minimize(lambda x, centre: np.array([((x - centre) ** 2).sum()]), [0, 0], args)
    np.testing.assert_allclose(result.x, [2, 3], atol=1e-4)


def test_the_result_holds_the_history_and_can_be_printed_and_pickled() -> None:
    result = yurt.minimize(hs71_objective, **HS71, max_evaluations=50)
    history = result.history
    assert (history.x.shape, history.constraints.shape, len(history)) == ((50, 4), (50, 2), 50)
    assert history.fun.tolist() == [hs71_objective(x) for x in history.x]
    assert history.feasible.tolist() == (history.maxcv <= 1e-8).tolist()
    assert (history.source[0], history.failure[0]) == ("start", None)
    assert (result["nfev"], result.stop_reason) == (50, "max_evaluations")
    assert "maxcv" in repr(result)
    assert_same_history(result, pickle.loads(pickle.dumps(result)))


def test_the_result_holds_the_optimality_report() -> None:
    # The least of S under x + y <= b is (2 - b)² / 2, which falls at the rate 1 where b = 1.
    constraints = [LinearConstraint([1, 1], ub=1), NonlinearConstraint(np.prod, -np.inf, 9)]
    result = yurt.minimize(sphere, [0, -1], constraints=constraints)
    assert [constraint["active"] for constraint in result.constraints] == [True, False]
    assert result.constraints[0]["multiplier"] == pytest.approx(1, abs=0.05)
    assert result.optimality["stationarity"] == pytest.approx(0, abs=0.05)
    assert result.constraints[0].keys() == yurt.ConstraintResult.__required_keys__
    assert result.optimality.keys() == yurt.Optimality.__annotations__.keys()


def test_callbacks_get_the_best_point_in_scipys_two_forms_and_can_end_the_run() -> None:
    points: list[Array] = []
    result = yurt.minimize(sphere, [3, 4], callback=points.append, max_evaluations=20)
    assert [sphere(x) for x in points] == np.minimum.accumulate(result.history.fun).tolist()

    def stop(intermediate_result: Any) -> None:
        if intermediate_result.nfev == 5:
            raise StopIteration

    result = scipy.optimize.minimize(sphere, [3, 4], method=yurt.scipy_method, callback=stop)
    assert (result.nfev, result.stop_reason, result.success, result.feasible) == (
        5,
        "interrupted",
        False,
        True,
    )
    assert yurt.minimize(sphere, [3, 4], callback=lambda x: True).nfev == 1


def test_scipys_options_are_translated_and_unknown_ones_refused() -> None:
    def solve(**arguments: Any) -> Any:
        return scipy.optimize.minimize(sphere, [3.3, 4.4], method=yurt.scipy_method, **arguments)

    assert solve(options={"maxfev": 7, "maxiter": 9}).nfev == 7
    assert solve(tol=1e-2, options={"algorithm": "mads-pip"}).stop_reason == "min_step"
    with pytest.raises(TypeError, match="max_evaluation"):
        solve(options={"max_evaluation": 7})


def test_a_progress_bar_is_drawn_on_request_only(capfd: pytest.CaptureFixture[str]) -> None:
    yurt.minimize(hs71_objective, **HS71, max_evaluations=30)
    assert capfd.readouterr() == ("", "")
    yurt.minimize(hs71_objective, **HS71, max_evaluations=30, progress=True)
    output, bar = capfd.readouterr()
    assert output == "" and "30/30" in bar


def test_the_example_finds_its_optimum() -> None:
    example = runpy.run_path(str(ROOT / "examples/spring.py"))
    result = example["design"]()
    assert result.success and result.fun == pytest.approx(example["LEAST_VOLUME"], rel=1e-2)


def test_the_docstrings_examples_hold() -> None:
    (test,) = (
        test for test in doctest.DocTestFinder().find(yurt.Optimizer, globs=vars(yurt)) if test.examples
    )
    assert doctest.DocTestRunner().run(test).failed == 0
