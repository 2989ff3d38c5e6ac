"""Solving spans side by side, and never solving the same one twice."""

import functools
import shutil
import threading
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

import xarray as xr

from simulator.execution.digests import digest
from simulator.execution.executor import Executor, Progress
from simulator.execution.files import atomic_path
from simulator.studies.cases import Case
from simulator.studies.tasks import Task, solve_task, unpacked

CACHE = ".cache"


@functools.cache
def engine_version() -> str:
    """Only this code can change a schedule, so a change elsewhere needs no new solve."""
    package = Path(__file__).parents[1]
    files = [path for folder in ("engine", "system") for path in (package / folder).rglob("*.py")]
    sources = {path.relative_to(package).as_posix(): path.read_text(encoding="utf-8") for path in files}
    return digest(sources, version("highspy"), version("pyomo"))


class Solver:
    """Keeps each finished span in `out`, under a hash of everything that the engine sees."""

    def __init__(self, out: Path, executor: Executor, progress: Progress | None = None) -> None:
        self.cache, self.executor, self.progress = out / CACHE, executor, progress

    def solve(self, cases: Iterable[Case], label: str) -> None:
        """Solve whichever of the cases' spans have not been solved."""
        tasks = {task.key: task for case in cases for task in self._tasks(case)}
        waiting = [task for task in tasks.values() if not self._is_solved(task)]
        waiting.sort(key=lambda task: -task.days)
        finished = set()

        def keep(task: Task, content: bytes) -> None:
            with atomic_path(self._file(task)) as partial:
                partial.write_bytes(content)
            finished.add(task.key)
            shutil.rmtree(self.cache / task.key, ignore_errors=True)

        def show() -> None:
            if self.progress and waiting:
                done = sum(task.days if task.key in finished else task.days_done() for task in waiting)
                self.progress(label, done, sum(task.days for task in waiting))

        with _every_second(show):
            self.executor.map(solve_task, waiting, keep)

    def results(self, case: Case) -> list[xr.Dataset]:
        """The engine's results for each span of a solved case."""
        return [unpacked(self._file(task)) for task in self._tasks(case)]

    def _tasks(self, case: Case) -> Iterator[Task]:
        seen = digest(case.system, replace(case.options, save_lp=None), engine_version())
        for span in case.spans:
            key = digest(seen, replace(span, weight=1.0))[:32]
            checkpoint = None if self.executor.cluster else self.cache / key
            yield Task(case.name, key, case.system, span, case.options, checkpoint)

    def _file(self, task: Task) -> Path:
        return self.cache / f"{task.key}.npz"

    def _is_solved(self, task: Task) -> bool:
        try:
            with zipfile.ZipFile(self._file(task)) as archive:
                return archive.testzip() is None
        except (OSError, zipfile.BadZipFile, zlib.error):
            return False


@contextmanager
def _every_second(action: Callable[[], None]) -> Iterator[None]:
    """Repeat `action` in the background, since this thread is busy solving or waiting."""
    stop = threading.Event()

    def repeat() -> None:
        while not stop.wait(1.0):
            action()

    action()
    thread = threading.Thread(target=repeat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()
    action()
