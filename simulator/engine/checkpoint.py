"""Each finished window on disk, so that an interrupted run can go on."""

import dataclasses
import json
import zipfile
from pathlib import Path

import numpy as np

from simulator.engine.results import Record
from simulator.engine.state import State
from simulator.execution.files import atomic_path


def _path(folder: Path, first: int) -> Path:
    return folder / f"window-{first:07d}.npz"


def save(folder: Path, first: int, record: Record, state: State) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    with atomic_path(_path(folder, first)) as temporary, temporary.open("wb") as file:
        np.savez_compressed(file, allow_pickle=False, state=json.dumps(dataclasses.asdict(state)), **record)


def load(folder: Path, first: int) -> tuple[Record, State] | None:
    """A window's results and the state after it, or None if it has to be solved."""
    try:
        with np.load(_path(folder, first)) as saved:
            record = dict(saved)
    except (OSError, ValueError, EOFError, zipfile.BadZipFile):
        return None
    return record, State.from_dict(json.loads(record.pop("state").item()))
