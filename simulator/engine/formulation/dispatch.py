"""How much a unit produces, and how fast that can change."""

import math

import numpy as np

from simulator.engine.formulation.model import (
    SKIP,
    Expression,
    Model,
    Rule,
    above_minimum,
    decide,
    ever,
    given,
    has_outages,
    online,
    output,
    require,
)
from simulator.engine.window import Window
from simulator.system import Unit
from simulator.system.clock import Array
from simulator.system.offers import band_mw


def add_variables(m: Model) -> None:
    m.width_mw = {
        (unit.name, band): float(width)
        for unit in m.system.units
        for band, width in enumerate(band_mw(unit, unit.minimum_mw, unit.capacity_mw)[:, 0])
        if width > 0
    }
    m.bands_of = {u.name: [band for name, band in m.width_mw if name == u.name] for u in m.system.units}
    m.ramped = [
        unit.name
        for unit in m.system.units
        if min(unit.ramp_up_mw_min, unit.ramp_down_mw_min) * m.system.clock.interval_minutes < _range_mw(unit)
    ]
    m.must_taken = [unit.name for unit in m.system.units if ever(unit.must_take_mw)]
    m.raised = [unit.name for unit in m.system.units if ever(unit.higher_minimum_mw)]
    decide(m, "band_mw", m.width_mw, lambda *band: m.width_mw[band])
    given(m, "band_price", m.width_mw, lambda w, unit, band: w.offers[unit][band])
    given(m, "available_mw", m.facility, lambda w, facility: w.available_mw[facility])
    given(m, "must_take_mw", m.must_taken, _must_take_mw)
    given(m, "minimum_rise_mw", m.raised, _minimum_rise_mw)
    given(m, "was_above_minimum_mw", m.ramped, _was_above_minimum_mw)
    given(m, "ramp_up_mw", m.ramped, _ramp_up_mw)
    given(m, "ramp_down_mw", m.ramped, _ramp_down_mw)
    given(m, "may_stop_at_once", m.committable, _may_stop_at_once)


def add_rules(m: Model) -> None:
    require(m, [band for band in m.width_mw if band[0] in m.committable], band_needs_commitment)
    require(m, m.must_taken, must_take)
    require(m, m.raised, higher_minimum)
    require(m, m.ramped, ramp_up, ramp_down)
    require(m, m.committable, start_limit, stop_limit, first_stop_limit)


def cost(m: Model, t: int) -> Expression:
    return m.timing.hours[t] * sum(m.band_price[*band, t] * m.band_mw[*band, t] for band in m.width_mw)


def band_needs_commitment(m: Model, unit: str, band: int, t: int) -> Rule:
    """A part-committed unit has only that part of each band. This tightens the LP; it changes no schedule."""
    if band == m.bands_of[unit][-1]:
        # The dearest band fills last, so the unit's headroom already limits it.
        return SKIP
    top, width = m.facility[unit].bands[band].up_to_mw, m.width_mw[unit, band]
    return m.band_mw[unit, band, t] <= width * m.online[unit, t] - _out_of_reach(m, unit, t, top, width)


def must_take(m: Model, unit: str, t: int) -> Rule:
    return output(m, unit, t) >= m.must_take_mw[unit, t]


def higher_minimum(m: Model, unit: str, t: int) -> Rule:
    return above_lowest(m, unit, t) >= 0


def above_lowest(m: Model, unit: str, t: int) -> Expression:
    """Output above the minimum that applies in this period."""
    rise_mw = m.minimum_rise_mw[unit, t] * m.online[unit, t] if unit in m.raised else 0
    return above_minimum(m, unit, t) - rise_mw


def ramp_up(m: Model, unit: str, t: int) -> Rule:
    if m.facility[unit].ramp_up_mw_min * m.timing.ramp_minutes[t] >= _range_mw(m.facility[unit]):
        return SKIP
    return _loading(m, unit, t) - _before(m, unit, t) <= m.ramp_up_mw[unit, t] * online(m, unit, t)


def ramp_down(m: Model, unit: str, t: int) -> Rule:
    if m.facility[unit].ramp_down_mw_min * m.timing.ramp_minutes[t] >= _range_mw(m.facility[unit]):
        return SKIP
    was_online = online(m, unit, t - 1) if t else 1
    fall_mw = _before(m, unit, t) - above_minimum(m, unit, t) + _by_ramping(m, unit, "lower", t)
    return fall_mw <= m.ramp_down_mw[unit, t] * was_online


def start_limit(m: Model, name: str, t: int) -> Rule:
    """Output is limited in a unit's first interval online, and in its last if that cannot be the same."""
    unit = m.facility[name]
    out_of_reach = _out_of_reach(m, name, t, unit.capacity_mw, _range_mw(unit))
    if isinstance(out_of_reach, int):
        return SKIP
    return _loading(m, name, t) <= _range_mw(unit) * m.online[name, t] - out_of_reach


