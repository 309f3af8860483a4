"""Solver time for an evaluation from Python: yurt beside COBYQA and NOMAD, on the same functions.

    pip install ./python cobyqa PyNomadBBO
    python benches/python_overhead.py

The time is the processor's, from the call of the solver to its return, less that spent in the functions, over the
number of distinct points. Every solver has its default settings, one thread and the same budget.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import argparse
import functools
import time
from collections.abc import Callable
from typing import Any

import cobyqa
import numpy as np
import PyNomad
from numpy.typing import NDArray
from scipy.optimize import Bounds, NonlinearConstraint

import yurt

Array = NDArray[np.float64]

BOUND = 5.0


class Problem:
    """Rosenbrock's chain, in a ball and below a parabola that both cut off its minimum."""

    def __init__(self, variables: int) -> None:
        self.start = np.where(np.arange(variables) % 2 == 0, -0.6, 0.5)
        self.seconds = 0.0
        self.known: dict[bytes, list[float]] = {}

    def outputs(self, x: Array) -> list[float]:
        """The objective, and two values that must be at most 0."""
        began = time.process_time()
        key = x.tobytes()
        if key not in self.known:
            chain = 100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2
            self.known[key] = [float(chain.sum()), float(x @ x - x.size / 2), float(x[0] ** 2 + x[1] - 1)]
        self.seconds += time.process_time() - began
        return self.known[key]

    def for_scipy(self) -> dict[str, Any]:
        """The problem as the arguments of a SciPy-style solver."""
        return {
            "fun": lambda x: self.outputs(x)[0],
            "x0": self.start,
            "bounds": Bounds(np.full(self.start.size, -BOUND), np.full(self.start.size, BOUND)),
            "constraints": NonlinearConstraint(lambda x: self.outputs(x)[1:], -np.inf, 0),
        }

    def best(self) -> float:
        """The least objective among the points that break no constraint by more than 1e-6."""
        return min(outputs[0] for outputs in self.known.values() if max(outputs[1:]) <= 1e-6)


def run_yurt(problem: Problem, budget: int, algorithm: str) -> None:
    yurt.minimize(**problem.for_scipy(), max_evaluations=budget, algorithm=algorithm)


def run_cobyqa(problem: Problem, budget: int) -> None:
    cobyqa.minimize(**problem.for_scipy(), options={"maxfev": budget})


def run_nomad(problem: Problem, budget: int) -> None:
    size = problem.start.size

    def blackbox(point: Any) -> int:
        outputs = problem.outputs(np.array([point.get_coord(index) for index in range(size)]))
        point.setBBO(" ".join(map(repr, outputs)).encode())
        return 1

    settings = ["BB_OUTPUT_TYPE OBJ PB PB", f"MAX_BB_EVAL {budget}", "DISPLAY_DEGREE 0"]
    PyNomad.optimize(blackbox, problem.start.tolist(), [-BOUND] * size, [BOUND] * size, settings)


def measure(solve: Callable[[Problem, int], None], variables: int, budget: int) -> tuple[float, Problem]:
    """The solver's seconds for an evaluation, and the problem with what was evaluated."""
    problem, began = Problem(variables), time.process_time()
    solve(problem, budget)
    return (time.process_time() - began - problem.seconds) / len(problem.known), problem


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--variables", type=int, nargs="+", default=[4, 10, 30])
    parser.add_argument("--budget", type=int, default=500)
    parser.add_argument("--algorithm", default="auto")
    options = parser.parse_args()
    solvers: dict[str, Callable[[Problem, int], None]] = {
        "yurt": functools.partial(run_yurt, algorithm=options.algorithm),
        "COBYQA": run_cobyqa,
        "PyNomad": run_nomad,
    }
    print("| Variables | Solver | Evaluations | Best objective | ms an evaluation | Times yurt's |")
    print("|---|---|---|---|---|---|")
    for solve in solvers.values():
        measure(solve, 2, 10)  # The first call loads modules.
    for variables in options.variables:
        ours = 0.0
        for name, solve in solvers.items():
            seconds, problem = measure(solve, variables, options.budget)
            ours = ours or seconds
            figures = (
                f"{len(problem.known)} | {problem.best():.6g} | {1e3 * seconds:.3g} | {seconds / ours:.1f}"
            )
            print(f"| {variables} | {name} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
