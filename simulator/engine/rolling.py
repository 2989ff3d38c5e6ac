"""Solves window after window, handing each one's final state to the next."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import xarray as xr

from simulator.engine import checkpoint as saved
from simulator.engine import results
from simulator.engine.dispatch import holdings, pricing
from simulator.engine.dispatch.schedule import Schedule
from simulator.engine.dispatch.ties import Ties
from simulator.engine.hindsight import Hindsight, Step
from simulator.engine.matrix.program import Program
from simulator.engine.medium_term.guide import Guide
from simulator.engine.options import SolveOptions
from simulator.engine.ordering import in_merit_order
from simulator.engine.solvers import pyomo_solvers as other_solvers
from simulator.engine.solving import program_of, solved
from simulator.engine.state import State
from simulator.engine.window import Periods, Window
from simulator.system import Limit, System, Term
from simulator.system.parts import SMALL_STATUSES

DEFAULT = SolveOptions()


def simulate(
    system: System,
    first: int = 0,
    intervals: int | None = None,
    *,
    warm_up: int = 0,
    options: SolveOptions = DEFAULT,
    checkpoint: Path | None = None,
    on_window: Callable[[], object] | None = None,
) -> xr.Dataset:
    """Simulate `intervals` intervals from position `first` on the clock (by default, to its end).

    The `warm_up` intervals before are solved and dropped, as far as the clock has them. Finished windows
    are kept in the `checkpoint` folder and not solved again, so it must belong to these arguments alone.
    """
    last = system.clock.intervals if intervals is None else first + intervals
    if not 0 <= first < last <= system.clock.intervals:
        raise ValueError(f"intervals {first} to {last} are not on a clock of {system.clock.intervals}")
    run = RollingRun(system, max(first - warm_up, 0), first, last)

    def step(start: int, kept: int, state: State) -> Step:
        name = saved.name_of(start, kept, state, careful=run.guide.needs is not None)
        done = checkpoint and saved.load(checkpoint, name)
        record, after = done or run.solve(start, kept, state, options)
        if checkpoint and not done:
            saved.save(checkpoint, name, record, after)
        return Step(start, kept, state, record, after)

    hindsight = Hindsight(run.guide, step, options, run.cuts)
    steps = hindsight.chain(list(run.steps()), run.initial_state(options), on_window or (lambda: None))
    steps = [each for each in steps if each.start >= first]
    records = [each.record for each in steps]
    starts = [each.start for each in steps]
    dataset = results.dataset(run.system, starts, records, steps[0].before, run.guide.ledgers)
    ties = Ties.joined(records).variables() if options.keep_ties else {}
    return dataset.assign(ties).assign_attrs(relaxed=int(options.relaxed))


def write_lp(system: System, path: Path) -> None:
    """Save the model of a system's first window as an LP file."""
    other_solvers.write_lp(*first_window(system), path)


def first_window(system: System) -> tuple[Program, Window]:
    run = RollingRun(system, 0, system.clock.intervals)
    window = run.window(*next(run.steps()), run.initial_state(DEFAULT))
    return program_of(window), window


class RollingRun:
    """A system and the positions at which a run's warm-up begins, and its kept part begins and ends."""

    def __init__(self, system: System, *cuts: int) -> None:
        self.system, self.cuts = in_merit_order(_with_final_levels(system)), cuts
        self.guide = Guide(self.system, cuts)

    def initial_state(self, options: SolveOptions) -> State:
        """Free units take the status that they have in the first interval when starting then is free.

        A warm-up that outlasts a unit's minimum up time does that itself, since its starts are dropped.
        """
        state = State.initial(self.system)
        state = replace(state, stored_mwh=state.stored_mwh | self.guide.stored_before(self.cuts[0]))
        state = replace(state, values=state.values | self.guide.stocks_before(self.cuts[0]))
        warm_up_hours = (self.cuts[-2] - self.cuts[0]) * self.system.clock.hours
        if all(warm_up_hours > u.min_up_hours for u in self.system.units if state.units[u.name].free):
            return state
        start, kept = next(self.steps())
        if kept * sum(unit.committable for unit in self.system.units) > SMALL_STATUSES:
            # Only the first interval's statuses are kept, which is not worth a long search.
            options = SolveOptions(gap=options.gap, relaxed=options.relaxed, merge_intervals=False)
        record, after = self.solve(start, kept, state, options)
        online = dict(
            zip(results.labels(self.system)["facility"], record["online"][:, 0].tolist(), strict=True)
        )
        return replace(state.begun_as(online), watched=after.watched, expected=after.expected)

    def steps(self) -> Iterator[tuple[int, int]]:
        """Each window's first interval, and how many it keeps."""
        step = self.system.clock.count(self.system.market.step_hours)
        for begin, end in pairwise(self.cuts):
            yield from ((start, min(step, end - start)) for start in range(begin, end, step))

    def window(self, start: int, kept: int, state: State) -> Window:
        return self.guide.window(start, Periods.plan(self.system, start, kept), state)

    def solve(
        self, start: int, kept: int, state: State, options: SolveOptions
    ) -> tuple[results.Record, State]:
        attempt = solved(self.window(start, kept, state), options)
        program, window, objective = attempt.program, attempt.window, attempt.solution.objective
        values = pricing.shed_at_home(program, window, attempt.lp, attempt.solution.values)
        reserves = holdings.reserve_program(program, window, attempt.lp, values)
        schedule = Schedule(program, window, holdings.share_out(program, reserves, values, options))
        bound = min(attempt.bound, objective)
        record = results.record(schedule, attempt.solution.duals) | {
            "objective": np.array([objective]),
            "bound": np.array([bound]),
            "gap": np.array([(objective - bound) / max(abs(schedule.production_cost), 1.0)]),
            "timed_out": np.array([float(attempt.timed_out)]),
            "short_of": np.array([*attempt.shortages], str),
            "shortage": np.array([*attempt.shortages.values()]),
        }
        if options.keep_ties:
            record |= holdings.ties(schedule, reserves, results.labels(self.system)).record()
        return record, self._next_state(start, schedule)

    def _next_state(self, start: int, schedule: Schedule) -> State:
        before = schedule.window.state
        planned = schedule.values[schedule.program.columns["online"]].max(axis=1, initial=0.0) > 1e-6
        return State(
            units=schedule.final_states(),
            stored_mwh={name: float(level[-1]) for name, level in schedule.of("stored_mwh").items()},
            used={
                key: ledger.used_after(start, schedule.limit_use[key], before.used.get(key, 0.0))
                for ledger in self.guide.ledgers
                for key in [ledger.limit.key]
            },
            expected=tuple(np.array(schedule.program.keys("online"), dtype=str)[planned].tolist()),
            watched=before.watched,
            values={name: float(values[-1]) for name, values in schedule.of("chosen").items()},
        )


def _with_final_levels(system: System) -> System:
    """A store's final level is a firm limit in the clock's last interval."""
    is_last = np.arange(system.clock.intervals) == system.clock.intervals - 1
    levels = (
        Limit(
            each.name,
            (Term(each.name, "stored"),),
            np.where(is_last, each.final_mwh, -np.inf),
            kind="final_level",
        )
        for each in system.storage
        if each.final_mwh
    )
    return replace(system, limits=(*system.limits, *levels))
