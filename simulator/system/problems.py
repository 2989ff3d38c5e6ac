"""The errors that a user sees as a message rather than a traceback."""

from collections.abc import Iterable
from dataclasses import dataclass


class ReservesimError(Exception):
    """A failure whose message tells the user what to do."""


@dataclass(frozen=True)
class Problem:
    """One fault in the inputs. `message` gives the cause and the remedy; `row` counts as Excel does."""

    message: str
    file: str | None = None
    row: int | None = None
    column: str | None = None

    def __str__(self) -> str:
        place = [self.file, self.row and f"row {self.row}", self.column and f"column {self.column}"]
        where = ", ".join(part for part in place if part)
        return f"{where}: {self.message}" if where else self.message


class InputError(ReservesimError):
    """Every problem found in the inputs."""

    def __init__(self, problems: Problem | Iterable[Problem]) -> None:
        self.problems = (problems,) if isinstance(problems, Problem) else tuple(problems)
        # Passing the problems on lets the error be pickled back from a worker.
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))
