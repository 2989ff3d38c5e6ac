"""How much reserve a facility can hold.

Reserve is held in bands, as energy is offered. A rule that tied one total to the bands would double the
simplex method's work in a market of many offers.
"""

from collections.abc import Callable, Iterable
from functools import lru_cache, partial

import numpy as np

from simulator.engine.formulation.bids import most_consumed
from simulator.engine.formulation.commitment import stopped_within
from simulator.engine.formulation.dispatch import above_lowest
from simulator.engine.formulation.model import (
    SKIP,
    Expression,
    Model,
    Rule,
    coefficient,
    decide,
    given,
    is_committable,
    online,
    output,
    require,
    reserve,
)
from simulator.engine.formulation.storage import size_lost_mwh, stored_before
from simulator.engine.window import Window
from simulator.system import Product, Profile, Provider, System
from simulator.system.clock import Array
from simulator.system.profiles import ever, greatest
from simulator.system.reserves import GOVERNOR_HOURS


def add_variables(m: Model) -> None:
    m.product = {product.name: product for product in m.system.products}
    m.provider = {(p.name, each.facility): each for p in m.system.products for each in p.providers}
    m.online_providers = dict.fromkeys(key for key, each in m.provider.items() if ever(each.online_mw))
    m.offline_providers = dict.fromkeys(
        key for key, each in m.provider.items() if ever(each.offline_mw) and is_committable(m, key[1])
    )
    m.products_of = {name: [p for p, holder in m.online_providers if holder == name] for name in m.facility}
    m.reserve_bands = {key: range(len(provider.prices)) for key, provider in m.provider.items()}
    m.online_bands, m.offline_bands = _bands(m, m.online_providers), _bands(m, m.offline_providers)
    capacity_mw = {name: greatest(facility.capacity_mw) for name, facility in m.facility.items()}
    decide(m, "reserve_mw", m.online_bands, lambda _, facility, __: 2 * capacity_mw[facility])
    decide(m, "offline_reserve_mw", m.offline_bands, lambda _, unit, __: capacity_mw[unit])
    given(m, "online_capability_mw", m.online_bands, partial(_in_band_mw, _online_capability_mw))
    given(m, "offline_capability_mw", m.offline_bands, partial(_in_band_mw, _offline_capability_mw))
    m.priced_bands = [key for key in _bands(m, m.provider) if ever(m.provider[key[:2]].prices[key[2]])]
    given(m, "reserve_offer", m.priced_bands, _price)
    given(m, "cooling_mw", m.offline_bands, _cooling_mw)
    coefficient(m, "backing_hours", [key for key in m.online_providers if key[1] in m.stores], _backing_hours)


def add_rules(m: Model) -> None:
    require(m, m.online_bands, reserve_capability)
    require(m, m.offline_bands, offline_capability)
    raising, lowering = _headrooms(m, m.online_providers, "raise"), _headrooms(m, m.online_providers, "lower")
    # A unit with no reserve still has a headroom rule: it keeps output within availability.
    bare = [(unit, "") for unit in m.bands_of if not any(name == unit for name, _ in raising)]
    require(m, raising + bare, raise_headroom)
    require(m, lowering, lower_headroom)
    require(m, [key for key in lowering if key[0] in m.must_taken], lower_above_must_take)
    require(m, _headrooms(m, m.offline_providers, "raise"), offline_headroom)
    ends = ("start", "end")
    require(m, [(*key, end) for key in raising if key[0] in m.stores for end in ends], storage_backs_raise)
    require(
        m,
        [(*key, end) for key in lowering if key[0] in m.stores and key[0] not in m.fed for end in ends],
        storage_backs_lower,
    )


def cost(m: Model, t: int) -> Expression:
    offered = sum(m.reserve_offer[p, f, n, t] * _in_band(m, p, f, n, t) for p, f, n in m.priced_bands)
    return m.timing.hours[t] * offered


def held(m: Model, product: str, facility: str, t: int) -> Expression:
    """Reserve from a facility, online or offline."""
    return sum(
        _in_band(m, product, facility, band, t) for band in m.reserve_bands.get((product, facility), ())
    )


