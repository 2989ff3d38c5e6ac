"""How much a unit produces, and how fast that can change."""

import math
from collections.abc import Callable
from typing import cast

import numpy as np

from simulator.engine.formulation.model import (
    SKIP,
    Expression,
    Model,
    Rule,
    above_minimum,
    built_in_mw,
    coefficient,
    decide,
    gated,
    given,
    has_outages,
    is_committable,
    minimum_varies,
    online,
    output,
    require,
    reserve,
)
from simulator.engine.formulation.run_up import in_run_up
from simulator.engine.window import Window
from simulator.system import Profile, System, Unit
from simulator.system.clock import Array
from simulator.system.profiles import ever, greatest, least, value_at

WHOLE = -1
"""In place of a band's number, for all of a unit's range."""


def add_variables(m: Model) -> None:
    units, minutes = m.system.units, m.system.clock.interval_minutes
    m.bands_of = {
        unit.name: [band for band in range(len(unit.bands)) if ever(_width_mw(unit, band))] for unit in units
    }
    m.bands = [(name, band) for name, bands in m.bands_of.items() for band in bands]
    m.ramped = [
        unit.name
        for unit in units
        if min(least(unit.ramp_up_mw_min), least(unit.ramp_down_mw_min)) * minutes < greatest(range_mw(unit))
    ]
    m.must_taken = [unit.name for unit in units if ever(unit.must_take_mw)]
    m.minimum_varies = [unit.name for unit in units if minimum_varies(unit)]
    m.following_minimum = [name for name in m.minimum_varies if name in m.ramped]
    decide(m, "band_mw", m.bands, lambda unit, band: greatest(_width_mw(m.facility[unit], band)))
    # Without foresight, `InTurn` fixes these once it knows the output of the interval before.
    m.cleared_in_turn = dict.fromkeys([] if m.system.market.foresight else m.ramped)
    decide(m, "forced_rise_mw", m.cleared_in_turn)
    decide(m, "forced_fall_mw", m.cleared_in_turn)

    parts = [*m.bands, *((name, WHOLE) for name in m.committable)]
    committed = [key for key in parts if is_committable(m, key[0])]
    m.cut_by_start = dict.fromkeys(key for key in committed if ever(_beyond_start_mw(m.system, *key)))
    m.cut_by_stop = dict.fromkeys(key for key in committed if ever(_beyond_stop_mw(m.system, *key)))
    coefficient(m, "width_mw", parts, lambda s, unit, band: _width_mw(s.facilities[unit], band))
    coefficient(m, "beyond_start_mw", m.cut_by_start, _beyond_start_mw)
    coefficient(m, "beyond_stop_mw", m.cut_by_stop, _beyond_stop_mw, _can_run_next)
    given(m, "band_price", m.bands, lambda w, unit, band: w.offers[unit][band])
    given(m, "available_mw", m.facility, lambda w, facility: w.available_mw[facility])
    given(m, "must_take_mw", m.must_taken, _must_take_mw)
    given(m, "minimum_mw", m.minimum_varies, lambda w, unit: w.mean(w.unit(unit).minimum_mw))
    given(m, "was_minimum_mw", m.following_minimum, lambda w, unit: w.before(w.whole_unit(unit).minimum_mw))
    given(m, "closing_mw", m.following_minimum, _closing_mw)
    given(m, "was_above_minimum_mw", m.ramped, _was_above_minimum_mw)
    given(m, "ramp_up_mw", m.ramped, _ramp_up_mw)
    given(m, "ramp_down_mw", m.ramped, _ramp_down_mw)
    given(m, "may_stop_at_once", m.committable, _may_stop_at_once)


def add_rules(m: Model) -> None:
    require(m, [band for band in m.bands if band[0] in m.committable], band_needs_commitment)
    require(m, [band for band in m.bands if band not in m.constants["width_mw"]], varying_band)
    require(m, m.must_taken, must_take)
    require(m, m.minimum_varies, varying_minimum)
    require(m, m.following_minimum, ready_for_minimum)
    require(m, m.ramped, ramp_up, ramp_down)
    require(m, m.committable, start_limit, stop_limit, first_stop_limit)


def cost(m: Model, t: int) -> Expression:
    return m.timing.hours[t] * sum(m.band_price[*band, t] * m.band_mw[*band, t] for band in m.bands)


def band_needs_commitment(m: Model, unit: str, band: int, t: int) -> Rule:
    """A part-committed unit has only that part of each band. This tightens the LP; it changes no schedule."""
    if band == m.bands_of[unit][-1]:
        # The dearest band fills last, so the unit's headroom already limits it.
        return SKIP
    online_mw = m.width_mw[unit, band, t] * m.online[unit, t]
    return m.band_mw[unit, band, t] <= online_mw - _out_of_reach(m, unit, band, t)


def varying_band(m: Model, unit: str, band: int, t: int) -> Rule:
    """Any other band has its width as a bound."""
    return m.band_mw[unit, band, t] <= m.width_mw[unit, band, t]


def must_take(m: Model, unit: str, t: int) -> Rule:
    return output(m, unit, t) >= m.must_take_mw[unit, t]


