"""yurt as a driver of OpenMDAO. It needs the extra `openmdao`."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from openmdao.core.analysis_error import AnalysisError
from openmdao.core.driver import Driver as _Base
from openmdao.core.driver import RecordingDebugging

from ._checks import Array
from ._constraints import Returned
from ._minimize import minimize
from ._result import Result
from ._task import describe

__all__ = ["Driver"]

_OPTIONS: dict[str, tuple[object, str]] = {
    "algorithm": (
        "auto",
        "A preset's name, the path of an algorithm file, or a dict with such a file's keys.",
    ),
    "max_evaluations": (None, "The most runs of the model. The default algorithm spends them all."),
    "precision": (None, "Stops once the objective is within this share of its local optimum."),
    "tolerance": (None, "By how much a feasible point may break a scaled constraint."),
    "seed": (0, "The seed of all random choices."),
    "output": (None, "A run folder, in which each evaluation is recorded."),
    "resume": (False, "Whether to go on with the run in `output`."),
}
"""The arguments of `minimize` that are options of the driver, each with its default and its meaning."""

_SUPPORTED = ("optimization", "inequality_constraints", "equality_constraints", "two_sided_constraints")


class _Quantity:
    """A design variable or a constraint. yurt sees its elements as the driver's scaling has them."""

    def __init__(self, name: str, meta: Mapping[str, Any], size: int) -> None:
        def given(key: str, default: float) -> Array:
            value = meta.get(key)
            return np.broadcast_to(np.ravel(default if value is None else value).astype(float), size)

        self.name, self.is_whole = name, bool(meta["discrete"])
        self.names = [name] if size == 1 else [f"{name}[{index}]" for index in range(size)]
        self._adder = np.zeros(size) if self.is_whole else given("total_adder", 0)
        self._scaler = np.ones(size) if self.is_whole else given("total_scaler", 1)
        is_equality = meta.get("equals") is not None
        self._lower = given("equals" if is_equality else "lower", -math.inf)
        self._upper = given("equals" if is_equality else "upper", math.inf)
        # A negative scaler turns the limits round.
        self.lower, self.upper = np.sort([self.scaled(self._lower), self.scaled(self._upper)], axis=0)

    def scaled(self, value: object) -> Array:
        """The elements of the model's `value`."""
        return np.asarray((np.ravel(np.asarray(value)) + self._adder) * self._scaler)

    def unscaled(self, elements: Array) -> Array:
        """The model's value, which rounding does not take beyond a bound."""
        return np.asarray(np.clip(elements / self._scaler - self._adder, self._lower, self._upper))


class Driver(_Base):  # type: ignore[misc]
    """Optimizes an OpenMDAO model without derivatives.

    It honours the model's scaling, units, bounds, array and integer variables, and recorders. An `AnalysisError`
    makes a failed evaluation. The model is left at the best design.

    Its options `algorithm`, `max_evaluations`, `precision`, `tolerance`, `seed`, `output` and `resume` are those
    of `yurt.minimize`.

    Attributes:
        opt_settings: Any other arguments of `yurt.minimize`, such as `max_seconds`. A model holds one design
            at a time, so there are no `workers`.
        yurt_result: The last run's result, in scaled values. After an exception it is the result so far.
    """

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        for feature in _SUPPORTED:
            self.supports[feature] = True
        self.supports["distributed_design_vars"] = False
        self.opt_settings: dict[str, Any] = {}
        self.yurt_result: Result | None = None
        self._failure: str | None = None

    def _declare_options(self) -> None:
        for name, (default, meaning) in _OPTIONS.items():
            self.options.declare(name, default=default, desc=meaning)

    def _get_name(self) -> str:
        return "yurt"

    def _get_recorder_metadata(self, case_name: str) -> dict[str, Any]:
        """The outputs of a case that has failed are those of an earlier one, so it must say that it has."""
        metadata: dict[str, Any] = super()._get_recorder_metadata(case_name)
        return metadata if self._failure is None else metadata | {"success": 0, "msg": self._failure}

    def run(self) -> bool:
        """Optimizes the model, and says whether that has failed, as OpenMDAO wants it."""
        self.result.reset()
        self.iter_count, self.yurt_result = 0, None
        settings = {name: self.options[name] for name in _OPTIONS} | self.opt_settings
        self._check(settings)
        values = self.get_design_var_values(driver_scaling=False)
        variables = [_Quantity(name, meta, np.size(values[name])) for name, meta in self._designvars.items()]
        limits = [_Quantity(name, meta, meta["size"]) for name, meta in self._cons.items()]
        model = _Model(self, variables, limits)
        catch = settings.pop("catch", ())
        try:
            self.yurt_result = minimize(
                model.evaluate,
                np.concatenate([one.scaled(values[one.name]) for one in variables]),
                bounds=[pair for one in variables for pair in zip(one.lower, one.upper, strict=True)],
                integrality=[one.is_whole for one in variables for _ in one.names],
                names=[name for one in variables for name in one.names],
                constraints=[Returned(one.lower, one.upper, names=one.names) for one in limits],
                catch=(AnalysisError, catch) if isinstance(catch, type) else (AnalysisError, *catch),
                **settings,
            )
        except BaseException as error:
            self.yurt_result = getattr(error, "yurt_result", None)
            raise
        model.leave_at(self.yurt_result.x)
        return not self.yurt_result.success

    def _check(self, settings: Mapping[str, Any]) -> None:
        self._check_for_missing_objective()
        self._check_for_invalid_desvar_values()
        if not self._designvars:
            raise RuntimeError("the model has no design variable")
        if sum(np.size(value) for value in self.get_objective_values().values()) > 1:
            raise RuntimeError("yurt's driver takes one objective, which is one number")
        if settings.get("workers", 1) != 1 or settings.get("executor") is not None:
            raise ValueError("a model holds one design at a time, so the driver has no workers or executor")


class _Model:
    """A driver's model, as a function of the scaled design."""

    def __init__(self, driver: Driver, variables: list[_Quantity], limits: list[_Quantity]) -> None:
        self._driver, self._variables, self._limits = driver, variables, limits
        self._solved_at: Array | None = None
        self._sound_state = driver._problem().model._outputs.asarray(copy=True)

    def evaluate(self, x: Array) -> object:
        """Runs the model, and gives the objective and then each constraint's values."""
        driver, model = self._driver, self._driver._problem().model
        # The model's solvers begin at its last state, so one that has diverged would fail every later call.
        if self._solved_at is None:
            model._outputs.set_val(self._sound_state)
            model._clear_iprint()
        self._solved_at = None
        ends = np.cumsum([len(one.names) for one in self._variables])
        for variable, elements in zip(self._variables, np.split(x, ends[:-1]), strict=True):
            driver._set_design_var(variable.name, variable.unscaled(elements))
        with RecordingDebugging(driver._get_name(), driver.iter_count, driver):
            driver.iter_count += 1
            try:
                driver._failure = None
                driver._run_solve_nonlinear()
            except BaseException as error:
                driver._failure = describe(error)
                raise
        if np.isfinite(state := model._outputs.asarray(copy=True)).all():
            self._solved_at, self._sound_state = x, state
        (objective,) = driver.get_objective_values().values()
        values = driver.get_constraint_values(driver_scaling=False)
        rows = [one.scaled(values[one.name]) for one in self._limits]
        return (objective, *rows) if rows else objective

    def leave_at(self, x: Array) -> None:
        """Brings the model to `x`, so that its values and the recorders' last case are those of that design."""
        if self._solved_at is None or (self._solved_at != x).any():
            self.evaluate(x)
