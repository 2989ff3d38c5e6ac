"""Running independent jobs side by side, in local processes or on a Dask cluster."""

import multiprocessing
import multiprocessing.util
import os
import signal
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing.connection import Connection
from typing import Any, Self, TypeVar

from simulator.execution.cluster import Cluster
from simulator.system import ReservesimError

Item = TypeVar("Item")
Result = TypeVar("Result")
Progress = Callable[[str, int, int], None]
"""Called with a label, how many steps are done, and how many there are."""


class Executor:
    """Runs jobs on `workers` local processes (default: one a core), or on the Dask scheduler at `cluster`.

    Use it in a `with` block. Leaving the block, even by Ctrl-C, stops any job that is still running.
    """

    def __init__(self, workers: int | None = None, cluster: str | None = None) -> None:
        if workers is not None and workers < 1:
            raise ReservesimError(f"The number of workers must be at least 1, not {workers}.")
        self.workers = workers or _cores()
        self.cluster = cluster
        self._remote: Cluster | None = None
        self._pool: ProcessPoolExecutor | None = None
        self._lifeline: Any = None
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        if self.cluster:
            self._remote = Cluster(self.cluster)
            self._cleanup.callback(self._remote.close)
        return self

    def __exit__(self, failure: object = None, *_: object) -> None:
        if failure and self._lifeline:  # which ends the workers at once, in the middle of their jobs
            self._lifeline.close()
        self._cleanup.close()
        self._remote = self._pool = self._lifeline = None

    @property
    def has_processes(self) -> bool:
        """Whether local workers are running, so that a short job need not wait for one to start."""
        return self._pool is not None

    def map(
        self,
        function: Callable[[Item], Result],
        items: Iterable[Item],
        on_done: Callable[[Item, Result], object] | None = None,
        shared: Sequence[object] = (),
    ) -> list[Result]:
        """`function(item)` for each item, in order. `on_done(item, result)` is called here as each ends.

        The function, items and results must pickle, and a job must not rely on seeing this machine's files.
        A cluster is sent each of the `shared` objects once, however many items hold it.
        """
        jobs = list(items)
        results: dict[int, Result] = {}
        for position, result in self._finished(function, jobs, shared):
            results[position] = result
            if on_done:
                on_done(jobs[position], result)
        return [results[position] for position in range(len(jobs))]

    def _finished(
        self, function: Callable[[Any], Any], jobs: list[Any], shared: Sequence[object]
    ) -> Iterator[tuple[int, Any]]:
        if self._remote:
            return self._remote.finished(function, jobs, shared)
        if self.workers == 1 or len(jobs) <= 1:
            return ((position, function(job)) for position, job in enumerate(jobs))
        return self._finished_in_processes(function, jobs)

    def _finished_in_processes(
        self, function: Callable[[Any], Any], jobs: list[Any]
    ) -> Iterator[tuple[int, Any]]:
        self._pool = self._pool or self._start_pool()
        try:
            with _ctrl_c_held():
                positions = {self._pool.submit(function, job): position for position, job in enumerate(jobs)}
            for future in as_completed(positions):
                yield positions[future], future.result()
        except BrokenProcessPool:
            raise ReservesimError(
                "A worker process stopped, perhaps for lack of memory. Run again with fewer --workers. "
                'In a Python script, put the call under `if __name__ == "__main__":`.'
            ) from None

    def _start_pool(self) -> ProcessPoolExecutor:
        # A forked child inherits HiGHS's thread pool without its threads, and hangs.
        context = multiprocessing.get_context("spawn")
        watched, lifeline = context.Pipe(duplex=False)
        pool = ProcessPoolExecutor(self.workers, context, initializer=_start_worker, initargs=(watched,))
        self._cleanup.callback(watched.close)
        self._cleanup.callback(lifeline.close)
        self._cleanup.callback(pool.shutdown, cancel_futures=True)
        self._lifeline = lifeline
        return pool


@contextmanager
def _ctrl_c_held() -> Iterator[None]:
    """Workers started meanwhile inherit the hold, so Ctrl-C cannot catch them before they ignore it."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_worker(watched: Connection) -> None:
    """Leave Ctrl-C to the parent, and end as soon as the parent closes its end of the pipe or is killed."""

    def end_with_parent() -> None:
        with suppress(EOFError, OSError):
            watched.recv()
        try:
            # Pyomo makes named semaphores, which Python would report as leaked after an abrupt exit.
            multiprocessing.util._run_finalizers(0)  # type: ignore[attr-defined]
        finally:
            os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return min(os.cpu_count() or 1, 61)  # the most that Windows can wait on
