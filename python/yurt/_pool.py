"""Where the evaluations run: on this thread, on threads of our own, or on an executor."""

import contextlib
import queue
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future
from concurrent.futures.process import BrokenProcessPool
from typing import Any, Protocol, TypeAlias

from ._constraints import Catch
from ._deaths import explained, is_death, is_renewable, successor
from ._task import Answer, Point, Values, describe

Evaluation: TypeAlias = "Future[Values | str]"

Task: TypeAlias = Callable[[Point], Values | str]

_WAKE_SECONDS = 0.2
"""How long a wait may last. Not every system ends one for Ctrl-C."""


class Reader(Protocol):
    """Checks what a task gives, in this process."""

    @property
    def are_sized(self) -> bool:
        """Whether it is known how many values there are."""

    def answer(self, point: Point, values: Values | str) -> Answer:
        """The engine's answer at `point`, where the task gave `values`."""


class SizesLearnt(Exception):
    """Ends the provisional run, once a call has shown how many values the constraints have."""


def _dask_executor(executor: Any, workers: int) -> Executor | None:
    """An executor of our own, if `executor` is a Dask client."""
    if not hasattr(executor, "get_executor"):
        return None
    from ._dask import DaskExecutor  # Dask need not be installed.

    return DaskExecutor(executor, workers)


class _Threads:
    """Unlike those of a `ThreadPoolExecutor`, these threads do not keep the program alive after Ctrl-C.

    They last as long as the run, since Python can lose a Ctrl-C that comes while a thread is made or collected.
    """

    def __init__(self) -> None:
        self._jobs: queue.SimpleQueue[tuple[Evaluation, Task, Point] | None] = queue.SimpleQueue()
        self._count = 0

    def grow(self, count: int) -> None:
        """Makes sure of `count` threads."""
        while self._count < count:
            self._count += 1
            threading.Thread(target=self._work, name="yurt worker", daemon=True).start()

    def submit(self, task: Task, point: Point) -> Evaluation:
        """Hands a call to the next free thread."""
        future: Evaluation = Future()
        self._jobs.put((future, task, point))
        return future

    def close(self) -> None:
        """Lets each thread end once it is free."""
        for _ in range(self._count):
            self._jobs.put(None)

    def _work(self) -> None:
        for future, task, point in iter(self._jobs.get, None):
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(task(point))
                except BaseException as error:
                    future.set_exception(error)


