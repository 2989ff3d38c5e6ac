"""The cheapest way through a window's intervals, given what each set of running units would cost."""

from itertools import combinations

import numpy as np

from simulator.engine.formulation.commitment import must_run_periods
from simulator.engine.formulation.dispatch import stop_limit_mw
from simulator.engine.window import Window, within
from simulator.system import Unit
from simulator.system.clock import Array

FORBIDDEN = 1e13


class Switching:
    """The commitment rules of some units, in the form that dynamic programming needs.

    Schedules are arrays of 0 and 1, by unit and kept interval. The LP that follows checks the winner
    against the formulation itself, so a rule that is missed here costs time and never correctness.
    """

    def __init__(self, window: Window, units: list[Unit]) -> None:
        kept, states = window.periods.kept, [window.state.units[unit.name] for unit in units]
        self.hours = window.periods.interval_hours
        self.was_online = np.array([state.online for state in states])
        self._hours_before = np.array([state.hours for state in states])
        self.can_run = np.array([window.available_mw[unit.name][:kept] > 0 for unit in units])
        self.must_run = np.array([_must_run(window, unit)[:kept] for unit in units]) & self.can_run
        self._min_up = np.array([unit.min_up_hours for unit in units]) - 1e-9
        self.min_down = np.array([unit.min_down_hours for unit in units]) - 1e-9
        self._stop_cost = np.array([unit.shutdown_cost for unit in units])
        # By start category, unit and (for costs) interval. A unit with fewer categories repeats its last.
        kinds = [
            [u.starts[min(k, len(u.starts) - 1)] for u in units]
            for k in range(max(len(u.starts) for u in units))
        ]
        fuel = [window.system.fuel_price(unit)[:kept] for unit in units]
        self._after = np.array([[start.after_hours for start in kind] for kind in kinds]) - 1e-9
        self._start_cost = np.array(
            [[s.cost + s.fuel_gj * f for s, f in zip(kind, fuel, strict=True)] for kind in kinds]
        )
        changes = [chosen for size in range(3) for chosen in combinations(range(len(units)), size)]
        self._changes = np.array([[unit in chosen for unit in range(len(units))] for chosen in changes])

    def neighbours(self, schedule: Array) -> Array:
        """By interval, option and unit: the running sets that differ from `schedule` in at most two units."""
        return ((schedule.T[:, None, :] > 0.5) ^ self._changes).astype(float)

    def cheapest(self, options: Array, costs: Array) -> tuple[Array, float, float]:
        """The best schedule, its cost, and the part of that for starts and stops.

        Each option keeps only its cheapest past, so minimum times can hide a better path, but never break.
        """
        broken = options @ ~self.can_run.T[:, :, None] + (1 - options) @ self.must_run.T[:, :, None]
        costs = costs + FORBIDDEN * broken[:, :, 0]
        running, hours, total = self.was_online[None], self._hours_before[None], np.zeros(1)
        came_from = []
        for t, following in enumerate(options):
            switch = self._switch_costs(t, running, hours)
            paths = following @ (switch * (1 - 2 * running)).T + total + (switch * running).sum(axis=1)
            best = paths.argmin(axis=1)
            total = paths[np.arange(len(best)), best] + costs[t]
            running, hours = following, np.where(running[best] == following, hours[best], 0) + self.hours
            came_from.append(best)
        path = [total.argmin()]
        for best in came_from[:0:-1]:
            path.append(best[path[-1]])
        chosen = np.arange(len(options)), path[::-1]
        return options[chosen].T, total.min(), total.min() - costs[chosen].sum()

    def _switch_costs(self, t: int, running: Array, hours: Array) -> Array:
        start = self._start_cost[0, :, t]
        for after, cost in zip(self._after[1:], self._start_cost[1:, :, t], strict=True):
            start = np.where(hours >= after, cost, start)
        stop = np.where((hours < self._min_up) & self.can_run[:, t], FORBIDDEN, self._stop_cost)
        return np.where(running > 0, stop, np.where(hours < self.min_down, FORBIDDEN, start))


def _must_run(window: Window, unit: Unit) -> np.ndarray:
    """Must-run intervals, and those in which the unit is still ramping down from the last window."""
    minutes, state = window.system.clock.interval_minutes, window.state.units[unit.name]
    ramp = min(unit.ramp_down_mw_min * minutes, unit.capacity_mw)
    highest_stop = min(stop_limit_mw(unit, minutes), unit.minimum_mw + ramp)
    lowest_before = state.output_mw - ramp * np.arange(len(window.periods))
    ramping = (lowest_before > highest_stop + 1e-6) & np.logical_and.accumulate(
        window.available_mw[unit.name] > 0
    )
    wanted, elapsed = must_run_periods(window, unit.name) > 0, window.periods.elapsed_hours
    for outage in elapsed[np.diff(window.available_mw[unit.name] == 0, prepend=False).nonzero()[0][::2]]:
        wanted &= ~within(elapsed - outage, 0, unit.min_down_hours)
    return ramping | wanted
