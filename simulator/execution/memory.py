"""Giving freed memory back to the operating system."""

import ctypes
import sys


def release_freed_memory() -> None:
    """glibc keeps the many small blocks that a solve has freed, but takes new memory for each large array."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(ctypes.c_size_t(0))
