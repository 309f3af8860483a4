"""`compare`: a study, as `yurt compare` makes it."""

import copy
import json
import logging
import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

from . import _native
from ._algorithm import AlgorithmLike, plain, read_algorithm
from ._checks import PathName, count, path
from ._components import Adapter
from ._fingerprint import fingerprint
from ._outside import Outside, Solver

Contender: TypeAlias = AlgorithmLike | Solver
ProblemLike: TypeAlias = PathName | Mapping[str, Any]

Factory: TypeAlias = Callable[[int | None], tuple[Adapter | None, list[Adapter]]]
"""Makes the handler and the searches of one run, given its budget."""


@dataclass(frozen=True)
class Standing:
    """One line of a study's ranking.

    Attributes:
        rank: From 1. Equal scores share a rank.
        algorithm: Its name.
        score: The area under its data profiles, out of 100.
        interval: The score's 95% interval, or None after a single run.
        solved: For each accuracy, the share of its runs that reached it.
        feasible: The share of its runs that found a feasible point.
        failed_runs: The number of its runs that ended in an error.
    """

    rank: int
    algorithm: str
    score: float
    interval: tuple[float, float] | None
    solved: dict[float, float]
    feasible: float
    failed_runs: int


@dataclass(frozen=True)
class Difference:
    """The score of `algorithm` less that of `rival`. Unless it is `real`, they cannot be told apart."""

    algorithm: str
    rival: str
    difference: float
    interval: tuple[float, float] | None
    real: bool


@dataclass(frozen=True, repr=False)
class Study:
    """The results of `compare`. It prints as the command line's ranking.

    Attributes:
        ranking: The algorithms from best to worst.
        differences: Every two of them, the better one first.
        page: The page with the profiles. The tables and the runs lie beside it.
        summary: The ranking as text.
    """

    ranking: list[Standing]
    differences: list[Difference]
    page: Path
    summary: str

    def __repr__(self) -> str:
        return self.summary


def compare(
    problems: ProblemLike | Iterable[ProblemLike],
    algorithms: Iterable[Contender] | Mapping[str, Contender],
    output: PathName = "yurt-runs/study",
    *,
    jobs: int | None = None,
    **keys: Any,
) -> Study:
    """Runs every algorithm on every problem, and ranks them.

    Args:
        problems: The entries of a study file's `problems`: paths, patterns, built-in problems, or dicts.
        algorithms: A list, or a dict by name. Each is what `minimize` takes as its `algorithm`, or a function that
            runs an outside solver on the `Instance` that it is given. Each run has its own copy of a Python
            component. What a component raises ends the study; what an outside solver raises fails one run.
        output: The folder for the runs and the results. Runs that it holds already are not made again.
        jobs: The most runs under way at once: by default one if any algorithm has Python code, and else as many
            as there are processors.
        **keys: The other keys of a study file, such as `seeds`, `starts`, `budget` and `stop`.
    """
    if isinstance(algorithms, Mapping):
        listed = list(algorithms.values())
        entries = [_entry(contender, name) for name, contender in algorithms.items()]
    else:
        listed = [algorithms] if isinstance(algorithms, str | os.PathLike) else list(algorithms)
        entries = [_entry(contender, None) for contender in listed]
    factories = [factory for _, factory in entries]
    if jobs is None:
        jobs = 1 if any(factories) else os.cpu_count() or 1
    study = {
        "problems": [problems] if isinstance(problems, str | os.PathLike | Mapping) else list(problems),
        "algorithms": [entry for entry, _ in entries],
        **keys,
    }
    text, folder = json.dumps(study, indent=2, ensure_ascii=False, default=plain), path("output", output)
    level = logging.getLogger("yurt").getEffectiveLevel()
    outside = [place for place, contender in enumerate(listed) if callable(contender)]
    results = json.loads(_native.compare(text, folder, count("jobs", jobs), factories, outside, level))
    for row in results["ranking"] + results["differences"]:
        row["interval"] = row["interval"] and tuple(row["interval"])
    ranking = [Standing(**{**row, "solved": dict(row["solved"])}) for row in results["ranking"]]
    differences = [Difference(**row) for row in results["differences"]]
    if failed := sum(standing.failed_runs for standing in ranking):
        warnings.warn(
            f"{failed} of the study's runs failed; print it to see why", RuntimeWarning, stacklevel=2
        )
    return Study(ranking, differences, Path(folder, results["page"]), results["summary"])


def _entry(contender: Contender, name: str | None) -> tuple[object, Factory | None]:
    """The contender as a study file would have it, and the maker of its Python objects, if it has any."""
    if isinstance(contender, str | os.PathLike):
        return (contender if name is None else {"name": name, "extends": contender}), None
    if isinstance(contender, Mapping):
        return _written(contender if name is None else {**contender, "name": name})
    if not callable(contender):
        raise TypeError(f"an algorithm must be a name, a path, a dict or a function, not {contender!r:.200}")
    search = {"type": "python", "class": "solver", "code": fingerprint(contender)}
    name = name or getattr(contender, "__name__", type(contender).__name__)
    entry = {"name": name, "extends": "mads-eb", "search": [search]}
    return entry, lambda budget: (None, [Outside(contender, budget)])


def _written(given: Mapping[str, Any]) -> tuple[object, Factory | None]:
    algorithm = read_algorithm(given, fingerprint)
    keys = json.loads(algorithm.text or "")
    adapters = [adapter for adapter in (algorithm.handler, *algorithm.searches) if adapter]
    if not adapters:
        return keys, None
    base = [Path(keys["extends"]).stem] if isinstance(keys.get("extends"), str) else []
    keys.setdefault("name", ", ".join(base + [adapter.name for adapter in adapters]))
    return keys, lambda _: copy.deepcopy((algorithm.handler, algorithm.searches))
