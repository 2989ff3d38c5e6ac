"""reservesim: an open, chronological electricity-market simulator."""

from importlib.metadata import version

__version__ = version("reservesim")
