"""The cheapest way through a window's intervals, given what each set of running units would cost."""

import math
from itertools import combinations

import numpy as np

from simulator.engine.formulation.commitment import must_run_periods, start_price
from simulator.engine.formulation.dispatch import stop_limit_mw
from simulator.engine.window import Window, within
from simulator.execution.machine_code import cached_njit
from simulator.system import Unit
from simulator.system.clock import Array
from simulator.system.profiles import greatest, stacked

FORBIDDEN, TRACE = 1e13, 0.01
# An option is reached from its own past, or from one of this many of the cheapest. Trying them all would
# take time in the fourth power of the units.
BEAM = 80


class CommitmentPaths:
    """The commitment rules of some units, in the form that dynamic programming needs.

    Schedules are arrays of 0 and 1, by unit and kept interval. The LP that follows checks the winner
    against the formulation itself, so a rule that is missed here costs time and never correctness.
    """

    def __init__(self, window: Window, units: list[Unit]) -> None:
        kept, states = window.periods.kept, [window.state.units[unit.name] for unit in units]
        self.hours = window.periods.interval_hours
        self.was_online = np.array([state.online for state in states])
        self.can_run = np.array([window.available_mw[unit.name][:kept] > 0 for unit in units])
        self.must_run = np.array([_must_run(window, unit)[:kept] for unit in units]) & self.can_run
        self.min_down = np.array([unit.min_down_hours for unit in units]) - 1e-9
        self._change_cost = np.stack([_change_costs(window, unit) for unit in units], axis=1)
        self._credit = np.zeros(self.can_run.shape)
        changes = [chosen for size in range(3) for chosen in combinations(range(len(units)), size)]
        self._changes = np.array([[unit in chosen for unit in range(len(units))] for chosen in changes])

    def expect(self, level: Array) -> None:
        """Favour a past whose stop makes a start warmer that the fractional schedule `level` has later on.

        A cold start now can pay by making that one hot, but the saving comes too late to keep the past alive.
        """
        starts = np.where(self._change_cost[:, :, 0] < FORBIDDEN, self._change_cost[:, :, 0], np.nan)
        saved = np.nan_to_num(starts[..., :1] - starts[..., 1:])
        rising = np.where(np.diff(level, prepend=self.was_online[:, None]) > TRACE, level, 0.0)
        later = np.tri(level.shape[1], k=-1)[:, None]
        self._credit = (saved * rising.T[:, :, None] * later).max(axis=0)

    def neighbours(self, schedule: Array) -> Array:
        """By interval, option and unit: the running sets that differ from `schedule` in at most two units."""
        return ((schedule.T[:, None, :] > 0.5) ^ self._changes).astype(float)

    def covering(self, level: Array) -> Array:
        """A schedule that keeps the rules, and is on where a fractional one is more than a trace on."""
        options = self.neighbours(level)
        costs = math.sqrt(FORBIDDEN) * (options @ (TRACE - level).T[:, :, None])[:, :, 0]
        return self.cheapest(options, costs, 0 * level)[0]

    def cheapest(self, options: Array, costs: Array, stop_prices: Array) -> tuple[Array, float, float]:
        """The best schedule, its cost, and the part of that for starts and stops.

        `options` are the `neighbours` of some schedule, and `costs` are by interval and option.
        A unit that ends off also pays `stop_prices` at the time of its last stop.
        Each option keeps only its cheapest past, so minimum times can hide a better path, but never break.
        """
        breaks = (~self.can_run).astype(float) - self.must_run
        costs = costs + FORBIDDEN * (
            (options @ breaks.T[:, :, None])[:, :, 0] + self.must_run.sum(axis=0)[:, None]
        )
        # Every stop pays, and a start gets it back.
        change_cost = self._change_cost.copy()
        change_cost[:, :, 1] += (stop_prices - self._credit).T[:, :, None]
        change_cost[:, :, 0, 1:] -= stop_prices - self._credit
        path, total = _cheapest_path(options > 0.5, costs, self.was_online > 0.5, change_cost, self._credit)
        chosen = np.arange(len(options)), path
        schedule = options[chosen].T
        paid = stop_prices[last_stops(schedule, self.was_online)].sum()
        return schedule, total, total - costs[chosen].sum() - paid


def last_stops(schedule: Array, was_online: Array) -> np.ndarray:
    """Where each unit that ends off made its last stop. Time is the last axis."""
    ran = np.empty(schedule.shape, bool)
    ran[..., 0], ran[..., 1:] = was_online > 0, schedule[..., :-1] > 0
    return np.logical_and.accumulate(schedule[..., ::-1] == 0, axis=-1)[..., ::-1] & ran


