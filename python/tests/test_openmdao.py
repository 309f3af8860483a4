"""The driver, on OpenMDAO itself."""

from pathlib import Path
from typing import Any

import numpy as np
import openmdao.api as om
import pytest
from openmdao.test_suite.components.sellar import SellarDerivatives

from yurt.openmdao import Driver


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("OPENMDAO_REPORTS", "0")


def sellar(scaled: bool, **options: Any) -> Any:
    """The problem of Sellar, Batill and Renaud, whose two disciplines are coupled."""
    model = SellarDerivatives()
    model.nonlinear_solver = om.NonlinearBlockGS(atol=1e-12, rtol=1e-12, maxiter=50, iprint=-1)
    scaling: list[Any] = [
        {"ref": np.array([10, -2]), "ref0": 1},
        {"scaler": 3},
        {"ref": 100},
        {"scaler": -10, "adder": 2},
    ]
    z, x, objective, first = scaling if scaled else [{}] * 4
    model.add_design_var("z", lower=np.array([-10, 0]), upper=10, **z)
    model.add_design_var("x", lower=0, upper=10, **x)
    model.add_objective("obj", **objective)
    model.add_constraint("con1", upper=0, **first)
    model.add_constraint("con2", lower=-100, upper=0)
    return om.Problem(model, driver=Driver(**options)).setup()


@pytest.mark.parametrize("scaled", [False, True])
def test_sellar_is_solved_recorded_and_left_at_its_optimum(scaled: bool) -> None:
    problem = sellar(scaled)
    problem.driver.add_recorder(om.SqliteRecorder("cases.sql", record_viewer_data=False))
    outcome = problem.run_driver()
    problem.cleanup()
    assert outcome.success and problem["obj"][0] == pytest.approx(3.18339395, abs=1e-6)
    np.testing.assert_allclose([*problem["z"], *problem["x"]], [1.977639, 0, 0], atol=1e-5)
    result = problem.driver.yurt_result
    assert result.fun == pytest.approx(problem["obj"][0] / (100 if scaled else 1))
    assert [(one["name"], one["active"]) for one in result.constraints] == [("con1", True), ("con2", False)]
    cases = om.CaseReader(problem.get_outputs_dir() / "cases.sql").get_cases("driver")
    assert len(cases) == outcome.model_evals and result.nfev <= len(cases) <= result.nfev + 1
    assert all((case["z"] >= [-10, 0]).all() and 0 <= case["x"][0] <= 10 for case in cases)
    assert cases[-1]["obj"] == problem["obj"]


class Fragile(om.ExplicitComponent):  # type: ignore[misc]
    """Its state is spoilt beyond a length of 2.5 m, and it cannot go on from a spoilt state."""

    def setup(self) -> None:
        self.add_input("length", np.array([9.0, 1.0, 1.0]), units="m")
        self.add_discrete_input("count", 1)
        self.add_output("cost", 0.0)
        self.add_output("total", 0.0, units="m")

    def compute(self, inputs: Any, outputs: Any, discrete_inputs: Any, discrete_outputs: Any) -> None:
        length, count = inputs["length"], discrete_inputs["count"]
        assert isinstance(count, int) and length[0] == 9
        if length[1] > 2.5 or np.isnan(outputs["cost"]):
            outputs["cost"] = np.nan
            raise om.AnalysisError("no convergence")
        outputs["cost"] = (length[1] - 3) ** 2 + (length[2] - 2) ** 2 + (count - 3.2) ** 2
        outputs["total"] = length[1:].sum()


def test_units_indices_integers_equalities_and_analysis_errors_are_honoured() -> None:
    problem = om.Problem(driver=Driver(max_evaluations=150))
    problem.model.add_subsystem("part", Fragile(), promotes=["*"])
    problem.model.add_design_var("length", indices=[1, 2], lower=0, upper=1000, units="cm")
    problem.model.add_design_var("count", lower=1, upper=6)
    problem.model.add_objective("cost")
    problem.model.add_constraint("total", equals=3000, units="mm", ref=1000)
    problem.driver.add_recorder(om.SqliteRecorder("cases.sql", record_viewer_data=False))
    assert problem.setup().run_driver().success
    problem.cleanup()
    np.testing.assert_allclose(problem["length"], [9, 2, 1], atol=1e-4)
    failures = [cause for cause in problem.driver.yurt_result.history.failure if cause]
    assert problem["count"] == 3 and failures and all("no convergence" in cause for cause in failures)
    cases = om.CaseReader(problem.get_outputs_dir() / "cases.sql").get_cases("driver")
    assert [case.msg for case in cases if not case.success] == failures


def test_an_exception_leaves_the_result_so_far() -> None:
    problem = sellar(False)
    problem.driver.opt_settings["callback"] = lambda x: 1 / 0
    with pytest.raises(ZeroDivisionError):
        problem.run_driver()
    assert problem.driver.yurt_result.nfev == 1


def test_what_cannot_work_is_refused_and_an_infeasible_end_is_no_success() -> None:
    problem = sellar(False, max_evaluations=1)
    problem.set_val("z", [0, 0])
    assert not problem.run_driver().success
    problem.driver.opt_settings["workers"] = 2
    with pytest.raises(ValueError, match="no workers"):
        problem.run_driver()
