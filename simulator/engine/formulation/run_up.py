"""A unit that climbs from zero to its minimum over several intervals. It is online from the first of them.

Each input is an amount for a whole unit that started some periods before. `EARLIER` stands for all the
starts in earlier windows.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from simulator.engine.formulation.commitment import no_outage_since
from simulator.engine.formulation.model import Expression, Model, Rule, given, output, require, reserve
from simulator.engine.window import Window
from simulator.system.clock import Array
from simulator.system.profiles import greatest

EARLIER = -1


def add_variables(m: Model) -> None:
    units, clock = m.system.units, m.system.clock
    m.run_up_lags = {unit.name: range(clock.count(unit.run_up_hours)) for unit in units if unit.run_up_hours}
    keys = [(unit, lag) for unit, lags in m.run_up_lags.items() for lag in (EARLIER, *lags)]
    given(m, "running_up", keys, partial(_after_starts, lambda *_: 1.0))
    given(m, "short_of_minimum_mw", keys, partial(_after_starts, _short_of_minimum_mw))
    given(m, "beyond_run_up_mw", keys, partial(_after_starts, _beyond_run_up_mw))


def add_rules(m: Model) -> None:
    require(m, m.run_up_lags, run_up_limit)
    require(m, [key for key in m.online_providers if key[1] in m.run_up_lags], no_reserve_in_run_up)


def cost(m: Model, t: int) -> Expression:
    return 0


def run_up_limit(m: Model, unit: str, t: int) -> Rule:
    """Output is no higher than the run-up has reached. `varying_minimum` keeps it from being lower."""
    online_mw = greatest(m.facility[unit].capacity_mw) * m.online[unit, t]
    return output(m, unit, t) <= online_mw - in_run_up(m, "beyond_run_up_mw", unit, t)


def no_reserve_in_run_up(m: Model, product: str, unit: str, t: int) -> Rule:
    ready = m.online[unit, t] - in_run_up(m, "running_up", unit, t)
    return reserve(m, product, unit, t) <= greatest(m.facility[unit].capacity_mw) * ready


def in_run_up(m: Model, name: str, unit: str, t: int) -> Expression:
    """One of the inputs, summed over the unit's recent starts."""
    if unit not in m.run_up_lags:
        return 0
    amounts = getattr(m, name)
    recent = m.timing.begun_before(t, 0, m.facility[unit].run_up_hours)
    return amounts[unit, EARLIER, t] + sum(
        amounts[unit, t - then, t] * m.start[unit, then] for then in recent
    )


def _after_starts(
    amount: Callable[[Window, str, Array], Array | float], w: Window, name: str, lag: int
) -> Array:
    """`amount` is given the MW reached by each period's end. An outage ends a run-up."""
    unit, elapsed, state = w.unit(name), w.periods.elapsed_hours, w.state.units[name]
    minimum_mw, mw_per_hour = w.mean(unit.minimum_mw), 60 * unit.run_up_mw_min

    def of(hours_on: Array) -> Array:
        climbing = hours_on < minimum_mw / mw_per_hour - 1e-9
        return np.where(climbing, amount(w, name, (hours_on + w.periods.hours) * mw_per_hour), 0.0)

    if lag == EARLIER:
        total = sum((share * of(ago + elapsed) for ago, share in state.starts), np.zeros(len(elapsed)))
        return total * np.logical_and.accumulate(w.available_mw[name] > 0)
    started = np.arange(len(elapsed)) - lag
    # A free unit that is on in the first period has long been so.
    return of(elapsed - elapsed[started.clip(0)]) * no_outage_since(w, name, lag) * (started >= state.free)


def _short_of_minimum_mw(w: Window, name: str, reached_mw: Array) -> Array:
    return (w.mean(w.unit(name).minimum_mw) - reached_mw).clip(0)


def _beyond_run_up_mw(w: Window, name: str, reached_mw: Array) -> Array:
    return (greatest(w.whole_unit(name).capacity_mw) - reached_mw).clip(0)