@cached_njit()
def _cheapest_path(
    options: np.ndarray, costs: Array, was_online: np.ndarray, change_cost: Array, credit: Array
) -> tuple[np.ndarray, float]:
    """Each interval's option, and the total. `change_cost` is `_change_costs` by interval and then unit.

    A unit that ends off returns the `credit` of its last stop.
    """
    intervals, count, units = options.shape
    came_from = np.zeros((intervals, count), np.int64)
    # For each option of the interval before: the statuses, when each began, and the cost of its best past.
    before, began, total = was_online.copy().reshape(1, units), np.zeros((1, units), np.int64), np.zeros(1)
    for t in range(intervals):
        # From each past: the cost of reaching the first option, and what each unit that differs from it adds.
        # The last row of `added` stands for no unit.
        first, to_first, added = options[t, 0], total.copy(), np.zeros((units + 1, len(total)))
        pasts = np.append(np.sort(np.argsort(total, kind="mergesort")[:BEAM]), 0)
        for past in range(len(total)):
            for unit in range(units):
                cost = change_cost[t, unit, 1 if before[past, unit] else 0, began[past, unit]]
                changes = first[unit] != before[past, unit]
                to_first[past] += cost * changes
                added[unit, past] = -cost if changes else cost
        reached, since = np.empty(count), np.empty((count, units), np.int64)
        for option in range(count):
            one = other = units
            for unit in range(units):
                if options[t, option, unit] != first[unit]:
                    one, other = unit, one
            least, past = np.inf, 0
            pasts[-1] = option if t else 0
            for each in pasts:
                cost = to_first[each] + added[one, each] + added[other, each]
                if cost < least:
                    least, past = cost, each
            came_from[t, option] = past
            # Adding and taking off FORBIDDEN loses cents, so the winner is summed again.
            reached[option] = total[past]
            for unit in range(units):
                since[option, unit] = began[past, unit]
                if options[t, option, unit] != before[past, unit]:
                    reached[option] += change_cost[t, unit, 1 if before[past, unit] else 0, began[past, unit]]
                    since[option, unit] = t + 1
        before, began, total = options[t].copy(), since, reached + costs[t]
    for option in range(count):
        for unit in range(units):
            if began[option, unit] and not before[option, unit]:
                total[option] += credit[unit, began[option, unit] - 1]
    path = np.full(intervals, total.argmin())
    for t in range(intervals - 1, 0, -1):
        path[t - 1] = came_from[t, path[t]]
    return path, total.min()


def _change_costs(window: Window, unit: Unit) -> Array:
    """The cost of a change, by interval, status, and when that began: earlier, or in each interval."""
    kept, step = window.periods.kept, window.periods.interval_hours
    began = np.r_[-window.state.units[unit.name].hours, np.arange(kept) * step]
    hours = np.arange(kept)[:, None] * step - began
    start, *colder = (start_price(window, unit.name, kind)[:kept, None] for kind in range(len(unit.starts)))
    for kind, price in zip(unit.starts[1:], colder, strict=True):
        start = np.where(within(hours, 0, kind.after_hours), start, price)
    held_on = within(hours, 0, unit.min_up_hours) & (window.available_mw[unit.name][:kept, None] > 0)
    held_off = within(hours, 0, unit.min_down_hours)
    stop = stacked([unit.shutdown_cost], slice(kept)).T
    return np.stack([np.where(held_off, FORBIDDEN, start), np.where(held_on, FORBIDDEN, stop)], axis=1)


def _must_run(window: Window, unit: Unit) -> np.ndarray:
    """Must-run intervals, and those in which the unit is still ramping down from the last window."""
    minutes, state = window.system.clock.interval_minutes, window.state.units[unit.name]
    # Limits that vary are taken at their loosest, which rules out no schedule that the LP would accept.
    unit = window.whole_unit(unit.name)
    ramp = min(greatest(unit.ramp_down_mw_min) * minutes, greatest(unit.capacity_mw))
    highest_stop = min(greatest(stop_limit_mw(unit, minutes)), greatest(unit.minimum_mw) + ramp)
    lowest_before = state.output_mw - ramp * np.arange(len(window.periods))
    ramping = (lowest_before > highest_stop + 1e-6) & np.logical_and.accumulate(
        window.available_mw[unit.name] > 0
    )
    wanted, elapsed = must_run_periods(window, unit.name) > 0, window.periods.elapsed_hours
    # An outage that finds the unit already off is no stop, and so starts no minimum down time.
    out = np.r_[not state.online, window.available_mw[unit.name] == 0]
    for outage in elapsed[out[1:] & ~out[:-1]]:
        wanted &= ~within(elapsed - outage, 0, unit.min_down_hours)
    promised = within(elapsed, 0, state.promised_hours) & np.logical_and.accumulate(
        window.available_mw[unit.name] > 0
    )
    return ramping | wanted | promised
