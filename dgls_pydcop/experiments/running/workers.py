"""Runs tasks on this machine's cores or on a Dask cluster."""

import itertools
import multiprocessing
import multiprocessing.connection
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ProcessPoolExecutor, wait
from contextlib import contextmanager
from multiprocessing.connection import Connection
from types import ModuleType

from dgls_pydcop.errors import UsageError
from dgls_pydcop.experiments.running.records import Record
from dgls_pydcop.experiments.running.tasks import Task, perform
from dgls_pydcop.run.machine import children_ignore_ctrl_c, most_pool_workers
from dgls_pydcop.run.result import RunError

_CRASHED = "its worker process died, perhaps for lack of memory"


class LocalWorkers:
    def __init__(self, count: int) -> None:
        self.count = most_pool_workers(count)
        self._context = multiprocessing.get_context("spawn")
        self._start()

    def _start(self) -> None:
        # Workers end when this pipe closes: on Ctrl-C, and also when this process is killed.
        lifeline, self._holder = self._context.Pipe(duplex=False)
        self._pool = ProcessPoolExecutor(self.count, self._context, _hold_on_to, (lifeline,))

    def perform(self, tasks: Iterable[Task]) -> Iterator[list[Record]]:
        """The records of each task, as they come in."""
        queue = iter(tasks)
        suspects: list[Task] = []
        while True:
            for task, future in _in_flight(self._submit, queue, self.count + 1, stop=lambda: bool(suspects)):
                if isinstance(future.exception(), BrokenExecutor):
                    suspects.append(task)
                else:
                    yield future.result()
            if not suspects:
                return
            while suspects:
                yield self._retry_alone(suspects.pop())
            self._restart()

    def _submit(self, task: Task) -> Future[list[Record]]:
        try:
            with _main_hidden(), children_ignore_ctrl_c():
                return self._pool.submit(perform, task)
        except BrokenExecutor as error:
            failed: Future[list[Record]] = Future()
            failed.set_exception(error)
            return failed

    def _retry_alone(self, task: Task) -> list[Record]:
        """One dead worker fails every task under way. Alone, only the guilty one fails again."""
        self._restart()
        future = self._submit(task)
        return (
            task.records("ERROR", error=_CRASHED) if isinstance(future.exception(), BrokenExecutor) else future.result()
        )

    def _restart(self) -> None:
        self.close()
        self._start()

    def close(self) -> None:
        self._holder.close()
        self._pool.shutdown(cancel_futures=True)


@contextmanager
def _main_hidden() -> Iterator[None]:
    """A spawned worker would run the caller's script again. It needs nothing from it."""
    main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main


def _hold_on_to(lifeline: Connection) -> None:
    def watch() -> None:
        multiprocessing.connection.wait([lifeline])
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


class DaskWorkers:
    def __init__(self, scheduler: str) -> None:
        try:
            import distributed
        except ImportError:
            raise UsageError("--scheduler needs Dask: pip install 'dask[distributed]'") from None
        try:
            self._client = distributed.Client(scheduler, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise UsageError(f"cannot reach a Dask scheduler at {scheduler}: {error}") from None
        if not self._client.nthreads():
            print(f"note: the Dask scheduler at {scheduler} has no workers yet; waiting for one", file=sys.stderr)
        self.count = max(sum(self._client.nthreads().values()), 1)
        self._killed = distributed.KilledWorker
        self._executor = self._client.get_executor(pure=False)

    def perform(self, tasks: Iterable[Task]) -> Iterator[list[Record]]:
        window = 2 * sum(self._client.nthreads().values()) + 2
        for task, future in _in_flight(lambda task: self._executor.submit(perform, task), iter(tasks), window):
            try:
                yield future.result()
            except self._killed:
                yield task.records("ERROR", error=_CRASHED)
            except Exception as error:
                raise RunError(f"the Dask cluster failed: {type(error).__name__}: {error}") from error

    def close(self) -> None:
        self._client.close()


def _in_flight(
    submit: Callable[[Task], Future[list[Record]]],
    tasks: Iterator[Task],
    window: int,
    stop: Callable[[], bool] = lambda: False,
) -> Iterator[tuple[Task, Future[list[Record]]]]:
    """Keep `window` tasks submitted, and give each as it ends. Once `stop()` holds, no more are submitted."""
    running: dict[Future[list[Record]], Task] = {}
    while True:
        for task in itertools.islice(tasks, 0 if stop() else window - len(running)):
            running[submit(task)] = task
        if not running:
            return
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            yield running.pop(future), future


Workers = LocalWorkers | DaskWorkers
