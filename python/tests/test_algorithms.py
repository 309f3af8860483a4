"""An algorithm as a name, a path or a dict, with plugins and with Python classes."""

import logging
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import yurt
from problems import HS71, ROOT, Array, Logged, assert_same_history, hs71_objective, sphere


def solve(algorithm: Any, **settings: Any) -> yurt.Result:
    return yurt.minimize(hs71_objective, **HS71, algorithm=algorithm, **{"max_evaluations": 60, **settings})


def test_a_name_a_path_and_a_dict_mean_the_same(tmp_path: Path) -> None:
    (path := tmp_path / "mine.yaml").write_text("extends: mads-pb")
    for algorithm in (path, str(path), {"extends": "mads-pb"}, {"extends": path}):
        assert_same_history(solve(algorithm), solve("mads-pb"))
    changed = solve({"extends": "mads-pb", "search": [{"type": "speculative", "factor": np.float32(2)}]})
    assert not np.array_equal(changed.history.x, solve("mads-pb").history.x)


def test_a_plugin_is_loaded(tmp_path: Path) -> None:
    library, source = tmp_path / "libtangent_fit.so", ROOT / "plugins/examples/tangent-fit/tangent_fit.c"
    subprocess.run(
        ["cc", "-shared", "-fPIC", "-I", ROOT / "plugins/include", "-o", library, source, "-lm"], check=True
    )
    result = solve({"extends": "mads-pip", "plugins": [library], "directions": ["tangent_fit"]})
    assert not np.array_equal(result.history.x, solve("mads-pip").history.x)


class GrowingPenalty:
    """An exact penalty whose weight starts far too low."""

    def start(self, state: yurt.State) -> None:
        self.violations, self.weight = state.violations, 0.01

    def merit(self, outputs: Array) -> float:
        return float(outputs[0] + self.weight * self.violations(outputs).sum())

    def update(self, state: yurt.State, success: bool) -> bool:
        state.publish("weight", self.weight)
        if success or not state.violations(state.outputs[state.incumbent]).any():
            return False
        self.weight *= 4
        return True


class Jitter:
    """Tries a random point within the frame."""

    def search(self, state: yurt.State) -> Iterator[Array]:
        yield state.points[state.incumbent] + state.frame * state.random.uniform(-1, 1, state.frame.size)


def test_a_python_handler_steers_the_run_and_publishes(tmp_path: Path) -> None:
    algorithm = {"extends": "mads-pip", "constraints": (handler := GrowingPenalty())}
    limit = LinearConstraint([1, 0], ub=0)
    result = yurt.minimize(sphere, [3.3, 3.3], constraints=limit, algorithm=algorithm)
    # The penalty is exact only above the multiplier, which is 2.
    assert handler.weight > 2
    assert result.success and result.x == pytest.approx([0, 1], abs=1e-2)
    solve(algorithm, max_evaluations=20, output=tmp_path)
    assert "weight" in (tmp_path / "figures.csv").read_text()
    assert "GrowingPenalty" in (tmp_path / "resolved-algorithm.yaml").read_text()


def test_a_python_search_sees_the_history_and_its_points_are_tried() -> None:
    class Oracle:
        def search(self, state: yurt.State) -> list[list[float]]:
            self.state = state
            return [[0.123, 1.0], [99.0, 1.0]]

    algorithm = {"extends": "mads-pip", "search": ["speculative", oracle := Oracle()], "scaling": False}
    bounds = [(-5, 5), (7, 7), (-5, 5)]
    limit = LinearConstraint([1, 0, 0], -4, 0.123)
    result = yurt.minimize(
        sphere, [-3, 7, 3], bounds=bounds, constraints=limit, algorithm=algorithm, max_evaluations=40
    )
    assert (result.history.source[1], result.history.x[1].tolist()) == ("Oracle", [0.123, 7, 1])
    assert result.history.x.max() <= 7
    seen = result.history.x[: len(oracle.state.points)]
    assert len(seen) > 20
    np.testing.assert_array_equal(oracle.state.points, seen[:, [0, 2]])
    np.testing.assert_array_equal(oracle.state.outputs[:, 1:], np.c_[-4 - seen[:, 0], seen[:, 0] - 0.123])


def test_a_search_may_ask_for_the_mesh() -> None:
    class Snapped(Jitter):
        snap = True

    free, snapped = (
        solve({"extends": "mads-pip", "search": search}).history.x[1] for search in (Jitter, Snapped)
    )
    assert (snapped == snapped.round(6)).all() and (free != free.round(6)).any()


def test_python_components_follow_the_seed_resume_and_work_with_ask_and_tell(tmp_path: Path) -> None:
    algorithm = {"extends": "mads-pip", "constraints": GrowingPenalty(), "search": [Jitter()]}
    whole = solve(algorithm)
    assert not np.array_equal(whole.history.x[1], solve(algorithm, seed=1).history.x[1])
    solve(algorithm, max_evaluations=25, output=tmp_path)
    optimizer = yurt.Optimizer(**HS71, algorithm=algorithm, max_evaluations=60, output=tmp_path, resume=True)
    function = Logged(hs71_objective)
    for (x,) in optimizer:
        optimizer.tell(x, function(x))
    assert len(function.points) == 35
    assert_same_history(optimizer.result(), whole)


@pytest.mark.parametrize(
    ("key", "methods", "error", "text"),
    [
        ("constraints", {"merit": lambda self, outputs: 1 / 0}, ZeroDivisionError, "division"),
        ("constraints", {"merit": lambda self, outputs: np.nan}, ValueError, "Idea.merit is NaN"),
        ("constraints", {"merit": lambda self, outputs: None}, TypeError, "Idea.merit"),
        ("search", {"search": lambda self, state: 1 / 0}, ZeroDivisionError, "division"),
        ("search", {"search": lambda self, state: [[1, 2]]}, ValueError, "Idea.search .* shape"),
        ("search", {"search": lambda self, state: state.points.fill(0)}, ValueError, "read-only"),
    ],
)
def test_a_components_fault_comes_back(key: str, methods: Any, error: type[Exception], text: str) -> None:
    with pytest.raises(error, match=text) as caught:
        solve({"extends": "mads-pip", key: type("Idea", (), methods)})
    assert 1 <= caught.value.yurt_result.nfev <= 2  # type: ignore[attr-defined]


def test_the_engine_logs_through_logging(caplog: pytest.LogCaptureFixture) -> None:
    solve("mads-pip")
    assert not caplog.records
    with caplog.at_level(logging.DEBUG, logger="yurt"):
        solve("mads-pip")
    assert any("iteration" in record.message for record in caplog.records if record.name == "yurt")
