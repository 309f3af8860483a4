import os
from pathlib import Path
from typing import TypedDict

from ._algorithm import Algorithm
from ._compare import Factory
from ._pool import Pool
from ._setup import Settings, Setup
from ._task import Answer
from ._watcher import Watcher

VERSION: str

class StartFailed(ValueError): ...

class Outcome(TypedDict):
    summary: str  # The object of `yurt solve --json`.
    table: bytes  # For each evaluation: objective, violation, feasible, the variables, the constraints.
    objectives: bytes  # All of them, for each evaluation.
    jacobian: bytes  # Of a fit, by each variable in turn.
    constraints: int
    sources: list[str]
    failures: list[str | None]
    folder: Path | None
    exception: BaseException | None  # What interrupted the run.

class Outline(TypedDict):
    variables: list[tuple[str, bool, list[str] | None]]  # The name, whether it is whole, and the labels.
    scenarios: str  # A list of objects, in JSON.
    outputs: list[tuple[str, int | None]]  # The name, and the count of an array.
    max_evaluations: int | None
    workers: int
    stochastic: bool

class LoadedProblem:
    def __new__(cls, path: str | None, text: str | None) -> LoadedProblem: ...
    def outline(self) -> Outline: ...
    def solve(
        self,
        algorithm: Algorithm | None,
        settings: Settings,
        log_level: int,
        pool: Pool | None,
        watcher: Watcher | None,
    ) -> Outcome: ...

class AskAndTell:
    def __new__(cls, setup: Setup) -> AskAndTell: ...
    def ask(self) -> list[list[float]]: ...
    def seeds(self) -> list[int]: ...
    def tell(self, x: list[float], seed: int | None, answer: Answer) -> None: ...
    def finish(self) -> Outcome | None: ...

def solve(setup: Setup, pool: Pool, watcher: Watcher | None, fit: tuple[int, str] | None) -> Outcome: ...
def compare(
    text: str, output: str, jobs: int, factories: list[Factory | None], outside: list[int], log_level: int
) -> str: ...
def recorded_constraints(folder: str | os.PathLike[str]) -> list[tuple[str, float, float]] | None: ...
def recorded_outputs(folder: str | os.PathLike[str]) -> list[str] | None: ...
