"""Telling when a stored result is still current: hashes of inputs, and of the code."""

import dataclasses
import datetime
import enum
import functools
import hashlib
from collections.abc import Iterator, Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import BaseModel


def digest(*objects: Any) -> str:
    """A hash of the objects' contents that is the same in every process."""
    result = hashlib.sha256()
    for part in _parts(objects):
        result.update(len(part).to_bytes(8, "big") + part)
    return result.hexdigest()


def _parts(value: Any) -> Iterator[bytes]:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, bytes):
        yield from (b"bytes", value)
    elif value is None or isinstance(value, str | int | float | enum.Enum):
        yield repr(value).encode()
    elif isinstance(value, Path | datetime.date | datetime.time | datetime.timedelta):
        yield str(value).encode()
    elif isinstance(value, np.ndarray) and value.dtype.kind in "biufmM":
        yield from (f"{value.dtype}{value.shape}".encode(), value.tobytes())
    else:
        members = _members(value)
        yield f"{type(value).__name__}[{len(members)}]".encode()
        for member in members:
            yield from _parts(member)


def _members(value: Any) -> list[Any]:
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
    if isinstance(value, list | tuple | range | np.ndarray):
        return list(value)
    raise TypeError(f"cannot hash a {type(value).__name__}")


@functools.cache
def code_version() -> str:
    """The release and a hash of the source and solver, so that any change to them outdates stored runs."""
    package = Path(__file__).parents[1]
    sources = {
        path.relative_to(package).as_posix(): path.read_text(encoding="utf-8")
        for path in package.rglob("*.py")
    }
    return f"{version('reservesim')}+{digest(sources, version('highspy'))[:12]}"
