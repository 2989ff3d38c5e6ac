"""Fuel contracts and generic constraints."""

import math

import numpy as np

from simulator.engine.formulation.commitment import starts_by_kind
from simulator.engine.formulation.model import (
    SKIP,
    UNLIMITED,
    Expression,
    Model,
    Rule,
    decide,
    given,
    online,
    output,
    require,
)
from simulator.engine.formulation.providers import held
from simulator.engine.fuel_budgets import Budget
from simulator.engine.window import Window
from simulator.system import FuelLimit, Term
from simulator.system.clock import Array
from simulator.system.offers import band_mw


def add_variables(m: Model) -> None:
    m.contract = {limit.name: limit for limit in m.system.fuel_limits}
    # A window can touch one contract period a day, one more at its edge, and two cut by the run's ends.
    slots = range(math.ceil(sum(m.timing.hours) / 24) + 3)
    m.budgets = [(name, slot) for name in m.contract for slot in slots]
    decide(m, "burnt_gj", m.contract)
    decide(m, "ahead_of_pace_gj", m.budgets)
    decide(m, "untaken_gj", m.budgets)
    given(m, "in_budget", m.budgets, lambda w, *key: w.mean(_budget(w, *key).intervals))
    given(m, "allowance_gj", m.budgets, lambda w, *key: _budget(w, *key).allowance_gj)
    given(m, "obligation_gj", m.budgets, lambda w, *key: _budget(w, *key).obligation_gj)
    given(m, "borrowable_gj", m.budgets, _borrowable_gj)
    given(m, "untaken_price", m.contract, _untaken_price)

    m.row = {row.name: row for row in m.system.constraints}
    m.soft_rows = [name for name, row in m.row.items() if row.penalty is not None]
    decide(m, "below_limit", m.soft_rows, lambda name: None if np.isfinite(m.row[name].lower).any() else 0)
    decide(m, "above_limit", m.soft_rows)
    given(m, "lower_limit", m.row, lambda w, name: w.mean(w.named("constraints", name).lower))
    given(m, "upper_limit", m.row, lambda w, name: w.mean(w.named("constraints", name).upper))


def add_rules(m: Model) -> None:
    require(m, m.contract, fuel_burnt, shared=True)
    require(m, m.budgets, fuel_pace, fuel_limit, take_or_pay)
    require(m, m.row, generic_constraint_lower, generic_constraint_upper, shared=True)


def cost(m: Model, t: int) -> Expression:
    broken = sum(m.row[n].penalty * (m.below_limit[n, t] + m.above_limit[n, t]) for n in m.soft_rows)
    fuel = sum(
        _pace_price(m, m.contract[name]) * m.ahead_of_pace_gj[name, slot, t]
        + m.untaken_price[name, t] * m.untaken_gj[name, slot, t]
        for name, slot in m.budgets
    )
    return m.timing.hours[t] * broken + fuel


def fuel_burnt(m: Model, contract: str, t: int) -> Rule:
    return m.burnt_gj[contract, t] == sum(_burnt_gj(m, unit, t) for unit in m.contract[contract].units)


def fuel_pace(m: Model, contract: str, slot: int, t: int) -> Rule:
    """Fuel beyond a window's share of what is left costs extra. Budgets are written on period 0."""
    if t:
        return SKIP
    return (
        _used_gj(m, contract, slot)
        <= m.allowance_gj[contract, slot, t] + m.ahead_of_pace_gj[contract, slot, t]
    )


def fuel_limit(m: Model, contract: str, slot: int, t: int) -> Rule:
    """With no overrun price, a window can borrow only what later windows have left."""
    return m.ahead_of_pace_gj[contract, slot, t] <= (0 if t else m.borrowable_gj[contract, slot, t])


def take_or_pay(m: Model, contract: str, slot: int, t: int) -> Rule:
    """Fuel that is owed and not burnt is paid for anyway."""
    if t:
        return m.untaken_gj[contract, slot, t] <= 0
    return _used_gj(m, contract, slot) + m.untaken_gj[contract, slot, t] >= m.obligation_gj[contract, slot, t]


def generic_constraint_lower(m: Model, name: str, t: int) -> Rule:
    if not np.isfinite(m.row[name].lower).any():
        return SKIP
    slack = m.below_limit[name, t] if name in m.soft_rows else 0
    return sum(_term(m, term, t) for term in m.row[name].terms) + slack - m.lower_limit[name, t] >= 0


def generic_constraint_upper(m: Model, name: str, t: int) -> Rule:
    if not np.isfinite(m.row[name].upper).any():
        return SKIP
    slack = m.above_limit[name, t] if name in m.soft_rows else 0
    return sum(_term(m, term, t) for term in m.row[name].terms) - slack - m.upper_limit[name, t] <= 0


def _term(m: Model, term: Term, t: int) -> Expression:
    match term.quantity:
        case "output":
            quantity = output(m, term.facility, t)
        case "online":
            quantity = online(m, term.facility, t)
        case "flow":
            quantity = m.forward_mw[term.facility, t] - m.reverse_mw[term.facility, t]
        case product:
            quantity = held(m, product, term.facility, t)
    return term.coefficient * quantity


def _burnt_gj(m: Model, name: str, t: int) -> Expression:
    unit = m.facility[name]
    rates = [band.heat_rate_gj_mwh for band in unit.bands]
    at_minimum = unit.no_load_gj_per_hour + float(band_mw(unit, 0, unit.minimum_mw)[:, 0] @ rates)
    hourly = at_minimum * online(m, name, t) + sum(rates[b] * m.band_mw[name, b, t] for b in m.bands_of[name])
    starts = zip(unit.starts, starts_by_kind(m, name, t), strict=True) if unit.committable else ()
    return m.timing.hours[t] * hourly + sum(kind.fuel_gj * start for kind, start in starts)


def _used_gj(m: Model, contract: str, slot: int) -> Expression:
    return sum(m.in_budget[contract, slot, t] * m.burnt_gj[contract, t] for t in m.periods)


def _pace_price(m: Model, limit: FuelLimit) -> float:
    """The overrun price; or, with none, a price at which borrowing only ever averts unserved energy."""
    if limit.overrun_per_gj is not None:
        return limit.overrun_per_gj
    rate = max((m.facility[unit].bands[-1].heat_rate_gj_mwh for unit in limit.units), default=0.0)
    return m.system.market.unserved_price / 2 / max(rate, 1.0)


def _budget(w: Window, contract: str, slot: int) -> Budget:
    budgets = w.budgets[contract]
    return budgets[slot] if slot < len(budgets) else Budget(np.zeros(w.system.clock.intervals))


def _borrowable_gj(w: Window, contract: str, slot: int) -> float:
    unlimited = w.named("fuel_limits", contract).overrun_per_gj is not None
    return UNLIMITED if unlimited else _budget(w, contract, slot).borrowable_gj


def _untaken_price(w: Window, contract: str) -> Array | float:
    units = w.named("fuel_limits", contract).units
    return float(w.system.fuel_price(w.unit(units[0])).mean()) if units else 0.0
