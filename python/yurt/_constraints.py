"""SciPy's kinds of constraint, and ours, as the engine's rows."""

import functools
import inspect
import math
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import LinearConstraint, NonlinearConstraint, OptimizeWarning

from ._checks import Array, array, number, vector
from ._task import Answer, Function, Point, Task, Values
from ._variables import HasLimits


@dataclass(frozen=True)
class Returned:
    """The constraint `lb <= values <= ub`, on values that the function returns with its objective.

    With k of these among the constraints, the function returns a tuple of 1 + k: the objective, and then a
    number or an array for each. The default is `values <= 0`, and equal limits make an equality.

    Attributes:
        lb: The least allowed values.
        ub: The greatest allowed values. By default 0, or none if `lb` is given.
        keep_feasible: Whether the search must never go on from a point that breaks an inequality.
        names: A name for each value, for the result and the run folder.
        tolerance: By how much a feasible point may pass the limits, if not by the run's tolerance.
    """

    lb: ArrayLike | None = None
    ub: ArrayLike | None = None
    keep_feasible: ArrayLike = False
    names: Sequence[str] | None = None
    tolerance: float | None = None


Constraint: TypeAlias = Returned | HasLimits | Mapping[str, Any]
Constraints: TypeAlias = Constraint | Iterable[Constraint] | None
Catch: TypeAlias = type[Exception] | tuple[type[Exception], ...]


@dataclass(frozen=True)
class Row:
    """Limits on one value."""

    name: str
    lower: float
    upper: float
    tolerance: float | None
    unrelaxable: bool
    coefficients: list[float] | None
    screen: Callable[[Point], float] | None
    """Gives the value before the objective is called."""


class Block:
    """One of the user's constraints, which may have several values."""

    def __init__(self, index: int, constraint: Any, variables: int) -> None:
        self.label = f"constraints[{index}]"
        self.stem = f"c{index + 1}"
        self.function: Function | None = None
        self.matrix: Array | None = None
        self.names: Sequence[str] | None = None
        self.tolerance: float | None = None
        self.screened: dict[tuple[float, ...], list[float]] = {}
        self.has_given_bool = False
        limits = self._read(constraint, variables)

        sizes = [array(f"a limit of {self.label}", limit).size for limit in limits]
        stated = self.matrix if self.names is None else self.names
        self.size = max(sizes) if stated is None else len(stated)
        # Limits that are single numbers fit any number of values, so only a call can tell how many there are.
        self.is_sized = stated is not None or self.size != 1
        self.limits = [array(self.label, limit) for limit in limits]
        self.is_screened = self.function is not None and bool(self._columns()[2].any())
        if np.any((self.limits[2].ravel() != 0) & ~self._columns()[2]):
            warnings.warn(
                f"keep_feasible is ignored for the equalities of {self.label}, and calls may break them; "
                "only those of a LinearConstraint can be met by every call",
                OptimizeWarning,
                stacklevel=4,
            )

    def _read(self, constraint: Any, variables: int) -> tuple[Any, Any, Any]:
        """Notes where the values come from, and gives the lower limits, the upper ones and `keep_feasible`."""
        if isinstance(constraint, Mapping):
            kind = str(constraint.get("type")).lower()
            if kind not in ("eq", "ineq"):
                raise ValueError(
                    f"{self.label} needs the type 'eq' or 'ineq', not {constraint.get('type')!r}"
                )
            call = constraint.get("fun")
            self.function = function(f"{self.label}['fun']", call, _spread(call, constraint.get("args", ())))
            return 0.0, 0.0 if kind == "eq" else np.inf, False
        if isinstance(constraint, Returned):
            if constraint.names is not None:
                self.names = (
                    [constraint.names] if isinstance(constraint.names, str) else list(constraint.names)
                )
            if constraint.tolerance is not None:
                self.tolerance = number(f"{self.label}.tolerance", constraint.tolerance)
            lower, upper = (-np.inf, 0.0) if constraint.lb is None else (constraint.lb, np.inf)
            return lower, upper if constraint.ub is None else constraint.ub, constraint.keep_feasible
        if isinstance(constraint, NonlinearConstraint):
            self.function = function(f"{self.label}.fun", constraint.fun, ())
        elif isinstance(constraint, LinearConstraint):
            dense = constraint.A.toarray() if hasattr(constraint.A, "toarray") else constraint.A
            self.matrix = np.atleast_2d(array(f"{self.label}.A", dense))
            if self.matrix.shape[1:] != (variables,) or not np.isfinite(self.matrix).all():
                raise ValueError(
                    f"{self.label}.A must be finite, with a column for each of {variables} variables"
                )
        else:
            raise TypeError(
                f"{self.label} must be a LinearConstraint, a NonlinearConstraint, a dict or a yurt.Returned, "
                f"not {constraint!r:.200}"
            )
        return constraint.lb, constraint.ub, constraint.keep_feasible

    def _columns(self) -> tuple[Array, Array, Any]:
        lower, upper, keep = (vector(f"a limit of {self.label}", limit, self.size) for limit in self.limits)
        # Only a linear equality can be met by every call.
        return lower, upper, (keep != 0) & ((lower != upper) | (self.matrix is not None))

    def rows(self, tolerance: float | None, catch: Catch) -> list[Row]:
        """A row for each value."""
        numbered = [f"{self.stem}[{index}]" for index in range(self.size)]
        names = self.names or ([self.stem] if self.size == 1 else numbered)
        lower, upper, keep = (column.tolist() for column in self._columns())
        return [
            Row(
                str(names[index]),
                lower[index],
                upper[index],
                tolerance if self.tolerance is None else self.tolerance,
                keep[index],
                None if self.matrix is None else self.matrix[index].tolist(),
                functools.partial(self._screen_one, index, catch) if self.is_screened else None,
            )
            for index in range(self.size)
        ]

    def _screen_one(self, index: int, catch: Catch, point: Point) -> float:
        return self.screen(point, catch)[index]

    def screen(self, point: Point, catch: Catch = ()) -> list[float]:
        """The values of a `keep_feasible` function, which is called once however often a point is looked at."""
        assert self.function is not None
        key = tuple(point)
        if key not in self.screened:
            try:
                values = self.function.values(point)
            except catch:
                values = [math.nan]
            self.screened[key] = self.checked(values)
        return self.screened[key]

    def checked(self, values: list[float]) -> list[float]:
        """`values`, if there are as many as ever. The first ones settle how many that is."""
        # A lone NaN stands for any number of values.
        if not self.is_sized and (len(values) != 1 or math.isfinite(values[0])):
            self.size, self.is_sized = len(values), True
        if len(values) == self.size:
            if not self.has_given_bool and bool in map(type, values):
                self._judge_bools(values)
            return list(map(float, values))
        if not all(map(math.isfinite, values)):
            return [math.nan] * self.size
        raise ValueError(f"{self.label} has {len(values)} values, where {self.size} were expected")

    def _judge_bools(self, values: list[float]) -> None:
        """Refuses True or False where both would meet the limits, and warns of them once elsewhere."""
        lower, upper, _ = self._columns()
        advice = (
            "Return a number that tells by how much it holds, such as `limit - stress` with the type 'ineq'. For a "
            "test that only passes or fails, return `float(has_failed)` with the upper limit 0"
        )
        if any(isinstance(value, bool) and lower[i] <= 0 and upper[i] >= 1 for i, value in enumerate(values)):
            raise TypeError(f"{self.label} gave a bool, and both True and False meet its limits. {advice}")
        self.has_given_bool = True
        warnings.warn(f"{self.label} gave a bool: True counts as 1, and False as 0. {advice}", stacklevel=2)


