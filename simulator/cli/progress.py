"""Progress on standard error: bars in a terminal, an occasional line in a log."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TaskID, TextColumn, TimeRemainingColumn

Report = Callable[[str, int, int], None]


@contextmanager
def progress_bar() -> Iterator[Report]:
    """Give a function of (label, done, total). Each label has its own bar."""
    console = Console(stderr=True)
    with _bars(console) if console.is_terminal else nullcontext(_line_for_each_tenth(console)) as show:
        yield show


@contextmanager
def _bars(console: Console) -> Iterator[Report]:
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        MofNCompleteColumn(),
        TimeRemainingColumn(elapsed_when_finished=True),
    )
    bars: dict[str, TaskID] = {}
    with Progress(*columns, console=console) as progress:

        def show(label: str, done: int, total: int) -> None:
            if label not in bars:
                bars[label] = progress.add_task(label, total=total)
            progress.update(bars[label], completed=done, total=total)

        yield show


def _line_for_each_tenth(console: Console) -> Report:
    shown: dict[str, int] = {}

    def show(label: str, done: int, total: int) -> None:
        tenth = 10 * done // max(total, 1)
        if shown.get(label) != tenth:
            shown[label] = tenth
            console.out(f"{label}: {done}/{total}", highlight=False)

    return show
