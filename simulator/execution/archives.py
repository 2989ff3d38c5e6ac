"""The .npz files that keep solved spans, finished windows and slow steps. Any of them can be made again."""

import zipfile
import zlib
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np

Arrays = dict[str, Any]


def read_arrays(path: Path) -> Arrays | None:
    """None if the file is missing or damaged. Reading an array checks it against the archive's checksum."""
    try:
        with path.open("rb") as file, np.lib.npyio.NpzFile(file) as archive:
            return dict(archive)
    except (OSError, ValueError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error):
        return None


def prune(folder: Path, most_bytes: int, in_use: Collection[Path] = ()) -> None:
    """Delete the archives that were used longest ago, until the rest fit. None that is `in_use` goes."""
    files = sorted(folder.glob("*.npz"), key=lambda path: path.stat().st_mtime)
    excess = sum(path.stat().st_size for path in files) - most_bytes
    for path in files:
        if excess > 0 and path not in in_use:
            excess -= path.stat().st_size
            path.unlink()
