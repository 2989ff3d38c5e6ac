"""The results folder of the standby and capacity commitment studies."""

import hashlib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from simulator.execution.files import code_version, write_csv, write_json
from simulator.readers.table import find_table
from simulator.system import ReservesimError


def input_hashes(paths: Iterable[Path]) -> dict[str, str]:
    return {str(file): hashlib.sha256(file.read_bytes()).hexdigest() for file in map(_file_read, paths)}


def _file_read(path: Path) -> Path:
    """The file itself, or the same table in another format, or the zip file that holds it."""
    if path.is_file():
        return path
    return find_table(path) or next(filter(Path.is_file, path.parents))


def write_results(
    out: Path, summary: Mapping[str, Any], tables: Mapping[str, pd.DataFrame], inputs: Iterable[Path] = ()
) -> None:
    """Write each table as `name`.csv, then summary.json. A result never replaces one of the `inputs`."""
    hashes = input_hashes(inputs)
    paths = {name: out / f"{name}.csv" for name in tables}
    for path in paths.values():
        if path.exists() and any(path.samefile(file) for file in hashes):
            raise ReservesimError(f"{path} is an input, and a result has its name. Choose another --out.")
    for name, table in tables.items():
        write_csv(table, paths[name], float_format="%.15g")
    provenance = {"tables": list(tables), "input_hashes": hashes, "version": code_version()}
    write_json(out / "summary.json", {"format_version": 1, **summary, **provenance})
