"""Jobs for the executor's tests, in a module that workers can import."""

import logging
import multiprocessing
import os
import time
from pathlib import Path

import numpy as np
import pandas as pd

from simulator.system import Band, Clock, InputError, Problem, Region, Start, System, Unit


def small_system(seed):
    clock = Clock(pd.Timestamp("2023-07-01 08:00"), 48, 60, day_start_hour=8, utc_offset_hours=8)
    demand = 220 + 90 * np.sin(np.arange(48) * np.pi / 12) + np.random.default_rng(seed).normal(0, 15, 48)
    units = tuple(
        Unit(
            name,
            (Band(mw, cost_per_mwh=cost),),
            minimum_mw=0.4 * mw,
            min_up_hours=3,
            starts=(Start(cost=900),),
        )
        for name, mw, cost in (("coal", 200, 30), ("gas_1", 80, 70), ("gas_2", 80, 70), ("diesel", 60, 250))
    )
    return System(clock, (Region(demand),), units)


def solve(system):
    from simulator.engine import simulate

    logging.basicConfig(level=logging.INFO)
    return simulate(system)


def solve_but_stall_once(job):
    """The first worker to get a marked job says who it is, and waits to be killed."""
    system, mark = job
    if mark and not mark.exists():
        stall(mark)
    return solve(system)


def stall(mark):
    _held = multiprocessing.Lock()  # as Pyomo does
    Path(f"{mark}.new").write_text(str(os.getpid()))
    Path(f"{mark}.new").replace(mark)
    time.sleep(600)


def refuse_zero(number):
    if number == 0:
        raise InputError(Problem("is zero", "units.csv", 3))
    time.sleep(600)