def varying_minimum(m: Model, unit: str, t: int) -> Rule:
    return above_lowest(m, unit, t) >= 0


def ready_for_minimum(m: Model, unit: str, t: int) -> Rule:
    """A unit that is online at the day's end can ramp to each minimum that follows."""
    if t != m.timing.kept - 1:
        return SKIP
    return output(m, unit, t) + _running_up_mw(m, unit, t) >= m.closing_mw[unit, t] * m.online[unit, t]


def above_lowest(m: Model, unit: str, t: int) -> Expression:
    """Output above the minimum that applies in this period."""
    minimum_mw = m.minimum_mw[unit, t] * m.online[unit, t] if unit in m.minimum_varies else 0
    return above_minimum(m, unit, t) - minimum_mw + in_run_up(m, "short_of_minimum_mw", unit, t)


def _running_up_mw(m: Model, unit: str, t: int) -> Expression:
    """Enough to lift a rule on ramping while the run-up takes its place."""
    if unit not in m.run_up_lags:
        return 0
    return greatest(m.facility[unit].capacity_mw) * in_run_up(m, "running_up", unit, t)


def ramp_up(m: Model, unit: str, t: int) -> Rule:
    if _can_cross_range(m, unit, m.facility[unit].ramp_up_mw_min, t):
        return SKIP
    jump_mw = m.minimum_mw[unit, t] * m.start[unit, t] if unit in m.minimum_varies else 0
    jump_mw += _running_up_mw(m, unit, t) + (m.forced_rise_mw[unit, t] if unit in m.cleared_in_turn else 0)
    return _loading(m, unit, t) - _before(m, unit, t) - jump_mw <= m.ramp_up_mw[unit, t] * online(m, unit, t)


def ramp_down(m: Model, unit: str, t: int) -> Rule:
    if _can_cross_range(m, unit, m.facility[unit].ramp_down_mw_min, t):
        return SKIP
    was_online = online(m, unit, t - 1) if t else 1
    jump_mw = m.was_minimum_mw[unit, t] * m.stop[unit, t] if unit in m.minimum_varies else 0
    jump_mw += m.forced_fall_mw[unit, t] if unit in m.cleared_in_turn else 0
    fall_mw = _before(m, unit, t) - above_minimum(m, unit, t) + _by_ramping(m, unit, "lower", t)
    return fall_mw - jump_mw <= m.ramp_down_mw[unit, t] * was_online


def start_limit(m: Model, name: str, t: int) -> Rule:
    """Output is limited in a unit's first interval online, and in its last if that cannot be the same."""
    out_of_reach = _out_of_reach(m, name, WHOLE, t)
    if isinstance(out_of_reach, int):
        return SKIP
    return _loading(m, name, t) <= m.width_mw[name, WHOLE, t] * m.online[name, t] - out_of_reach


def stop_limit(m: Model, name: str, t: int) -> Rule:
    """Output is limited in the last interval online, for units that `start_limit` does not cover."""
    if (name, WHOLE) not in m.cut_by_stop or t + 1 >= m.timing.kept or _stays_on(m, name):
        return SKIP
    online_mw = m.width_mw[name, WHOLE, t] * m.online[name, t]
    return _loading(m, name, t) <= online_mw - _cut_by_stop(m, name, WHOLE, t)


def first_stop_limit(m: Model, unit: str, t: int) -> Rule:
    """The stop limit, on output that the last window decided."""
    return SKIP if t else m.stop[unit, t] <= m.may_stop_at_once[unit, t]


def range_mw(unit: Unit) -> Profile:
    return np.maximum(unit.capacity_mw - built_in_mw(unit), 0.0) + greatest(unit.bid_mw)


def _width_mw(unit: Unit, band: int) -> Profile:
    """How much of a band, or of the `WHOLE` range, is above what comes with being online."""
    bottom_mw = unit.bands[band - 1].up_to_mw if band > 0 else 0.0
    return np.maximum(unit.bands[band].up_to_mw - np.maximum(bottom_mw, built_in_mw(unit)), 0.0)


def _can_cross_range(m: Model, unit: str, mw_min: Profile, t: int) -> bool:
    return least(mw_min) * m.timing.ramp_minutes[t] >= greatest(range_mw(m.facility[unit]))


def start_limit_mw(unit: Unit, minutes: float) -> Profile:
    given_mw = unit.start_limit_mw
    return np.maximum(unit.minimum_mw, unit.ramp_up_mw_min * minutes if given_mw is None else given_mw)


def stop_limit_mw(unit: Unit, minutes: float) -> Profile:
    given_mw = unit.stop_limit_mw
    return np.maximum(unit.minimum_mw, unit.ramp_down_mw_min * minutes if given_mw is None else given_mw)


def _beyond_start_mw(system: System, name: str, band: int) -> Profile:
    return _beyond_mw(system, name, band, start_limit_mw)


def _beyond_stop_mw(system: System, name: str, band: int) -> Profile:
    return _beyond_mw(system, name, band, stop_limit_mw)


