"""A plain Python class as a constraint handler or a search. `src/components.rs` calls the adapter."""

import math
from collections.abc import Iterable
from typing import Any, Protocol, TypedDict

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._checks import Array, array, number


class Space(TypedDict):
    """What stays the same throughout a run."""

    lower: list[float]
    upper: list[float]
    granularity: list[float]
    equality: list[bool]
    tolerance: list[float]
    workers: int
    seed: int


class State:
    """The run as a component sees it, in the same terms as one written in Rust.

    Coordinates are those of the free variables, scaled if the algorithm has `scaling`. The outputs of a point
    are the objective and then a row for each finite limit, which holds if it is at most 0, or 0 for an equality.

    Attributes:
        lower: Each variable's lower bound.
        upper: Each variable's upper bound.
        granularity: Each variable's step, or 0 for a real one.
        equality: Whether each row is an equality.
        tolerance: Each row's tolerance.
        workers: The number of points that are evaluated at once.
        random: This component's own random numbers, which depend on the run's seed alone.
        incumbent: The index of the point that the poll goes around.
        frame: How far the poll reaches along each variable.
        step: The step size as one number.
    """

    def __init__(self, space: Space) -> None:
        self.lower: Array = np.array(space["lower"])
        self.upper: Array = np.array(space["upper"])
        self.granularity: Array = np.array(space["granularity"])
        self.equality: NDArray[np.bool_] = np.array(space["equality"], dtype=bool)
        self.tolerance: Array = np.array(space["tolerance"])
        self.workers: int = space["workers"]
        self.random: np.random.Generator = np.random.default_rng(space["seed"])
        self.incumbent: int = 0
        self.frame: Array = np.ones_like(self.lower)
        self.step: float = math.inf
        self._store = np.empty((0, self.lower.size + 1 + self.equality.size))
        self._rows = self._store
        self._figures: list[tuple[str, float]] = []

    @property
    def points(self) -> Array:
        """A row for each point evaluated so far."""
        return self._rows[:, : self.lower.size]

    @property
    def outputs(self) -> Array:
        """The outputs of each of the `points`, all NaN where the evaluation failed."""
        return self._rows[:, self.lower.size :]

    def violations(self, outputs: Array) -> Array:
        """By how much each row is broken, for the outputs of one point or of many."""
        rows = outputs[..., 1:]
        return np.where(self.equality, np.abs(rows), np.maximum(rows, 0.0))

    def publish(self, name: str, value: float) -> None:
        """Shows a figure, such as a penalty parameter, in the run's report."""
        self._figures.append((str(name), number(f"the figure {name}", value)))

    def _extend(self, data: bytes) -> None:
        width = self._store.shape[1]
        new = np.frombuffer(data).reshape(-1, width)
        known, total = len(self._rows), len(self._rows) + len(new)
        if total > len(self._store):
            # Doubling keeps the cost of an iteration from growing with the history.
            self._store = np.concatenate([self._rows, np.empty((total, width))])
        self._store[known:total] = new
        self._rows = self._store[:total]
        self._rows.flags.writeable = False


class ConstraintHandler(Protocol):
    """A class that decides which of two points is better. It need not inherit from this one.

    It may also have `start(state)`, which is called at the start and at each restart and must reset what it has
    learnt, and `update(state, success)`, which is called after each iteration. If `update` returns True the merit
    has changed, and the incumbent is picked again.
    """

    def merit(self, outputs: Array, /) -> float:
        """One number for the `State.outputs` of a point. Less is better, and infinity rejects the point."""
        ...


class Search(Protocol):
    """A class that proposes points before each poll. It need not inherit from this one.

    It may also have `start(state)`, as a `ConstraintHandler` may, and an attribute `snap`: if that is true its
    points are moved on to the step control's mesh.
    """

    def search(self, state: State, /) -> Iterable[ArrayLike] | None:
        """Returns or yields any number of points. They are tried in order, until one is better."""
        ...


class Adapter:
    """Keeps the `State` of one component, and checks what the component returns."""

    state: State

    def __init__(self, component: Any, method: str) -> None:
        self.component = component() if isinstance(component, type) else component
        self.name = type(self.component).__name__
        if not callable(getattr(self.component, method, None)):
            raise TypeError(f"the component {component!r:.200} has no method `{method}`")

    def open(self, space: Space) -> None:
        """Begins a run."""
        self.state = State(space)

    def advance(self, rows: bytes, incumbent: int, frame: list[float], step: float) -> None:
        """Takes in what has happened since the last time."""
        self.state._extend(rows)
        self.state.incumbent, self.state.frame, self.state.step = incumbent, np.array(frame), step

    def take_figures(self) -> list[tuple[str, float]]:
        """What has been published since the last time."""
        figures, self.state._figures = self.state._figures, []
        return figures

    def start(self) -> None:
        """Calls `start`, if there is one."""
        if hasattr(self.component, "start"):
            self.component.start(self.state)

    def update(self, success: bool) -> bool:
        """Calls `update`, if there is one."""
        return hasattr(self.component, "update") and bool(self.component.update(self.state, success))

    def merit(self, outputs: list[float]) -> float:
        """Calls `merit`."""
        merit = number(f"the value of {self.name}.merit", self.component.merit(np.array(outputs)))
        if math.isnan(merit):
            raise ValueError(f"{self.name}.merit is NaN for the outputs {outputs}")
        return merit

    def search(self) -> tuple[list[list[float]], bool]:
        """Calls `search`, and says whether its points are to be snapped."""
        proposed = self.component.search(self.state)
        points = [
            array(f"a point of {self.name}.search", point) for point in (() if proposed is None else proposed)
        ]
        for point in points:
            if point.shape != self.state.lower.shape:
                raise ValueError(
                    f"{self.name}.search must give a list of points with the shape {self.state.lower.shape}, "
                    f"but one has the shape {point.shape}"
                )
        return [point.tolist() for point in points], bool(getattr(self.component, "snap", False))
