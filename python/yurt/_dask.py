"""A Dask client as an executor. This module is imported only for a run that has one."""

import io
import pickle
import uuid
import warnings
from collections.abc import Callable
from concurrent.futures import Executor, Future
from typing import Any

import cloudpickle
import distributed


class _Parcel(distributed.WorkerPlugin):  # type: ignore[misc]
    """The user's functions and their arguments, pickled.

    As a plugin it leaves the client once, and reaches each worker that joins later. Scattered data would be lost with
    the worker that holds them, and would draw all calls to that one.
    """

    def __init__(self, content: bytes) -> None:
        self.content = content


class _Packer(cloudpickle.Pickler):  # type: ignore[misc]
    """Takes out each of Dask's futures, such as scattered data. Dask resolves only those that it sees."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.futures: list[object] = []

    def persistent_id(self, value: object) -> int | None:
        if not isinstance(value, distributed.Future):
            return None
        self.futures.append(value)
        return len(self.futures) - 1


class _Unpacker(pickle.Unpickler):
    def __init__(self, content: bytes, resolved: tuple[object, ...]) -> None:
        super().__init__(io.BytesIO(content))
        self._resolved = resolved

    def persistent_load(self, index: int) -> object:
        return self._resolved[index]


def evaluate(parcel: str, arguments: tuple[Any, ...], *resolved: object) -> Any:
    """Runs on a worker. Each call unpacks a copy of its own, so that a worker's threads share no model."""
    return _Unpacker(distributed.get_worker().plugins[parcel].content, resolved).load()(*arguments)


class DaskExecutor(Executor):
    """Runs the calls of one run, which all have the same function, with so many `workers`."""

    def __init__(self, client: Any, workers: int) -> None:
        if workers == 1 and sum(client.nthreads().values()) != 1:
            warnings.warn(
                "with workers=1, the Dask cluster makes one call at a time; set `workers` to the number at once",
                stacklevel=2,
            )
        # A simulator may be noisy, so Dask must not answer with what it remembers of another run.
        self._client, self._executor = client, client.get_executor(pure=False)
        self._parcel: str | None = None
        self._futures: list[object] = []

    def submit(self, task: Callable[..., Any], /, *arguments: Any, **_: Any) -> Future[Any]:
        if self._parcel is None:
            packer, name = _Packer(file := io.BytesIO()), f"yurt-{uuid.uuid4()}"
            packer.dump(task)
            self._client.register_plugin(_Parcel(file.getvalue()), name=name)
            self._parcel, self._futures = name, packer.futures
        future: Future[Any] = self._executor.submit(evaluate, self._parcel, arguments, *self._futures)
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Takes the parcel off the cluster, and leaves the client open."""
        if self._parcel is not None and self._client.status == "running":
            self._client.unregister_worker_plugin(self._parcel)
