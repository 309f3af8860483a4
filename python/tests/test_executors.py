"""Evaluations in other threads and processes, and on a Dask cluster."""

import contextlib
import functools
import multiprocessing
import os
import signal
import threading
from concurrent.futures import (
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
)
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path
from typing import Any

import dask
import numpy as np
import pytest
from distributed import Client, KilledWorker, LocalCluster

import yurt
from problems import (
    HS71,
    assert_same_history,
    assert_solves_hs71,
    die_at,
    hs71_objective,
    hs71_on_a_worker,
    sphere,
)


def test_the_history_does_not_depend_on_the_executor() -> None:
    settings: dict[str, Any] = {**HS71, "workers": 3, "max_evaluations": 40}
    alone = yurt.minimize(hs71_objective, **settings)
    for executor in (ThreadPoolExecutor(2), ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))):
        with executor:
            assert_same_history(yurt.minimize(hs71_objective, **settings, executor=executor), alone)
            assert executor.submit(abs, -1).result() == 1


def test_a_run_keeps_its_threads_and_leaves_none_behind() -> None:
    threads = set()

    def function(x: Any) -> float:
        threads.add(threading.current_thread())
        return sphere(x)

    yurt.minimize(function, [0] * 3, algorithm="mads-pip", workers=3, max_evaluations=40)
    threads.discard(threading.current_thread())
    assert 1 <= len(threads) <= 3
    for thread in threads:
        thread.join(timeout=60)
        assert not thread.is_alive()


def test_every_call_goes_to_the_executor_the_first_too() -> None:
    threads = set()

    def function(x: Any) -> float:
        threads.add(threading.current_thread().name)
        return sphere(x)

    with ThreadPoolExecutor(1, "remote") as executor:
        yurt.minimize(
            function, [0], constraints={"type": "eq", "fun": function}, executor=executor, max_evaluations=5
        )
    assert threads == {"remote_0"}


class Failing(Executor):
    """Makes three calls, and then goes wrong in one way."""

    def __init__(self, error: type[Exception]) -> None:
        self.error, self.calls = error, 0

    def submit(self, function: Any, /, *arguments: Any, **_: Any) -> Future[Any]:
        future: Future[Any] = Future()
        self.calls += 1
        if self.calls <= 3:
            future.set_result(function(*arguments))
        elif self.error is CancelledError:
            future.cancel()
        elif self.error is BrokenExecutor:
            future.set_exception(BrokenExecutor())
        else:
            raise self.error
        return future


@pytest.mark.parametrize("error", [CancelledError, BrokenExecutor, RuntimeError])
def test_a_fault_of_the_executor_is_no_failed_evaluation_and_loses_none(error: type[Exception]) -> None:
    with pytest.raises(error) as caught:
        yurt.minimize(
            sphere, [0] * 3, algorithm="mads-pip", workers=4, executor=Failing(error), catch=Exception
        )
    result = caught.value.yurt_result  # type: ignore[attr-defined]
    assert (result.nfev, result.failed) == (3, 0)


def test_ctrl_c_keeps_the_calls_that_have_finished_and_cancels_the_others() -> None:
    class Interrupted(Executor):
        def __init__(self) -> None:
            self.futures: list[Future[Any]] = []

        def submit(self, function: Any, /, *arguments: Any, **_: Any) -> Future[Any]:
            if len(self.futures) == 4:
                raise KeyboardInterrupt
            self.futures.append(Future())
            if len(self.futures) <= 3:
                self.futures[-1].set_result(function(*arguments))
            return self.futures[-1]

    with pytest.raises(KeyboardInterrupt) as caught:
        yurt.minimize(sphere, [0] * 3, algorithm="mads-pip", workers=4, executor=(executor := Interrupted()))
    assert caught.value.yurt_result.nfev == 3  # type: ignore[attr-defined]
    assert executor.futures[3].cancelled()


