"""One evaluation: the part of a run that goes to a thread, a process or another machine."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from ._checks import array, count, number

Point: TypeAlias = list[float]

Values: TypeAlias = tuple[float | list[float], list[list[float]]]
"""The objective or several, and the values of each constraint that is `Returned` or has its function called here."""

Answer: TypeAlias = tuple[float | list[float], list[float]] | str
"""The objective and the values of all constraints but the linear ones, or why the evaluation failed."""


@dataclass(frozen=True)
class Function:
    """One of the user's functions, with its extra arguments."""

    label: str
    call: Callable[..., Any]
    args: tuple[Any, ...]

    def __call__(self, point: Point) -> Any:
        # Each function gets an array of its own, which it may keep or change.
        return self.call(np.array(point), *self.args)

    def values(self, point: Point) -> list[float]:
        """What it returns, as a list."""
        return _flat(self.label, self(point))


@dataclass(frozen=True)
class Task:
    """Calls every function once at a point, in order and in one place, so that they can share a simulation."""

    objective: Function | None
    constraints: Sequence[Function | None]
    """None stands for values that the objective returns."""
    objectives: int = 1

    __name__ = "evaluate"  # Dask names its tasks by this, or else by printing the user's arguments.

    def __call__(self, point: Point) -> Values | str:
        assert self.objective is not None, "with ask and tell the caller evaluates"
        return self.complete(point, self.objective(point))

    def complete(self, point: Point, returned: Any) -> Values | str:
        """The values at `point`, given what the objective has `returned` there, or why there are none."""
        extra = self.constraints.count(None)
        if extra == 0:
            if isinstance(returned, tuple) and len(returned) > 1 and self.objectives == 1:
                raise TypeError(
                    "the objective must be one number; declare other values with yurt.Returned, or with objectives="
                )
            returned = [returned]
        elif returned is np.ma.masked:
            return "the objective is masked"
        elif isinstance(returned, float) and not np.isfinite(returned):
            return f"the objective is {returned}"
        elif not isinstance(returned, tuple | list) or len(returned) != 1 + extra:
            raise TypeError(
                f"expected a tuple of {1 + extra}, the objective and then the values of each Returned "
                f"constraint, not {returned!r:.200}"
            )
        objective, given = self._objective(returned[0]), iter(returned[1:])
        return objective, [
            _flat("a Returned constraint", next(given)) if function is None else function.values(point)
            for function in self.constraints
        ]

    def _objective(self, value: Any) -> float | list[float]:
        if self.objectives == 1:
            return number("the objective", value)
        values: list[float] = array("the objectives", value).ravel().tolist()
        # A lone NaN stands for all.
        if len(values) != self.objectives and (len(values) != 1 or np.isfinite(values[0])):
            raise ValueError(f"expected {self.objectives} objectives, not {value!r:.200}")
        return values


_MOST_OBJECTIVES = 5


def read_objectives(objectives: Any) -> list[str]:
    """The names of the objectives, given those or their number."""
    is_named = isinstance(objectives, list | tuple) and all(isinstance(name, str) for name in objectives)
    size = len(objectives) if is_named else count("objectives", objectives)
    if not 1 <= size <= _MOST_OBJECTIVES:
        raise ValueError(f"there may be from 1 to {_MOST_OBJECTIVES} objectives, not {size}")
    return list(objectives) if is_named else [f"f{index + 1}" for index in range(size)]


def _flat(label: str, value: Any) -> list[float]:
    """The numbers in `value`. True and False stay as they are, for `Block.checked` to judge."""
    if isinstance(value, float):
        return [value]
    numbers = array(f"the value of {label}", value).ravel().tolist()
    return [
        number == 1 if is_bool and number in (0, 1) else number
        for number, is_bool in zip(numbers, _are_bools(value), strict=True)
    ]


def _are_bools(value: Any) -> list[bool]:
    if isinstance(value, list | tuple):
        return [is_bool for item in value for is_bool in _are_bools(item)]
    given = np.asarray(value)
    if given.dtype.kind == "O":
        return [isinstance(item, bool | np.bool_) for item in given.flat]
    return [given.dtype.kind == "b"] * given.size


def describe(error: BaseException) -> str:
    """An exception as the cause of a failed evaluation."""
    return printable(f"{type(error).__name__}: {error}".removesuffix(": "))


def printable(text: str) -> str:
    """`text` without the lone surrogates that an undecodable file name leaves in a message."""
    return text.encode(errors="replace").decode()
