"""Settings of the whole process, which the command may make and a library must not."""

import atexit
import gc
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

OBJECTS_BETWEEN_COLLECTIONS = 1_000_000


@contextmanager
def lean(arguments: Sequence[str]) -> Iterator[None]:
    # The libraries make half a million lasting objects, which the collector would go through again and
    # again, and once more on the way out. A short command ends before the first collection.
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    # Each of OpenBLAS's threads would otherwise spin for a tenth of a second after it starts or is used.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")
    # If Dask is installed, xarray imports all of it to ask whether an array is one of Dask's.
    # In a program that has already imported xarray, it may have seen Dask and would fail without it.
    hidden = not ({"xarray", "dask"} & set(sys.modules) or any(x.startswith("--cluster") for x in arguments))
    if hidden:
        sys.modules["dask"] = None  # type: ignore[assignment]
    try:
        yield
    finally:
        if hidden:
            del sys.modules["dask"]
