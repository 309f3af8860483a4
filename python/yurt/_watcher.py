"""What happens after each evaluation: the user's callback and the progress bar."""

import inspect
import sys
import time
from collections.abc import Callable

import numpy as np
from scipy.optimize import OptimizeResult

_BAR_WIDTH = 20


class ProgressBar:
    """One line on standard error, which is drawn again and again."""

    def __init__(self, budget: int | None) -> None:
        self._budget = budget
        self._began = time.monotonic()
        self._drawn = -float("inf")
        self._width = 0
        self._state: tuple[int, float, float, bool] | None = None
        # A log file keeps every line that is drawn.
        self._interval = 0.1 if sys.stderr.isatty() or "ipykernel" in sys.modules else 10.0

    def update(self, calls: int, objective: float, violation: float, feasible: bool) -> None:
        """Notes the best point, and shows it unless the line is fresh."""
        self._state = calls, objective, violation, feasible
        if time.monotonic() - self._drawn >= self._interval:
            self._draw(*self._state, end="")

    def close(self) -> None:
        """Leaves the last state on the screen."""
        if self._state is not None:
            self._draw(*self._state, end="\n")

    def _draw(self, calls: int, objective: float, violation: float, feasible: bool, end: str) -> None:
        self._drawn = time.monotonic()
        minutes, seconds = divmod(int(self._drawn - self._began), 60)
        position = f"{calls} calls"
        if self._budget is not None:
            filled = "=" * min(_BAR_WIDTH, _BAR_WIDTH * calls // self._budget)
            position = f"[{filled:{_BAR_WIDTH}}] {calls}/{self._budget}"
        best = f"best {objective:.8g}" if feasible else f"not feasible yet, violation {violation:.3g}"
        line = f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02} {position} {best}"
        print(f"\r{line:{self._width}}", end=end, file=sys.stderr, flush=True)
        self._width = len(line)


class Watcher:
    """The engine calls it with the best point so far, and ends the run if it returns True."""

    def __init__(
        self,
        callback: Callable[..., object] | None,
        bar: ProgressBar | None,
        shown: Callable[[list[float]], object] = np.array,
    ) -> None:
        if callback is not None and not callable(callback):
            raise TypeError(f"callback must be a function, not {callback!r:.200}")
        self._callback, self._bar, self._shown = callback, bar, shown
        self._calls = 0
        self._wants_result = callback is not None and _parameters(callback) == ["intermediate_result"]

    def __call__(
        self, calls: int, x: list[float], objective: float, violation: float, feasible: bool
    ) -> bool:
        # It is told each call's number, and those of an asynchronous run finish in any order.
        calls = self._calls = max(calls, self._calls)
        if self._bar is not None:
            self._bar.update(calls, objective, violation, feasible)
        if self._callback is None:
            return False
        try:
            if self._wants_result:
                best = OptimizeResult(
                    x=self._shown(x), fun=objective, maxcv=violation, feasible=feasible, nfev=calls
                )
                returned = self._callback(intermediate_result=best)
            else:
                returned = self._callback(self._shown(x))
        except StopIteration:
            return True
        return returned is True or returned is np.True_


def _parameters(function: Callable[..., object]) -> list[str]:
    try:
        return list(inspect.signature(function).parameters)
    except ValueError:  # Some built-in functions have no signature.
        return []
