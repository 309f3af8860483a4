"""Ask and tell."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._algorithm import AlgorithmLike, read_algorithm
from ._checks import Array, PathName, array
from ._constraints import Blocks, Constraints
from ._result import Result, read_result, with_result
from ._seeds import seeded
from ._setup import Plan, RetryFailed, Settings
from ._task import Answer, Point, printable, read_objectives
from ._variables import Bounds, read_variables


class Optimizer:
    """A run whose caller makes the evaluations. It tries the same points as `minimize`, whose arguments it takes.

    `workers` is the most points in a batch. Leaving a `with` block ends the run and frees its folder.

    >>> optimizer = Optimizer([0.0, 0.0], workers=4, max_evaluations=100)
    >>> for batch in optimizer:
    ...     for x in batch:
    ...         optimizer.tell(x, x @ x + 1)
    >>> optimizer.result().fun
    1.0
    """

    def __init__(
        self,
        x0: ArrayLike,
        *,
        bounds: Bounds | None = None,
        constraints: Constraints = (),
        objectives: int | Sequence[str] = 1,
        tolerance: float | None = None,
        stochastic: bool = False,
        confidence: float | None = None,
        algorithm: AlgorithmLike = "auto",
        max_evaluations: int | None = None,
        seed: int = 0,
        workers: int = 1,
        output: PathName | None = None,
        resume: bool = False,
        integrality: ArrayLike | None = None,
        steps: ArrayLike | None = None,
        names: Sequence[str] | None = None,
        target: float | None = None,
        max_seconds: float | None = None,
        min_step: float | None = None,
        precision: float | None = None,
        stall: tuple[int, float] | None = None,
        max_consecutive_failures: int | None = None,
        retry_failed: RetryFailed = False,
        verify: bool = False,
        asynchronous: bool = False,
    ) -> None:
        variables = read_variables(x0, bounds, integrality, steps, names)
        settings = Settings.among({**locals(), "start_from": None})
        self._blocks = Blocks(constraints, len(variables))
        self._plan = Plan(
            variables,
            self._blocks,
            read_algorithm(algorithm),
            settings,
            tolerance,
            objectives=read_objectives(objectives),
            stochastic=stochastic,
            confidence=confidence,
        )
        self._task = self._blocks.task(None, len(self._plan.objectives))
        self._is_provisional = not self._blocks.are_sized
        self._failures: list[tuple[Point, int | None, Answer]] = []
        self._result: Result | None = None
        self._run = _native.AskAndTell(self._plan.setup(self._is_provisional))
        self._notice_end()

    @property
    def finished(self) -> bool:
        """Whether the run has ended."""
        return not self._run.ask()

    def ask(self) -> Array:
        """The points that wait for a value, one a row. New ones come when all of these have been told.

        In an asynchronous run, new ones come after any has been told, beside those that still wait. There are
        none once the run has ended.
        """
        return np.array(self._run.ask()).reshape(-1, len(self._plan.variables))

    def seeds(self) -> list[int]:
        """In a stochastic run, the seed for each row of `ask`. A point may then wait with several."""
        return self._run.seeds()

    def __iter__(self) -> Iterator[Array]:
        """Asks for batches until the run ends."""
        while len(batch := self.ask()):
            yield batch

    def tell(self, x: ArrayLike, value: Any, *, seed: int | None = None) -> None:
        """Gives the `value` at a point that is waiting, in any order. It is in the run folder when this returns.

        The value is what a function for `minimize` would return: the objective, or a tuple with the values of the
        `Returned` constraints too. The other constraints' functions are called here. A point or a value that
        does not fit raises an exception, and the run goes on. Without a `seed`, the value is for the first call
        that waits at the point.
        """
        point, seed = self._waiting(x, seed)
        task = self._task if seed is None else seeded(self._task, seed)
        self._send(point, seed, self._blocks.answer(point, task.complete(point, value)))

    def fail(self, x: ArrayLike, cause: object = "failed", *, seed: int | None = None) -> None:
        """Says that the evaluation of a point that is waiting has failed, and why."""
        self._send(*self._waiting(x, seed), printable(str(cause)))

    def result(self) -> Result:
        """The result. A run that has not ended is interrupted first."""
        self.close()
        if self._result is None:
            raise ValueError("the run has no result, since it ended with an error")
        return self._result

    def close(self) -> None:
        """Ends the run, and frees its folder."""
        if (outcome := self._run.finish()) is not None:
            self._result = read_result(outcome)
            if outcome["exception"] is not None:
                raise with_result(outcome["exception"], self._result, outcome)

    def __enter__(self) -> "Optimizer":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _waiting(self, x: ArrayLike, seed: int | None) -> tuple[Point, int | None]:
        point: Point = np.atleast_1d(array("x", x)).tolist()
        if point not in self._run.ask():
            raise ValueError(f"the point {point} is not waiting: `ask` has not given it, or it has been told")
        seeds = [own for other, own in zip(self._run.ask(), self.seeds(), strict=False) if other == point]
        if seed is not None and seed not in seeds:
            raise ValueError(f"the point {point} is not waiting with the seed {seed!r}")
        return point, next((own for own in seeds if seed in (None, own)), None)

    def _send(self, point: Point, seed: int | None, answer: Answer) -> None:
        if self._is_provisional and self._blocks.are_sized:
            self._run.finish()
            self._run, self._is_provisional = _native.AskAndTell(self._plan.setup()), False
            for failure in self._failures:
                self._run.tell(*failure)
        elif self._is_provisional:
            self._failures.append((point, seed, answer))
        self._run.tell(point, seed, answer)
        self._notice_end()

    def _notice_end(self) -> None:
        if self.finished:
            self.close()
