"""Starting a study, and checking its inputs."""

from pathlib import Path

import pandas as pd

from simulator.readers.templates import copy_template
from simulator.studies.checking import check_study


def init(folder: Path | str, *, template: str = "swis") -> list[Path]:
    """Copy a shipped study into `folder`, and return the files written. Nothing is ever overwritten."""
    return copy_template(template, Path(folder))


def check(*, study: Path | str = ".", history: Path | str | None = None, seed: int = 0) -> pd.DataFrame:
    """Read and build every scenario and the back-cast, without solving.

    Returns a row for each finding: its `severity` (error, warning or notice), `file`, `row`, `column` and
    `message`, and the `cases` it was found in. Errors would stop a run.
    """
    return check_study(study, history, seed)
