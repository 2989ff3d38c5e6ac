"""Unit commitment and dispatch, rolled from day to day."""

from simulator.engine.infeasibility import WindowError
from simulator.engine.options import SolveOptions
from simulator.engine.rolling import simulate, write_lp

__all__ = ["SolveOptions", "WindowError", "simulate", "write_lp"]
