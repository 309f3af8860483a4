"""Where the evaluations run: on this thread, on threads of our own, or on an executor."""

import contextlib
import queue
import threading
from concurrent.futures import BrokenExecutor, Executor, Future
from typing import Any, TypeAlias

from ._constraints import Blocks, Catch
from ._task import Answer, Point, Task, Values, describe

Evaluation: TypeAlias = "Future[Values | str]"

_WAKE_SECONDS = 0.2
"""How long a wait may last. Not every system ends one for Ctrl-C."""


class SizesLearnt(Exception):
    """Ends the provisional run, once the start has been evaluated."""


def read_executor(executor: Any) -> Executor | None:
    """`executor`, or that of a Dask client."""
    if hasattr(executor, "get_executor"):
        # A simulator may be noisy, so Dask must not answer with what it remembers of another run.
        executor = executor.get_executor(pure=False)
    if executor is not None and not hasattr(executor, "submit"):
        raise TypeError(
            f"executor must be a concurrent.futures.Executor or a Dask client, not {executor!r:.200}"
        )
    return executor  # type: ignore[no-any-return]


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
    """Answers the engine's rounds: it calls `begin`, and then `next_answer` once for each point.

    An `Exception` is held back until the other calls of its round, which are being paid for, have been answered.
    """

    def __init__(self, task: Task, blocks: Blocks, executor: Executor | None, catch: Catch) -> None:
        self._task, self._blocks, self._executor, self._catch = task, blocks, executor, catch
        self._threads = _Threads()
        self.is_provisional = not blocks.are_sized
        self._start: tuple[Point, Answer] | None = None
        self._points: list[Point] = []
        self._ready: list[tuple[int, Answer]] = []
        self._running: dict[Evaluation, int] = {}
        self._finished: queue.SimpleQueue[Evaluation] = queue.SimpleQueue()
        self._error: BaseException | None = None

    def begin(self, points: list[Point]) -> None:
        """Starts a round."""
        self._points = points
        if self.is_provisional:
            self.is_provisional = False
            self.begin(points[:1])
            self._start = points[0], self.next_answer()[1]
            raise SizesLearnt
        if self._executor is None and len(points) > 1:
            self._threads.grow(len(points))
        for index, point in enumerate(points):
            if self._start is not None and point == self._start[0]:
                self._ready.append((index, self._start[1]))
            elif self._executor is None and len(points) == 1:
                self._ready.append((index, self._evaluate_here(point)))
            elif self._error is None:
                self._submit(index, point)

    def _evaluate_here(self, point: Point) -> Answer:
        try:
            values = self._task(point)
        except self._catch as error:
            return describe(error)
        return self._blocks.answer(point, values)

    def _submit(self, index: int, point: Point) -> None:
        submit = self._threads.submit if self._executor is None else self._executor.submit
        try:
            future = submit(self._task, point)
        except Exception as error:
            self._error = error
        else:
            self._running[future] = index
            future.add_done_callback(self._finished.put)

    def next_answer(self) -> tuple[int, Answer]:
        """The index and the answer of a point of the round, as soon as one has finished."""
        while not self._ready and self._running:
            try:
                self._collect(self._wait())
            except Exception as error:
                self._error = error if self._error is None else self._error
        if not self._ready and self._error is not None:
            raise self._error
        return self._ready.pop()

    def abandon(self) -> list[tuple[int, Answer]]:
        """Ends a round that was interrupted: gives the answers that are there, and waits for no other."""
        for future in list(self._running):
            future.cancel()
            # A simulator that was running got the Ctrl-C too, so its failure says nothing about its point.
            if future.done() and not future.cancelled() and future.exception() is None:
                with contextlib.suppress(ValueError):
                    self._collect(future)
        return self._ready

    def close(self) -> None:
        """Ends the threads that the run has started."""
        self._threads.close()

    def _wait(self) -> Evaluation:
        while True:
            with contextlib.suppress(queue.Empty):
                return self._finished.get(timeout=_WAKE_SECONDS)

    def _collect(self, future: Evaluation) -> None:
        index = self._running.pop(future)
        error = future.exception()
        if error is None:
            self._ready.append((index, self._blocks.answer(self._points[index], future.result())))
        elif isinstance(error, self._catch) and not isinstance(error, BrokenExecutor):
            self._ready.append((index, describe(error)))
        else:
            raise error
