"""Solving one window: within the limits of its lines, within its firm limits if it can be, and priced."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from simulator.engine import slacks
from simulator.engine.dispatch import pricing
from simulator.engine.dispatch.in_turn import InTurn
from simulator.engine.grid import LineLimit, grid_of
from simulator.engine.matrix.linear import LinearProgram
from simulator.engine.matrix.program import Program, compiled
from simulator.engine.options import SolveOptions
from simulator.engine.search.search import search
from simulator.engine.solvers import infeasibility
from simulator.engine.solvers.highs import Solution
from simulator.engine.solvers.simplex.solver import AnySolver
from simulator.engine.window import Window
from simulator.system.clock import Array

LINE_SLOTS = 12


@dataclass(frozen=True, eq=False)
class Attempt:
    """A window's answer, which solves `lp`. No schedule costs less than `bound`."""

    program: Program
    window: Window
    lp: LinearProgram
    solution: Solution
    bound: float
    solver: AnySolver | InTurn
    timed_out: bool = False

    @property
    def shortages(self) -> dict[str, float]:
        return slacks.shortages(self.program, self.window, self.lp, self.solution.values)

    @property
    def shortage(self) -> float:
        return sum(self.shortages.values())


Method = Callable[[Program, Window, LinearProgram], Attempt | None]


def program_of(window: Window) -> Program:
    # Slots for line limits come in a few sizes, since each size is compiled anew.
    slots = LINE_SLOTS * 2 ** math.ceil(math.log2(max(len(window.state.watched) / LINE_SLOTS, 1)))
    return compiled(window.whole, window.periods, slots if grid_of(window.whole).lines else 0)


def solved(window: Window, options: SolveOptions) -> Attempt:
    """The plan gives way if that lessens a shortage, and its premiums set no price."""
    best = _by_search(window, options)
    yielding = {key: pace.giving_way() for key, pace in window.paces.items()}
    if best.shortage > slacks.TRIFLE and yielding != window.paces:
        other = _by_search(replace(best.window, paces=yielding), options, best.shortage - slacks.TRIFLE)
        best = other if other.shortage < best.shortage - slacks.TRIFLE else best
    duals = pricing.market_duals(best.program, best.window, best.lp, best.solution, best.solver)
    return replace(best, solution=replace(best.solution, duals=duals))


def _by_search(window: Window, options: SolveOptions, to_beat: float = math.inf) -> Attempt:
    return within_limits(window, partial(_searched, options=options, to_beat=to_beat), options.save_lp)


def _searched(
    program: Program, window: Window, lp: LinearProgram, options: SolveOptions, to_beat: float
) -> Attempt | None:
    def needless(relaxed: Array) -> bool:
        """The answer will be put aside if the window lacks a line's limit, or is too short."""
        shortage = sum(slacks.shortages(program, window, lp, relaxed).values())
        return shortage >= to_beat or bool(_unwatched(program, window, relaxed))

    if (found := search(program, window, lp, options, needless)) is None:
        return None
    return Attempt(
        program, window, found.committed, found.dispatch, found.bound, found.solver, found.timed_out
    )


def within_limits(window: Window, method: Method, save_lp: Path | None = None) -> Attempt:
    """Lines' limits are added as they are found to be broken. Firm limits give only if nothing keeps them."""
    while True:
        program = program_of(window)
        lp = program.linear_program(window)
        if (attempt := method(program, window, lp)) is None:
            if window.may_break:
                raise infeasibility.explain(program, window, lp, save_lp)
            window = replace(window, may_break=True)
            continue
        if not (more := _unwatched(program, window, attempt.solution.values)):
            return attempt
        window = replace(window, state=replace(window.state, watched=(*window.state.watched, *more)))


def _unwatched(program: Program, window: Window, values: Array) -> list[LineLimit]:
    """The lines' limits that a solution shows the window to lack. Blocks of the look-ahead add none."""
    single = int(np.cumprod(window.periods.counts == 1).sum())
    injection_mw = values[program.columns["injection_mw"][:, :single]]
    overloaded = grid_of(window.whole).overloaded(window.system, injection_mw)
    return sorted(set(overloaded) - set(window.state.watched))
