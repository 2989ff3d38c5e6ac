"""Telling when a stored result is still current: hashes of inputs, and of the code."""

import dataclasses
import datetime
import enum
import functools
import hashlib
from collections.abc import Callable, Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import BaseModel


def digest(*objects: Any) -> str:
    """A hash of the objects' contents that is the same in every process."""
    result = hashlib.sha256()

    def add(*parts: bytes) -> None:
        for part in parts:
            result.update(len(part).to_bytes(8, "big"))
            result.update(part)

    _walk(objects, add)
    return result.hexdigest()


def _walk(value: Any, add: Callable[..., None]) -> None:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, (str, int, float, enum.Enum)):
        add(repr(value).encode())
    elif isinstance(value, bytes):
        add(b"bytes", value)
    elif isinstance(value, (Path, datetime.date, datetime.time, datetime.timedelta)):
        add(str(value).encode())
    elif isinstance(value, np.ndarray) and value.dtype.kind in "biufmM":
        add(f"{value.dtype.str}{value.shape}".encode(), value.tobytes())
    else:
        members = _members(value)
        add(f"{type(value).__name__}[{len(members)}]".encode())
        for member in members:
            _walk(member, add)


def _members(value: Any) -> list[Any]:
    if isinstance(value, list | tuple | range | np.ndarray):
        return list(value)
    if isinstance(value, BaseModel):
        return [value.model_dump()]
    if dataclasses.is_dataclass(value):
        return [(field.name, getattr(value, field.name)) for field in dataclasses.fields(value)]
    if isinstance(value, pd.DataFrame):
        return [value.index, *((name, column.to_numpy()) for name, column in value.items())]
    if isinstance(value, pd.Series):
        return [value.index, value.to_numpy()]
    if isinstance(value, pd.Index):
        return [value.to_numpy()]
    if isinstance(value, Mapping):
        return sorted(value.items(), key=lambda item: digest(item[0]))
    if isinstance(value, set | frozenset):
        return sorted(value, key=digest)
    raise TypeError(f"cannot hash a {type(value).__name__}")


@functools.cache
def code_version() -> str:
    """The release and a hash of the source and solver, so that any change to them outdates stored runs."""
    sources = source_digest(Path(__file__).parents[1])
    return f"{version('reservesim')}+{digest(sources, version('highspy'))[:12]}"


def source_digest(folder: Path) -> str:
    """A hash of the Python files in a folder.

    Numba's cache notices a change only to a function's own file, or to its signature. So a compiled function
    that calls into the files beside it has this as the default of an unused argument.
    """
    files = folder.rglob("*.py")
    return digest({path.relative_to(folder).as_posix(): path.read_text(encoding="utf-8") for path in files})
