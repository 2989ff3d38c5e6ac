"""Batteries, pumped hydro and reservoirs."""

import numpy as np

from simulator.engine.formulation.model import (
    Expression,
    Model,
    Rule,
    coefficient,
    decide,
    given,
    require,
)
from simulator.engine.window import Window
from simulator.system.clock import Array
from simulator.system.profiles import ever, greatest, varies


def add_variables(m: Model) -> None:
    stores = m.system.storage
    m.stores = [store.name for store in stores]
    m.fed = [store.name for store in stores if ever(store.inflow_mw)]
    m.resized = [store.name for store in stores if varies(store.energy_mwh)]
    m.spilling = [name for name in m.stores if name in m.fed or name in m.resized]
    power_mw = {store.name: store.capacity_mw for store in stores}
    size_mwh = {store.name: greatest(store.energy_mwh) for store in stores}
    decide(m, "charge_mw", m.stores, lambda name: greatest(power_mw[name] * m.facility[name].charge_share))
    decide(m, "discharge_mw", m.stores, lambda name: greatest(power_mw[name]))
    decide(m, "stored_mwh", m.stores, size_mwh.get)
    decide(m, "charging", m.stores, integer=True)
    given(m, "was_stored_mwh", m.stores, lambda w, store: w.state.stored_mwh[store])
    decide(m, "spill_mw", m.spilling)
    coefficient(m, "size_mwh", m.stores, lambda s, store: s.facilities[store].energy_mwh)
    coefficient(m, "stored_share", m.stores, lambda s, store: s.facilities[store].charge_efficiency)
    coefficient(m, "drawn_share", m.stores, lambda s, store: 1 / s.facilities[store].discharge_efficiency)
    given(m, "wear_price", m.stores, lambda w, store: w.by_period(w.named("storage", store).offer_per_mwh))
    given(m, "chargeable_mw", m.stores, _chargeable_mw)
    given(m, "size_lost_mwh", m.resized, _size_lost_mwh)
    given(m, "inflow_mw", m.fed, lambda w, store: w.mean(w.named("storage", store).inflow_mw))
    m.margins = [(store.name, band) for store in stores for band in range(len(store.bands))]
    m.dearer_margins = [(name, band) for name, band in m.margins if band]
    decide(m, "dearer_trade_mw", m.dearer_margins)
    given(m, "margin_rise", m.margins, _margin_rise)
    given(m, "cheaper_trade_mw", m.dearer_margins, _cheaper_trade_mw)


def add_rules(m: Model) -> None:
    require(m, m.stores, storage_balance, charge_limit, discharge_limit)
    require(m, m.resized, varying_size, lost_when_shrinking)
    require(m, m.spilling, spill_limit)
    require(m, m.dearer_margins, storage_band)


def cost(m: Model, t: int) -> Expression:
    wear = sum(m.wear_price[s, t] * m.discharge_mw[s, t] for s in m.stores)
    margins = sum(
        m.margin_rise[s, band, t] * (m.dearer_trade_mw[s, band, t] if band else _trade_mw(m, s, t))
        for s, band in m.margins
    )
    return m.timing.hours[t] * (wear + margins)


def stored_before(m: Model, store: str, t: int) -> Expression:
    return m.stored_mwh[store, t - 1] if t else m.was_stored_mwh[store, t]


def storage_balance(m: Model, name: str, t: int) -> Rule:
    gain_mw = (
        m.charge_mw[name, t] * m.stored_share[name, t] - m.discharge_mw[name, t] * m.drawn_share[name, t]
    )
    if name in m.spilling:
        gain_mw += _inflow_mw(m, name, t) - m.spill_mw[name, t]
    return m.stored_mwh[name, t] == stored_before(m, name, t) + m.timing.hours[t] * gain_mw


def varying_size(m: Model, store: str, t: int) -> Rule:
    """Any other store has its size as a bound."""
    return m.stored_mwh[store, t] <= m.size_mwh[store, t]


def lost_when_shrinking(m: Model, store: str, t: int) -> Rule:
    """Energy that no longer fits is gone before any of it can be used."""
    return stored_before(m, store, t) - m.timing.hours[t] * m.spill_mw[store, t] <= m.size_mwh[store, t]


def spill_limit(m: Model, store: str, t: int) -> Rule:
    """Inflow may be spilt, and so may energy that no longer fits."""
    return m.spill_mw[store, t] <= _inflow_mw(m, store, t) + size_lost_mwh(m, store, t) / m.timing.hours[t]


def charge_limit(m: Model, store: str, t: int) -> Rule:
    """A battery goes one way at a time; otherwise it would burn energy when prices are negative."""
    return m.charge_mw[store, t] <= m.chargeable_mw[store, t] * m.charging[store, t]


def discharge_limit(m: Model, store: str, t: int) -> Rule:
    return m.discharge_mw[store, t] <= m.available_mw[store, t] * (1 - m.charging[store, t])


def storage_band(m: Model, store: str, band: int, t: int) -> Rule:
    """Trade beyond the bands below pays this band's rise in margin."""
    return _trade_mw(m, store, t) <= m.cheaper_trade_mw[store, band, t] + m.dearer_trade_mw[store, band, t]


def _trade_mw(m: Model, store: str, t: int) -> Expression:
    return m.charge_mw[store, t] + m.discharge_mw[store, t]


def _margin_rise(w: Window, store: str, band: int) -> Array:
    bands = w.named("storage", store).bands
    return w.mean(bands[band].markup) - (w.mean(bands[band - 1].markup) if band else 0.0)


def _cheaper_trade_mw(w: Window, store: str, band: int) -> Array:
    return w.mean(w.named("storage", store).bands[band - 1].up_to_mw)


def size_lost_mwh(m: Model, store: str, t: int) -> Expression:
    return m.size_lost_mwh[store, t] if store in m.resized else 0


def _inflow_mw(m: Model, store: str, t: int) -> Expression:
    return m.inflow_mw[store, t] if store in m.fed else 0


def _chargeable_mw(w: Window, store: str) -> Array:
    return w.by_period(w.named("storage", store).charge_share) * w.available_mw[store]


def _size_lost_mwh(w: Window, store: str) -> Array:
    size_mwh = w.mean(w.named("storage", store).energy_mwh)
    return np.maximum(np.r_[w.state.stored_mwh[store], size_mwh[:-1]] - size_mwh, 0.0)
