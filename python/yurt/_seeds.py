"""The seeds of a stochastic run. The engine sends each as one more number after its point."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from ._pool import Reader
from ._task import Answer, Function, Point, Task, Values


def _takes_seed(call: Callable[..., Any]) -> bool:
    try:
        return "seed" in inspect.signature(call).parameters
    except (TypeError, ValueError):  # Compiled functions may have no signature.
        return False


def seeded(task: Task, seed: int) -> Task:
    """The `task` in which each function that has a parameter `seed` gets this one."""

    def bound(function: Function | None) -> Function | None:
        if function is None or not _takes_seed(function.call):
            return function
        return replace(function, call=partial(function.call, seed=seed))

    return replace(
        task, objective=bound(task.objective), constraints=[bound(one) for one in task.constraints]
    )


@dataclass(frozen=True)
class SeededTask:
    """A task for points that end with their seed."""

    task: Task

    __name__ = "evaluate"  # Dask names its tasks by this.

    def __call__(self, point: Point) -> Values | str:
        return seeded(self.task, int(point[-1]))(point[:-1])


@dataclass(frozen=True)
class SeededReader:
    """A reader for such points."""

    reader: Reader

    @property
    def are_sized(self) -> bool:
        """Whether it is known how many values there are."""
        return self.reader.are_sized

    def answer(self, point: Point, values: Values | str) -> Answer:
        """The engine's answer at `point`, where the task gave `values`."""
        return self.reader.answer(point[:-1], values)
