"""`minimize`."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any, Protocol

from numpy.typing import ArrayLike

from . import _native
from ._algorithm import AlgorithmLike, read_algorithm
from ._checks import PathName
from ._constraints import Blocks, Catch, Constraints, function
from ._pool import Pool, Reader, SizesLearnt
from ._result import Result, read_result, with_result
from ._seeds import SeededReader, SeededTask
from ._setup import Plan, RetryFailed, Settings
from ._task import Task, read_objectives
from ._variables import Bounds, read_variables
from ._watcher import ProgressBar, Watcher

if TYPE_CHECKING:
    from ._native import Outcome


class DaskClient(Protocol):
    """A `dask.distributed.Client`."""

    def get_executor(self, **options: Any) -> Executor: ...


def minimize(
    fun: Callable[..., Any],
    x0: ArrayLike,
    args: Any = (),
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
    executor: Executor | DaskClient | None = None,
    output: PathName | None = None,
    resume: bool = False,
    callback: Callable[..., object] | None = None,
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
    start_from: PathName | None = None,
    verify: bool = False,
    asynchronous: bool = False,
    catch: Catch = (),
    progress: bool = False,
) -> Result:
    """Minimizes `fun(x, *args)` without derivatives, within bounds and under constraints.

    Each function is called once for each point, and never outside the bounds. A value that is NaN or infinite
    makes a failed evaluation, which the run survives anywhere but at the start, and there too if it has a
    `latin_hypercube` search.

    Args:
        fun: Returns the objective, or a tuple with the values of the `Returned` constraints too.
        x0: The start. It is moved into the bounds, with a warning.
        args: More arguments for `fun`.
        bounds: A `scipy.optimize.Bounds`, or a (lower, upper) pair for each variable with None for no bound.
        constraints: Any number of `LinearConstraint`, `NonlinearConstraint`, SciPy's dicts and `Returned`.
            `fun` is never called where one of SciPy's with `keep_feasible` is broken.
        objectives: Their number or their names, if `fun` returns a sequence of up to five in place of one. The
            result's `front` then has the feasible points that no other beats in all of them.
        tolerance: By how much a constraint may be broken at a feasible point. By default 1e-8, or 1e-6 of
            a nonzero limit if that is less.
        stochastic: Whether a second call at a point gives other values, and the problem is about their means. Each
            function with a parameter named `seed` then gets the call's seed by that name.
        confidence: The level at which those means must be shown to meet the constraints. By default 0.95.
        algorithm: A preset's name, the path of an algorithm file, or a dict with such a file's keys. The dict
            may hold a `ConstraintHandler` under "constraints" and any number of `Search` under "search".
        max_evaluations: The most evaluations, those before a resume included.
        seed: The seed of all random choices.
        workers: The most evaluations under way at once: on threads, unless there is an `executor`.
        asynchronous: Whether a free worker gets a point at once, and waits for no round to end. The points then
            depend on the order in which evaluations finish.
        executor: Runs the evaluations. It is not shut down.
        output: A run folder, in which each evaluation is recorded before it is used.
        resume: Whether to go on with the run in `output`, if there is one.
        callback: Is called after each evaluation with the best `x` so far, or with an `OptimizeResult` if its
            one parameter is named `intermediate_result`. It ends the run by raising `StopIteration` or
            returning True.
        integrality: Whether each variable is a whole number.
        steps: What each variable must be a multiple of, or 0.
        names: The variables' names in messages and in the run folder. By default x1, x2 and so on.
        target: Stops at a feasible point whose objective is at most this.
        max_seconds: Starts no evaluation after this long.
        min_step: Stops once the step size is below this.
        precision: Stops once the objective is within this share of its local optimum, such as 1e-3.
        stall: A pair (evaluations, tolerance): stops after so many evaluations that gain no more than that
            share of what the later half of the run has gained.
        max_consecutive_failures: Stops after this many failed evaluations in a row.
        retry_failed: Whether resuming makes the failed evaluations at the end of the history again. With
            "all" it makes every failed one again, for a function that has been mended.
        start_from: A run folder or a CSV file whose points to start from.
        verify: Whether to evaluate the best point once more at the end, alone and within the budget. The
            result's `verified` says whether it gave the same values, and a warning is logged if not.
        catch: The types of exception that count as a failed evaluation, rather than end the run.
        progress: Whether to draw a progress bar on standard error.

    Returns:
        The best feasible point, or else the least violating one, with the history and the optimality report.

    Raises:
        ValueError: An argument is not valid, or the evaluation of the start failed.
        OSError: The run folder cannot be written.
        BaseException: Whatever a function raised, or `KeyboardInterrupt`. Its attribute `yurt_result` is the
            `Result` so far.
    """
    # As in SciPy, a list is one argument.
    objective = function("fun", fun, args if isinstance(args, tuple) else (args,))
    variables = read_variables(x0, bounds, integrality, steps, names)
    settings = Settings.among(locals())
    check_catch(catch)
    blocks = Blocks(constraints, len(variables))
    plan = Plan(
        variables,
        blocks,
        read_algorithm(algorithm),
        settings,
        tolerance,
        catch,
        read_objectives(objectives),
        stochastic=stochastic,
        confidence=confidence,
    )
    outcome = run(plan, blocks.task(objective, len(plan.objectives)), blocks, executor, callback, progress)
    result = read_result(outcome)
    if outcome["exception"] is not None:
        raise with_result(outcome["exception"], result, outcome)
    return result


def run(
    plan: Plan,
    task: Task,
    reader: Reader,
    executor: Executor | DaskClient | None,
    callback: Callable[..., object] | None,
    progress: bool,
    fit: Callable[[], tuple[int, str] | None] = lambda: None,
) -> "Outcome":
    """Makes the run of `plan`. For a `fit`, that gives the number of residuals as known so far, and the objective."""
    bar = ProgressBar(plan.settings.max_evaluations) if progress else None
    watcher = None if callback is None and bar is None else Watcher(callback, bar)
    if plan.stochastic:
        pool = Pool(SeededTask(task), SeededReader(reader), executor, plan.settings.workers or 1, plan.catch)
    else:
        pool = Pool(task, reader, executor, plan.settings.workers or 1, plan.catch)
    try:
        outcome = _native.solve(plan.setup(provisional=pool.is_provisional), pool, watcher, fit())
        if isinstance(outcome["exception"], SizesLearnt):
            outcome = _native.solve(plan.setup(), pool, watcher, fit())
    finally:
        pool.close()
        if bar is not None:
            bar.close()
    return outcome


def check_catch(catch: object) -> None:
    """Refuses a `catch` that is no type of exception."""
    kinds = catch if isinstance(catch, tuple) else (catch,)
    if not all(isinstance(kind, type) and issubclass(kind, Exception) for kind in kinds):
        raise TypeError(f"catch must be a subclass of Exception or a tuple of them, not {catch!r:.200}")