def stop_limit(m: Model, name: str, t: int) -> Rule:
    """Output is limited in the last interval online, for units that `start_limit` does not cover."""
    unit = m.facility[name]
    excess = unit.capacity_mw - stop_limit_mw(unit, m.system.clock.interval_minutes)
    if excess <= 0 or t + 1 >= m.timing.kept or _stays_on(m, unit):
        return SKIP
    return _loading(m, name, t) <= _range_mw(unit) * m.online[name, t] - excess * _orderly_stop(
        m, name, t + 1
    )


def first_stop_limit(m: Model, unit: str, t: int) -> Rule:
    """The stop limit, on output that the last window decided."""
    return SKIP if t else m.stop[unit, t] <= m.may_stop_at_once[unit, t]


def _range_mw(unit: Unit) -> float:
    return unit.capacity_mw - unit.minimum_mw


def start_limit_mw(unit: Unit, minutes: float) -> float:
    default = max(unit.minimum_mw, unit.ramp_up_mw_min * minutes)
    return default if unit.start_limit_mw is None else unit.start_limit_mw


def stop_limit_mw(unit: Unit, minutes: float) -> float:
    default = max(unit.minimum_mw, unit.ramp_down_mw_min * minutes)
    return default if unit.stop_limit_mw is None else unit.stop_limit_mw


def _stays_on(m: Model, unit: Unit) -> bool:
    return m.system.clock.count(unit.min_up_hours) > 1


def _orderly_stop(m: Model, unit: str, t: int) -> Expression:
    return m.stop[unit, t] * (m.can_run[unit, t] if has_outages(m, unit) else 1)


def _out_of_reach(m: Model, name: str, t: int, top_mw: float, width_mw: float) -> Expression:
    """How much of the `width_mw` below `top_mw` a start now, or a stop next, rules out."""
    unit, minutes, lost = m.facility[name], m.system.clock.interval_minutes, 0
    if t < m.timing.kept and (excess := top_mw - start_limit_mw(unit, minutes)) > 0:
        lost += min(excess, width_mw) * m.start[name, t]
    if t + 1 < m.timing.kept and _stays_on(m, unit) and (excess := top_mw - stop_limit_mw(unit, minutes)) > 0:
        lost += min(excess, width_mw) * _orderly_stop(m, name, t + 1)
    return lost


def _loading(m: Model, unit: str, t: int) -> Expression:
    """Output above the minimum, with any reserve that has to be reached by ramping."""
    return above_minimum(m, unit, t) + _by_ramping(m, unit, "raise", t)


def _by_ramping(m: Model, unit: str, direction: str, t: int) -> Expression:
    ramping = (m.product[name] for name in m.products_of[unit] if m.product[name].uses_ramp)
    return sum(m.reserve_mw[each.name, unit, t] for each in ramping if each.direction == direction)


def _before(m: Model, unit: str, t: int) -> Expression:
    return above_minimum(m, unit, t - 1) if t else m.was_above_minimum_mw[unit, t]


def _must_take_mw(w: Window, name: str) -> Array:
    return np.minimum(w.mean(w.unit(name).must_take_mw), w.available_mw[name])


def _minimum_rise_mw(w: Window, name: str) -> Array:
    unit = w.unit(name)
    return (np.minimum(w.mean(w.system.minimum_mw(unit)), w.available_mw[name]) - unit.minimum_mw).clip(0)


def _was_above_minimum_mw(w: Window, name: str) -> float:
    state = w.state.units[name]
    return 0.0 if math.isnan(state.output_mw) else state.output_mw - w.unit(name).minimum_mw * state.online


def _ramp_mw(w: Window, unit: Unit, mw_min: float) -> Array:
    return np.minimum(mw_min * w.periods.ramp_minutes, _range_mw(unit))


def _ramp_up_mw(w: Window, name: str) -> Array:
    unit = w.unit(name)
    ramp = _ramp_mw(w, unit, unit.ramp_up_mw_min)
    if math.isnan(w.state.units[name].output_mw):
        ramp[0] = _range_mw(unit)
    return ramp


def _ramp_down_mw(w: Window, name: str) -> Array:
    unit, available = w.unit(name), w.available_mw[name]
    before = np.r_[w.state.units[name].available_mw, available[:-1]]
    return np.where(available < before - 1e-9, _range_mw(unit), _ramp_mw(w, unit, unit.ramp_down_mw_min))


def _may_stop_at_once(w: Window, name: str) -> float:
    state = w.state.units[name]
    limit = stop_limit_mw(w.unit(name), w.system.clock.interval_minutes)
    return float(not state.output_mw + state.ramp_reserve_mw > limit + 1e-6 or w.available_mw[name][0] == 0)
