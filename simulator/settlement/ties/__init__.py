"""Choosing among equally cheap ways of holding reserve, and bounding what the choice does to the allocation.

A year has some 100,000 of these tiny problems. HiGHS takes milliseconds to start each one, so they are solved
by a compiled simplex method, which the tests check against HiGHS.
Arrays are filled by loops, since assigning one to a slice adds seconds of compiling for its error message.
"""

from pathlib import Path

from simulator.execution.digests import source_digest

SOURCES = source_digest(Path(__file__).parent)
