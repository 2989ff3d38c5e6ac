"""Facilities whose energy can run out: reservoirs, batteries and generators with a limit on their output."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from simulator.system import Limit, Storage, System, Term, Unit
from simulator.system.clock import Array
from simulator.system.profiles import ever, greatest, least


@dataclass(frozen=True, eq=False)
class Stock:
    """Energy that a facility draws on. It gains `inflow_mwh` in each interval, and cannot be drawn below
    `floor_mwh`. Whatever is above `ceiling_mwh` at the interval's end is lost."""

    initial_mwh: float
    inflow_mwh: Array
    floor_mwh: Array
    ceiling_mwh: Array
    lasts_hours: float = np.inf
    """How long it is until the stock is renewed."""


@dataclass(frozen=True, eq=False)
class Store:
    """The energy behind the resources of this `name`. Their output comes out of every one of `stocks`.

    It charges at up to `charge_share` of its available power. Each MWh charged adds `stored_share`, and each
    MWh sent out takes `drawn_share`.
    """

    name: str
    region: str
    stocks: tuple[Stock, ...]
    charge_share: Array
    stored_share: Array
    drawn_share: Array
    must_take_mw: Array


def reservoir(system: System, storage: Storage, span: slice, spare_mw: Array) -> Store:
    """It keeps back what its final level needs, after later inflow and pumping from `spare_mw`."""
    hours = system.clock.hours
    charge_share, stored_share, sent_share, inflow_mw, size_mwh = (
        system.clock.series(each)[span]
        for each in (
            storage.charge_share,
            storage.charge_efficiency,
            storage.discharge_efficiency,
            storage.inflow_mw,
            storage.energy_mwh,
        )
    )
    pumped_mw = stored_share * np.clip(spare_mw, 0, charge_share * system.available_mw(storage)[span])
    floor_mwh = np.maximum((storage.final_mwh or 0.0) - _still_to_come(hours * (inflow_mw + pumped_mw)), 0)
    stock = Stock(storage.initial_mwh, hours * inflow_mw, floor_mwh, size_mwh)
    return Store(
        storage.name, storage.region, (stock,), charge_share, stored_share, 1 / sent_share, 0 * size_mwh
    )


def in_mwh(system: System, limit: Limit) -> Limit | None:
    """The same limit on one generator's output over a period, or None if it is no such thing."""
    if limit.period == "interval" or len(limit.terms) != 1 or ever(np.isfinite(limit.lower)):
        return None
    term = limit.terms[0]
    unit = system.facilities.get(term.facility)
    if not isinstance(unit, Unit) or term.quantity not in ("output", "fuel"):
        return None
    rates = [term.coefficient]
    if term.quantity == "fuel":
        if ever(unit.no_load_gj_per_hour) or any(ever(start.fuel_gj) for start in unit.starts):
            return None
        rates = [term.coefficient * band.heat_rate_gj_mwh for band in unit.bands]
    per_mwh = max(map(greatest, rates))
    if per_mwh <= 0 or not np.isclose(min(map(least, rates)), per_mwh):
        return None
    penalty = None if limit.penalty is None else limit.penalty * per_mwh
    return replace(limit, terms=(Term(unit.name),), upper=limit.upper / per_mwh, penalty=penalty)


def limited_generator(system: System, unit: Unit, limits: Sequence[Limit], span: slice) -> Store | None:
    """None if it cannot reach any of its limits, or may pay to exceed them."""
    clock, available_mw = system.clock, system.available_mw(unit)[span]
    must_mw = clock.series(np.maximum(unit.must_take_mw, unit.must_run * unit.minimum_mw))[span]
    must_mw = np.minimum(must_mw, available_mw)
    stocks = [_allowance(system, limit, span, available_mw, must_mw) for limit in limits]
    if not (binding := tuple(stock for stock in stocks if stock)):
        return None
    ones = np.ones(len(available_mw))
    return Store(unit.name, unit.region, binding, 0 * ones, ones, ones, must_mw)


def _allowance(
    system: System, limit: Limit, span: slice, available_mw: Array, must_mw: Array
) -> Stock | None:
    """A period's energy arrives at its start, and is lost once there is no time left to use it."""
    clock = system.clock
    assert limit.period != "interval"
    number, length = (each[span] for each in clock.periods(limit.period))
    share_mwh = clock.series(limit.upper)[span] / length
    overrun_price = clock.series(np.inf if limit.penalty is None else limit.penalty)[span]
    inflow_mwh, floor_mwh, ceiling_mwh = np.zeros((3, len(number)))
    binds = False
    for period in np.split(np.arange(len(number)), np.flatnonzero(np.diff(number)) + 1):
        most_mwh = clock.hours * available_mw[period].sum()
        firm = overrun_price[period[0]] >= system.market.unserved_price
        inflow_mwh[period[0]] = min(share_mwh[period].sum(), most_mwh) if firm else most_mwh
        floor_mwh[period] = _still_to_come(clock.hours * must_mw[period])
        ceiling_mwh[period] = _still_to_come(clock.hours * available_mw[period])
        binds |= bool(inflow_mwh[period[0]] < most_mwh)
    return Stock(0.0, inflow_mwh, floor_mwh, ceiling_mwh, length[0] * clock.hours) if binds else None


def _still_to_come(values: Array) -> Array:
    """For each value, the sum of those after it."""
    return np.r_[np.cumsum(values[:0:-1])[::-1], 0.0]