class Pool:
    """Answers the engine: it calls `begin`, and then `next_answer` once for each point.

    An `Exception` is held back until the other calls under way, which are being paid for, have been answered.
    The calls that a dying worker takes with it are made again one by one, so that only the guilty point fails.
    """

    def __init__(self, task: Task, reader: Reader, executor: Any, workers: int, catch: Catch) -> None:
        self._own_executor = _dask_executor(executor, workers)
        executor = self._own_executor or executor
        if executor is not None and not hasattr(executor, "submit"):
            raise TypeError(
                f"executor must be a concurrent.futures.Executor or a Dask client, not {executor!r:.200}"
            )
        self._task, self._reader, self._executor, self._catch = task, reader, executor, catch
        self._threads = _Threads()
        self.is_provisional = not reader.are_sized
        self._known: dict[tuple[float, ...], Answer] = {}
        self._points: dict[int, Point] = {}
        self._is_lone = False
        self._ready: list[tuple[int, Answer]] = []
        self._running: dict[Evaluation, int] = {}
        self._finished: queue.SimpleQueue[Evaluation] = queue.SimpleQueue()
        self._error: BaseException | None = None
        self._suspects: list[int] = []
        self._held: list[int] = []
        self._is_trying_alone = False
        self._is_broken = False

    def begin(self, points: dict[int, Point], overlaps: bool) -> None:
        """Starts `points`, each under an index of its own. If the run `overlaps` calls, more may follow at any time."""
        for index, point in points.items() if self.is_provisional else []:
            ready, self._ready = self._ready, []
            self._launch({index: point}, overlaps=False)
            self._known[tuple(point)] = self.next_answer()[1]
            if self._reader.are_sized:
                self.is_provisional = False
                raise SizesLearnt
            self._ready = ready
        self._launch(points, overlaps)

    def _launch(self, points: dict[int, Point], overlaps: bool) -> None:
        self._points.update(points)
        self._is_lone = len(points) == 1 and not overlaps
        self._is_trying_alone &= bool(self._running)
        if self._executor is None and not self._is_lone:
            self._threads.grow(len(self._running) + len(points))
        for index, point in points.items():
            if self._known and tuple(point) in self._known:
                # The run itself gets each answer once, since it asks again only to verify a point.
                recall = self._known.__getitem__ if self.is_provisional else self._known.pop
                self._ready.append((index, recall(tuple(point))))
            elif self._executor is None and self._is_lone:
                self._ready.append((index, self._evaluate_here(point)))
            elif overlaps and (self._suspects or self._held or self._is_trying_alone):
                self._held.append(index)
            elif self._error is None:
                self._submit(index, point)

    def _evaluate_here(self, point: Point) -> Answer:
        try:
            values = self._task(point)
        except self._catch as error:
            return describe(error)
        return self._reader.answer(point, values)

    def _submit(self, index: int, point: Point) -> None:
        if self._is_broken and not self._running and is_renewable(self._executor):
            self._renew()
        submit = self._threads.submit if self._executor is None else self._executor.submit
        try:
            future = submit(self._task, point)
        except BrokenProcessPool as error:
            if self._is_trying_alone:
                self._error = error
            else:
                self._is_broken = True
                self._suspects.append(index)
        except Exception as error:
            self._error = error
        else:
            self._running[future] = index
            future.add_done_callback(self._finished.put)

    def _renew(self) -> None:
        self._release_executor()
        self._executor = self._own_executor = successor(self._executor)
        self._is_broken = False

    def _release_executor(self) -> None:
        if self._own_executor is not None:
            self._own_executor.shutdown(wait=False, cancel_futures=True)

    def next_answer(self) -> tuple[int, Answer]:
        """The index and the answer of a point, as soon as one has finished."""
        while not self._ready and (self._running or self._suspects or self._held):
            try:
                if self._running:
                    self._collect(self._wait())
                elif self._suspects:
                    self._is_trying_alone, index = True, min(self._suspects)
                    self._suspects.remove(index)
                    self._submit(index, self._points[index])
                else:
                    held, self._held = self._held, []
                    self._launch({index: self._points[index] for index in held}, overlaps=True)
            except Exception as error:
                self._error = error if self._error is None else self._error
        if not self._ready and self._error is not None:
            raise self._error
        index, answer = self._ready.pop()
        self._points.pop(index, None)
        return index, answer

    def abandon(self) -> list[tuple[int, Answer]]:
        """Ends the calls of a run that was interrupted: gives the answers that are there, and waits for no other."""
        for future in list(self._running):
            future.cancel()
            # A simulator that was running got the Ctrl-C too, so its failure says nothing about its point.
            if future.done() and not future.cancelled() and future.exception() is None:
                with contextlib.suppress(ValueError):
                    self._collect(future)
        return [] if self.is_provisional else self._ready

    def close(self) -> None:
        """Ends the threads and processes that the run has started."""
        self._threads.close()
        self._release_executor()

    def _wait(self) -> Evaluation:
        while True:
            with contextlib.suppress(queue.Empty):
                return self._finished.get(timeout=_WAKE_SECONDS)

    def _collect(self, future: Evaluation) -> None:
        index = self._running.pop(future)
        error = future.exception()
        if error is None:
            self._ready.append((index, self._reader.answer(self._points[index], future.result())))
        elif is_death(error):
            self._judge_death(index, error)
        elif isinstance(error, self._catch) and not isinstance(error, BrokenExecutor):
            self._ready.append((index, describe(error)))
        else:
            raise error

    def _judge_death(self, index: int, error: BaseException) -> None:
        is_pool, was_alone = isinstance(error, BrokenProcessPool), self._is_lone
        self._is_broken |= is_pool
        # Dask has tried a point that was alone several times already. A pool's process may be killed from outside.
        can_try_again = is_renewable(self._executor) if is_pool else not was_alone
        was_alone |= self._is_trying_alone
        if can_try_again and not self._is_trying_alone:
            self._suspects.append(index)
        elif was_alone and isinstance(error, self._catch):
            self._ready.append((index, describe(error)))
        else:
            raise explained(error, self._points[index], was_alone) if is_pool else error