def _beyond_mw(system: System, name: str, band: int, limit_mw: Callable[[Unit, float], Profile]) -> Profile:
    unit = cast(Unit, system.facilities[name])
    excess_mw = unit.bands[band].up_to_mw - limit_mw(unit, system.clock.interval_minutes)
    return np.minimum(np.maximum(excess_mw, 0.0), _width_mw(unit, band))


def _stays_on(m: Model, unit: str) -> bool:
    return m.system.clock.count(m.facility[unit].min_up_hours) > 1


def _can_run_next(w: Window, unit: str, _: int) -> Array:
    return np.r_[w.available_mw[unit][1:] > 0, True].astype(float)


def _cut_by_stop(m: Model, unit: str, band: int, t: int) -> Expression:
    """An outage overrides the stop limit."""
    can_run = m.can_run[unit, t + 1] if has_outages(m, unit) else 1
    return gated(m.beyond_stop_mw[unit, band, t], can_run) * m.stop[unit, t + 1]


def _out_of_reach(m: Model, unit: str, band: int, t: int) -> Expression:
    """How much of a band a start now, or a stop next, rules out."""
    lost = 0
    if t < m.timing.kept and (unit, band) in m.cut_by_start:
        lost += m.beyond_start_mw[unit, band, t] * m.start[unit, t]
    if t + 1 < m.timing.kept and _stays_on(m, unit) and (unit, band) in m.cut_by_stop:
        lost += _cut_by_stop(m, unit, band, t)
    return lost


def _loading(m: Model, unit: str, t: int) -> Expression:
    """Output above the minimum, with any reserve that has to be reached by ramping."""
    return above_minimum(m, unit, t) + _by_ramping(m, unit, "raise", t)


def _by_ramping(m: Model, unit: str, direction: str, t: int) -> Expression:
    ramping = (m.product[name] for name in m.products_of[unit] if m.product[name].uses_ramp)
    return sum(reserve(m, each.name, unit, t) for each in ramping if each.direction == direction)


def _before(m: Model, unit: str, t: int) -> Expression:
    return above_minimum(m, unit, t - 1) if t else m.was_above_minimum_mw[unit, t]


def _must_take_mw(w: Window, name: str) -> Array:
    return np.minimum(w.mean(w.unit(name).must_take_mw), w.available_mw[name])


def _closing_mw(w: Window, name: str) -> float:
    """The least output from which every later minimum can be reached, until the unit is next out."""
    unit, clock, later = w.whole_unit(name), w.whole.clock, slice(w.first + w.periods.kept, None)
    ramped_mw = np.cumsum(clock.series(unit.ramp_up_mw_min)[later]) * clock.interval_minutes
    running = np.logical_and.accumulate(w.whole.available_mw(unit)[later] > 0)
    return (w.whole.minimum_mw(unit)[later] - ramped_mw)[running].max(initial=0.0)


def _was_above_minimum_mw(w: Window, name: str) -> float:
    state = w.state.units[name]
    return 0.0 if math.isnan(state.output_mw) else state.output_mw - built_in_mw(w.unit(name)) * state.online


def _ramp_mw(w: Window, name: str, mw_min: Profile, withdrawn_mw: Array | float, free: bool) -> Array:
    """A unit may move as far as its range was `withdrawn` behind it. The first period may be `free`."""
    widest_mw, ramp_mw = greatest(range_mw(w.whole_unit(name))), w.by_period(mw_min) * w.periods.ramp_minutes
    if w.system.market.foresight:
        ramp_mw = np.maximum(ramp_mw, withdrawn_mw)
    return np.where((w.periods.firsts == 0) & free, widest_mw, np.minimum(ramp_mw, widest_mw))


def _ramp_up_mw(w: Window, name: str) -> Array:
    unit, state = w.whole_unit(name), w.state.units[name]
    climbing = unit.run_up_hours > 0 and state.output_mw < least(unit.minimum_mw) * state.online - 1e-6
    withdrawn_mw: Array | float = 0.0
    if unit.bids:
        bid_mw = w.mean(w.unit(name).bid_mw)
        withdrawn_mw = np.r_[np.fmax(w.before(unit.bid_mw)[0], -state.output_mw), bid_mw[:-1]] - bid_mw
    free = climbing or math.isnan(state.output_mw)
    return _ramp_mw(w, name, w.unit(name).ramp_up_mw_min, withdrawn_mw, free)


def _ramp_down_mw(w: Window, name: str) -> Array:
    available, state = w.available_mw[name], w.state.units[name]
    before = np.concatenate([[max(state.available_mw, state.output_mw)], available[:-1]])
    free = bool(w.unit(name).bids) and math.isnan(state.output_mw)
    return _ramp_mw(w, name, w.unit(name).ramp_down_mw_min, before - available, free)


def _may_stop_at_once(w: Window, name: str) -> float:
    state = w.state.units[name]
    limit = value_at(stop_limit_mw(w.whole_unit(name), w.system.clock.interval_minutes), max(w.first - 1, 0))
    return float(not state.output_mw + state.ramp_reserve_mw > limit + 1e-6 or w.available_mw[name][0] == 0)