def _in_band(m: Model, product: str, facility: str, band: int, t: int) -> Expression:
    holdings = (m.reserve_mw, m.online_providers), (m.offline_reserve_mw, m.offline_providers)
    return sum(mw[product, facility, band, t] for mw, keys in holdings if (product, facility) in keys)


def reserve_capability(m: Model, product: str, facility: str, band: int, t: int) -> Rule:
    """A facility gives only what it can deliver within the response time."""
    capability = m.online_capability_mw[product, facility, band, t]
    return m.reserve_mw[product, facility, band, t] <= capability * online(m, facility, t)


def offline_capability(m: Model, product: str, unit: str, band: int, t: int) -> Rule:
    """A unit that is off counts only if its minimum down time would let it start in time."""
    capability = m.offline_capability_mw[product, unit, band, t]
    wait_hours = m.facility[unit].min_down_hours - m.product[product].response_hours
    stops = sum(m.stop[unit, then] for then in m.timing.begun_before(t, 0, wait_hours) if t < m.timing.kept)
    ready_mw = capability * (1 - m.online[unit, t] - stops) - m.cooling_mw[product, unit, band, t]
    return m.offline_reserve_mw[product, unit, band, t] <= ready_mw


def raise_headroom(m: Model, facility: str, headroom: str, t: int) -> Rule:
    """Output and upward reserve together stay within the capacity that is online."""
    reserve_mw = sum(reserve(m, p, facility, t) for p in _sharing(m, facility, headroom, "raise"))
    return output(m, facility, t) + reserve_mw <= m.available_mw[facility, t] * online(m, facility, t)


def lower_headroom(m: Model, facility: str, headroom: str, t: int) -> Rule:
    """Downward reserve fits above a unit's minimum, or a battery's full charging rate."""
    reserve_mw = sum(reserve(m, p, facility, t) for p in _sharing(m, facility, headroom, "lower"))
    if facility in m.stores:
        return reserve_mw <= output(m, facility, t) + m.chargeable_mw[facility, t]
    return reserve_mw <= above_lowest(m, facility, t) + most_consumed(m, facility, t)


def lower_above_must_take(m: Model, unit: str, headroom: str, t: int) -> Rule:
    reserve_mw = sum(reserve(m, p, unit, t) for p in _sharing(m, unit, headroom, "lower"))
    return reserve_mw <= output(m, unit, t) - m.must_take_mw[unit, t]


def offline_headroom(m: Model, unit: str, headroom: str, t: int) -> Rule:
    sharing = [p for p, name in m.offline_providers if name == unit and headroom in m.product[p].headroom]
    if len(sharing) < 2:
        return SKIP
    bands = _bands(m, [(product, unit) for product in sharing])
    return sum(m.offline_reserve_mw[*band, t] for band in bands) <= m.available_mw[unit, t]


def storage_backs_raise(m: Model, store: str, headroom: str, end: str, t: int) -> Rule:
    """A battery holds the energy to sustain its upward reserves, at both ends of the interval."""
    return _sustained_mwh(m, store, headroom, "raise", t) - _stored(m, store, end, t) <= 0


def storage_backs_lower(m: Model, store: str, headroom: str, end: str, t: int) -> Rule:
    """A battery has room for the energy of its downward reserves, at both ends of the interval."""
    size_mwh = m.size_mwh[store, t] + (size_lost_mwh(m, store, t) if end == "start" else 0)
    return _sustained_mwh(m, store, headroom, "lower", t) + _stored(m, store, end, t) <= size_mwh


def _stored(m: Model, store: str, end: str, t: int) -> Expression:
    return stored_before(m, store, t) if end == "start" else m.stored_mwh[store, t]


def _sustained_mwh(m: Model, store: str, headroom: str, direction: str, t: int) -> Expression:
    sharing = _sharing(m, store, headroom, direction)
    return sum(m.backing_hours[p, store, t] * reserve(m, p, store, t) for p in sharing)