def function(label: str, call: Any, args: Any) -> Function:
    """The user's function `call`, if it is one."""
    if not callable(call):
        raise TypeError(f"{label} must be a function, not {call!r:.200}")
    return Function(label, call, tuple(args) if isinstance(args, tuple | list) else (args,))


def _spread(call: Any, args: Any) -> Any:
    """The `args` of a dict. SciPy gives `call` each item of an array, but one that asks for just one gets it whole."""
    if not isinstance(args, np.ndarray) or args.size < 2:
        return args
    try:
        signature = inspect.signature(call)
        signature.bind(None, *args)
    except (TypeError, ValueError):
        return args
    parameters = signature.parameters.values()
    needed = [one for one in parameters if one.default is one.empty and one.kind < one.VAR_POSITIONAL]
    takes_any = any(one.kind == one.VAR_POSITIONAL for one in parameters)
    return args if len(needed) == 2 and not takes_any else tuple(args)


class Blocks:
    """All constraints of a problem."""

    def __init__(self, constraints: Any, variables: int) -> None:
        if constraints is None:
            constraints = []
        elif isinstance(constraints, Mapping) or not isinstance(constraints, Iterable):
            constraints = [constraints]
        self.all = [Block(index, constraint, variables) for index, constraint in enumerate(constraints)]
        self._given = [block for block in self.all if block.matrix is None]

    @property
    def are_sized(self) -> bool:
        """Whether it is known how many values each has."""
        return all(block.is_sized for block in self.all)

    def task(self, objective: Function | None, objectives: int = 1) -> Task:
        """The calls that make up an evaluation."""
        return Task(objective, [block.function for block in self._given if not block.is_screened], objectives)

    def answer(self, point: Point, values: Values | str) -> Answer:
        """Checks the `values` that the task gave at `point`, and adds those that were screened."""
        if isinstance(values, str):
            return values
        objective, given, flat = values[0], iter(values[1]), list[float]()
        for block in self._given:
            flat += block.screen(point) if block.is_screened else block.checked(next(given))
        # Only a failure leaves a size open, and the engine must not take its values for all there are.
        unsized = next((block for block in self._given if not block.is_sized), None)
        return (objective, flat) if unsized is None else f"{unsized.label} is not a finite number"

    def take_sizes(self, recorded: list[tuple[str, float, float]]) -> None:
        """Takes the unknown sizes from the constraints of an earlier run, so that resuming it costs no call.

        If they do not fit, the engine refuses the folder and shows the difference.
        """
        spare = len(recorded) - sum(block.size for block in self.all)
        for block in self.all:
            if not block.is_sized:
                size = sum(name.partition("[")[0] == block.stem for name, _, _ in recorded)
                if size == 0:
                    # The run was the command line's, whose constraints have other names.
                    limits = (block.limits[0].item(), block.limits[1].item())
                    size = next(
                        (index for index, row in enumerate(recorded) if row[1:] != limits), len(recorded)
                    )
                block.size, block.is_sized = max(1, min(size, 1 + spare)), True
                spare -= block.size - 1
            recorded = recorded[block.size :]