def test_a_dask_run_survives_a_killed_worker(tmp_path: Path) -> None:
    killed: list[int] = []
    ended = threading.Event()

    def kill_the_worker_that_hangs() -> None:
        while not killed and not ended.wait(0.02):
            with contextlib.suppress(FileNotFoundError):
                killed.append(int(os.readlink(tmp_path / "victim")))
                os.kill(killed[0], signal.SIGKILL)

    loopback = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path)}
    settings: dict[str, Any] = {**HS71, "workers": 4, "target": 17.02}
    with LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster, Client(cluster) as client:
        threading.Thread(target=kill_the_worker_that_hangs).start()
        try:
            result = yurt.minimize(hs71_on_a_worker, args=tmp_path, **settings, executor=client)
        finally:
            ended.set()
        with pytest.raises(ZeroDivisionError):
            yurt.minimize(lambda x: 1 / 0, [0], executor=client.get_executor(pure=False))

    processes = set(map(int, (tmp_path / "calls").read_text().split()))
    assert killed[0] in processes and len(processes) >= 2 and os.getpid() not in processes
    assert result.failed == 0
    assert_same_history(result, yurt.minimize(hs71_objective, **settings))
    assert_solves_hs71(result)


ONE_ROUND: dict[str, Any] = {"x0": [0, 0], "algorithm": "mads-pip", "workers": 4, "max_evaluations": 5}


def deadly_and_expected() -> tuple[Any, yurt.Result]:
    """A function that ends its process at the first point of a round, and the result if it failed there instead."""
    fatal = yurt.minimize(sphere, **ONE_ROUND).history.x[1].tolist()
    expected = yurt.minimize(lambda x: np.nan if x.tolist() == fatal else float(x @ x), **ONE_ROUND)
    return functools.partial(die_at, fatal), expected


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_run_gets_past_a_point_that_kills_a_process_of_a_pool(tmp_path: Path) -> None:
    deadly, expected = deadly_and_expected()
    settings: dict[str, Any] = {**ONE_ROUND, "output": tmp_path, "resume": True}
    with ProcessPoolExecutor(2, multiprocessing.get_context("fork")) as executor:
        with pytest.raises(BrokenProcessPool, match="resume with catch=") as caught:
            yurt.minimize(deadly, **settings, executor=executor)
        assert caught.value.yurt_result.nfev == 4  # type: ignore[attr-defined]
        result = yurt.minimize(deadly, **settings, executor=executor, catch=BrokenProcessPool)
    assert (result.nfev, result.failed) == (5, 1)
    np.testing.assert_array_equal(result.history.x, expected.history.x)


def test_the_points_that_die_with_a_dask_worker_are_each_tried_alone(tmp_path: Path) -> None:
    deadly, expected = deadly_and_expected()
    loopback = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path)}
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        LocalCluster(n_workers=1, threads_per_worker=4, **loopback) as cluster,
        Client(cluster) as client,
    ):
        result = yurt.minimize(deadly, **ONE_ROUND, executor=client, catch=KilledWorker)
    assert (result.nfev, result.failed, result.fun) == (5, 1, expected.fun)


class Model:
    """It has a state, and counts how often it is pickled."""

    sent = 0

    def __init__(self) -> None:
        self.is_used = False

    def __reduce__(self) -> tuple[Any, ...]:
        Model.sent += 1
        return Model, ()


def test_dask_gets_the_arguments_once_and_each_call_its_own_copy_with_scattered_data_resolved() -> None:
    def shifted(x: Any, model: Model, data: dict[str, Any]) -> float:
        assert not model.is_used
        model.is_used = True
        return sphere(x - data["shift"])

    with Client(
        processes=False, n_workers=1, threads_per_worker=4, protocol="inproc", dashboard_address=None
    ) as client:
        args = Model(), {"shift": client.scatter(np.zeros(2))}
        result = yurt.minimize(shifted, args=args, **ONE_ROUND, executor=client)
        assert Model.sent == 1
        assert_same_history(result, yurt.minimize(sphere, **ONE_ROUND))
        with pytest.warns(UserWarning, match="one call at a time"):
            yurt.minimize(sphere, [0], max_evaluations=1, executor=client)
        (plugins,) = client.run(lambda dask_worker: list(dask_worker.plugins)).values()
        assert not any(name.startswith("yurt") for name in plugins)