def _sharing(m: Model, facility: str, headroom: str, direction: str) -> list[str]:
    products = (m.product[name] for name in m.products_of[facility])
    return [p.name for p in products if p.direction == direction and headroom in _rooms(m, p, facility)]


def _rooms(m: Model, product: Product, facility: str) -> tuple[str, ...]:
    """Storage always needs the power, and the energy."""
    return product.headroom if product.needs_headroom or facility in m.stores else ()


def _headrooms(m: Model, providers: Iterable[tuple[str, str]], direction: str) -> list[tuple[str, str]]:
    facing = [(m.product[name], facility) for name, facility in providers]
    pairs = [
        (facility, room)
        for p, facility in facing
        if p.direction == direction
        for room in _rooms(m, p, facility)
    ]
    return list(dict.fromkeys(pairs))


def _bands(m: Model, providers: Iterable[tuple[str, str]]) -> list[tuple[str, str, int]]:
    return [(*key, band) for key in providers for band in m.reserve_bands[key]]


def provider_in(system: System, product: str, facility: str) -> Provider:
    return system.provider[product, facility]


def _backing_hours(system: System, name: str, facility: str) -> Profile:
    """The stored energy, or the room, that sustains a MW of a product."""
    product, store = system.named("products", name), system.named("storage", facility)
    share = 1 / store.discharge_efficiency if product.direction == "raise" else store.charge_efficiency
    return product.duration_hours * share


def _within_share(w: Window, name: str, capability_mw: Array) -> Array:
    """The provider's share, of the largest that the requirement could be."""
    product = w.named("products", name)
    if product.provider_share is None:
        return capability_mw
    return np.minimum(capability_mw, w.by_period(product.provider_share) * w.largest_requirement_mw[name])


def _price(w: Window, product: str, facility: str, band: int) -> Array:
    return w.mean(provider_in(w.system, product, facility).prices[band])


def _in_band_mw(capability: Callable[..., Array], w: Window, product: str, facility: str, band: int) -> Array:
    """The part of a provider's capability that is in one band."""
    most_mw, dearer = capability(w, product, facility), provider_in(w.system, product, facility).bands
    if band < len(dearer):
        most_mw = np.minimum(most_mw, w.by_period(dearer[band].above_mw))
    return np.maximum(most_mw - w.by_period(dearer[band - 1].above_mw), 0.0) if band else most_mw


@lru_cache(maxsize=1)
def _online_capability_mw(w: Window, product: str, facility: str) -> Array:
    available = w.available_mw[facility]
    span: Profile = 2 * available
    if facility in w.offers:
        unit, needs_headroom = w.unit(facility), w.named("products", product).needs_headroom
        span = available - w.by_period(unit.minimum_mw - unit.bid_mw) if needs_headroom else np.inf
    if w.named("products", product).direction == "inertia":
        span = np.where(available > 0, 2 * w.by_period(w.system.facilities[facility].capacity_mw), 0.0)
    elif facility in w.offers and (own := w.named("products", product)).response_hours >= GOVERNOR_HOURS:
        ramp_mw_min = unit.ramp_up_mw_min if own.direction == "raise" else unit.ramp_down_mw_min
        span = np.minimum(span, w.by_period(ramp_mw_min) * 60 * own.response_hours)
    capability = np.minimum(w.mean(provider_in(w.system, product, facility).online_mw), np.maximum(span, 0))
    return _within_share(w, product, capability)


def _offline_capability_mw(w: Window, product: str, unit: str) -> Array:
    capability = np.minimum(w.mean(provider_in(w.system, product, unit).offline_mw), w.available_mw[unit])
    return _within_share(w, product, capability)


def _cooling_mw(w: Window, product: str, unit: str, band: int) -> Array | float:
    wait_hours = w.unit(unit).min_down_hours - w.named("products", product).response_hours
    stopped = stopped_within(w, unit, wait_hours)
    return stopped * _in_band_mw(_offline_capability_mw, w, product, unit, band) if stopped.any() else 0.0
