"""What the standby and capacity commitment readers share."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from simulator.readers.rows import AnyRow, Row, read_rows
from simulator.readers.templates import template_files
from simulator.system import InputError, Problem


def filled_rows(path: Path, row_class: type[AnyRow]) -> list[AnyRow]:
    if rows := read_rows(path, row_class):
        return rows
    raise InputError(Problem("has headings but no rows. Add at least one.", str(path)))


def to_frame(rows: Sequence[Row]) -> pd.DataFrame:
    return pd.DataFrame([row.model_dump() for row in rows])


def gathered(*readers: Callable[[], Any]) -> list[Any]:
    """What each reader returns, or the problems of all of them at once."""
    results, problems = [], list[Problem]()
    for reader in readers:
        try:
            results.append(reader())
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(problems)
    return results


def repeats(rows: Sequence[Row], *columns: str) -> list[Problem]:
    """A problem for each row whose `columns` are those of an earlier one."""
    seen, problems = set(), []
    for row in rows:
        key = tuple(getattr(row, column) for column in columns)
        if key in seen:
            names = ", ".join(str(part) for part in key if part is not None)
            problems.append(row.problem(columns[0], f"{names} is given twice. Keep one row."))
        seen.add(key)
    return problems


def inputs_folder(study: Path, name: str) -> Path:
    """The study's own inputs/`name`, or else the shipped one."""
    if not study.is_dir():
        raise InputError(Problem("there is no such folder. Correct --study.", str(study)))
    place = Path("inputs", name)
    if (study / place).is_dir():
        return study / place
    return next(file.parent for at, file in template_files("swis").items() if at.parent == place)
