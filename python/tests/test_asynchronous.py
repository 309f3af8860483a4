"""Runs in which a free worker gets a point at once."""

import contextlib
import functools
import itertools
import multiprocessing
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from distributed import Client

import yurt
from problems import HS71, assert_same_history, assert_solves_hs71, die_at, hs71_objective, sphere

ASYNCHRONOUS: dict[str, Any] = {"workers": 4, "asynchronous": True}

_STALLS: list[Callable[[], None]] = []
"""Not an argument, since a Dask worker in this process would get a copy of that."""


@pytest.fixture(autouse=True)
def stall() -> None:
    """Holds the third call until ten more have begun, which in rounds would be never."""
    count, is_overtaken = itertools.count(1), threading.Event()

    def wait() -> None:
        number = next(count)
        if number == 13:
            is_overtaken.set()
        assert number != 3 or is_overtaken.wait(timeout=60)

    _STALLS[:] = [wait]


def stalling(x: Any) -> float:
    _STALLS[0]()
    return float(hs71_objective(x))


@contextlib.contextmanager
def executor_of(kind: str) -> Iterator[Any]:
    if kind == "dask":
        inproc: dict[str, Any] = {"processes": False, "protocol": "inproc", "dashboard_address": None}
        with Client(n_workers=1, threads_per_worker=4, **inproc) as client:
            yield client
    else:
        with ThreadPoolExecutor(4) as pool:
            yield pool if kind == "pool" else None


@pytest.mark.parametrize("kind", ["threads", "pool", "dask"])
def test_a_slow_call_holds_up_no_other_and_the_run_is_replayed(kind: str, tmp_path: Path) -> None:
    settings: dict[str, Any] = {**HS71, **ASYNCHRONOUS, "target": 17.02, "output": tmp_path, "resume": True}
    with executor_of(kind) as executor:
        result = yurt.minimize(stalling, **settings, executor=executor)
    assert_solves_hs71(result)
    assert_same_history(yurt.minimize(lambda x: 1 / 0, **settings), result)


def test_the_count_that_a_callback_sees_never_falls() -> None:
    counts: list[int] = []

    def callback(intermediate_result: Any) -> None:
        counts.append(intermediate_result.nfev)

    yurt.minimize(stalling, **HS71, **ASYNCHRONOUS, max_evaluations=30, callback=callback)
    assert counts == sorted(counts) and len(counts) == counts[-1] == 30


def test_a_problem_can_ask_for_it() -> None:
    def simulator(design: dict[str, Any]) -> dict[str, float]:
        _STALLS[0]()
        return {"f": sum((value - 1) ** 2 for value in design.values())}

    variables = [{"name": name, "start": 0} for name in "abc"]
    problem = {"variables": variables, "blackbox": {"outputs": ["f"]}, "minimize": "f", **ASYNCHRONOUS}
    assert yurt.solve(problem, simulator, target=1e-8)["objective"] <= 1e-8


def test_an_exception_waits_for_the_calls_under_way() -> None:
    count, answered = itertools.count(1), []

    def function(x: Any) -> float:
        if next(count) == 15:
            raise KeyError("no mesh")
        answered.append(x)
        return sphere(x)

    with pytest.raises(KeyError) as caught:
        yurt.minimize(function, [0] * 3, **ASYNCHRONOUS, max_evaluations=1000)
    assert caught.value.yurt_result.nfev == len(answered) < 1000  # type: ignore[attr-defined]


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_only_the_point_that_kills_a_process_fails() -> None:
    settings: dict[str, Any] = {"x0": [0, 0], "algorithm": "mads-pip", **ASYNCHRONOUS, "max_evaluations": 9}
    fatal = yurt.minimize(sphere, **settings).history.x[1].tolist()
    with ProcessPoolExecutor(4, multiprocessing.get_context("fork")) as executor:
        deadly = functools.partial(die_at, fatal)
        result = yurt.minimize(deadly, **settings, executor=executor, catch=BrokenProcessPool)
    assert (result.nfev, result.failed) == (9, 1)


def test_ask_gives_new_points_while_an_old_one_waits() -> None:
    with yurt.Optimizer([0] * 4, **ASYNCHRONOUS, max_evaluations=9) as optimizer:
        optimizer.tell([0] * 4, 4.0)
        slow, *others = optimizer.ask()
        optimizer.tell(others[0], sphere(others[0]))
        assert len(optimizer.ask()) == 4 and np.array_equal(optimizer.ask()[0], slow)
        for batch in optimizer:
            optimizer.tell(batch[-1], sphere(batch[-1]))
    assert optimizer.result().nfev == 9
