"""Runs tasks on this machine's cores or on a Dask cluster."""

import itertools
import multiprocessing
import multiprocessing.connection
import os
import signal
import sys
import threading
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ProcessPoolExecutor, wait
from contextlib import contextmanager
from multiprocessing.connection import Connection
from types import ModuleType

from dgls_pydcop.errors import UsageError
from dgls_pydcop.experiments.running.luggage import Packer, perform_with
from dgls_pydcop.experiments.running.records import Record
from dgls_pydcop.experiments.running.tasks import Task, perform
from dgls_pydcop.run.machine import children_ignore_ctrl_c, clean_up_quietly, most_pool_workers
from dgls_pydcop.run.result import RunError

_CRASHED = "its worker process died, perhaps for lack of memory"
_RECOUNT_SECONDS = 0.5


class Workers(ABC):
    count: int
    _death: type[Exception]  # of a task whose worker died

    def perform(self, tasks: Iterable[Task]) -> Iterator[list[Record]]:
        """The records of each task, as they come in.

        A dead worker fails every task that it had. So those are tried alone, where only the guilty one fails again.
        """
        queue = iter(tasks)
        suspects: list[Task] = []
        running: dict[Future[list[Record]], Task] = {}
        while True:
            for task in itertools.islice(queue, 0 if suspects else max(self._window() - len(running), 0)):
                running[self._submit(task)] = task
            for future in wait(running, _RECOUNT_SECONDS, FIRST_COMPLETED).done if running else ():
                task = running.pop(future)
                if isinstance(future.exception(), self._death):
                    suspects.append(task)
                else:
                    yield self._records(future)
            if not running:
                for task in suspects:
                    self._restart()
                    died = isinstance((future := self._submit(task)).exception(), self._death)
                    yield task.records("ERROR", error=_CRASHED) if died else self._records(future)
                if suspects:
                    suspects.clear()
                    self._restart()
                if (following := next(queue, None)) is None:
                    return
                running[self._submit(following)] = following

    @abstractmethod
    def _window(self) -> int:
        """How many tasks to keep submitted."""

    @abstractmethod
    def _submit(self, task: Task) -> Future[list[Record]]: ...

    def _records(self, future: Future[list[Record]]) -> list[Record]:
        return future.result()

    @abstractmethod
    def _restart(self) -> None: ...

    @abstractmethod
    def close(self) -> None: ...


class LocalWorkers(Workers):
    _death = BrokenExecutor

    def __init__(self, count: int) -> None:
        self.count = most_pool_workers(count)
        self._context = multiprocessing.get_context("spawn")
        clean_up_quietly()
        self._start()

    def _start(self) -> None:
        # Workers end when this pipe closes: on Ctrl-C, and also when this process is killed.
        lifeline, self._holder = self._context.Pipe(duplex=False)
        self._pool = ProcessPoolExecutor(self.count, self._context, _hold_on_to, (lifeline,))

    def _window(self) -> int:
        return self.count + 1

    def _submit(self, task: Task) -> Future[list[Record]]:
        try:
            with _main_hidden(), children_ignore_ctrl_c():
                return self._pool.submit(perform, task)
        except BrokenExecutor as error:
            failed: Future[list[Record]] = Future()
            failed.set_exception(error)
            return failed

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


class DaskWorkers(Workers):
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
        self._death, self._executor = distributed.KilledWorker, self._client.get_executor(pure=False)
        self._packer = Packer()
        self._window()

    def _window(self) -> int:
        """Workers may come and go."""
        self.count = max(sum(self._client.nthreads().values()), 1)
        return 2 * self.count + 2

    def _submit(self, task: Task) -> Future[list[Record]]:
        return self._executor.submit(perform_with, task, self._packer.luggage(task))

    def _records(self, future: Future[list[Record]]) -> list[Record]:
        if error := future.exception():
            raise RunError(f"the Dask cluster failed: {type(error).__name__}: {error}") from error
        return future.result()

    def _restart(self) -> None:
        """The cluster does that itself."""

    def close(self) -> None:
        self._client.close()
