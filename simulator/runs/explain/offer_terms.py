"""What one more MWh from a facility costs: its offer, and the value of whatever moves with its output."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from simulator.runs.explain.interval_arrays import CENT, HELD_MW, Moment
from simulator.runs.wording import money, words
from simulator.settlement.regional_prices import REGIONAL_PRICE

LIMITS = {
    "fuel": ("Fuel limit", "for fuel under the limit"),
    "take_or_pay": ("Take-or-pay", "for fuel under the contract"),
    "energy": ("Energy limit", "for its share of the energy limit"),
    "constraint": ("Constraint", "for its part in the constraint"),
}
"""For each kind of limit, the cause that it is, and the words for its term."""
TRADE_OFF = "Reserve trade-off"


class OfferTerm(NamedTuple):
    """So many dollars added to an offer of one MWh."""

    dollars: float
    kind: str
    why: str


class MarginalOffer(NamedTuple):
    """`terms` always go with it. A store's offer is a cause of its own `kind`."""

    price: float
    text: str
    terms: Sequence[OfferTerm] = ()
    kind: str = ""


def with_terms(now: Moment) -> np.ndarray:
    """Which facilities may have anything added to their offers."""
    priced = now.unlimited_reserve_price >= CENT
    risks = now.contingency[priced & (now.contingency >= 0)]
    largest = abs((now.in_risk @ now.output_mw)[:, None] - now.contingency_mw[priced]) < HELD_MW
    found = (now.reserve_mw > HELD_MW).any(axis=1)
    found |= (now.unlimited_reserve_price - now.reserve_offer >= CENT).any(axis=1)
    found |= now.in_risk[risks].any(axis=0) | now.in_risk[largest.any(axis=1)].any(axis=0)
    found |= now.constraint_coefficient[now.constraint_price != 0].any(axis=0)
    limited = {*now.storage, *now.use_facility}
    return found | [name in limited for name in now.facility]


def offers_of(now: Moment, unit: int) -> Iterator[MarginalOffer]:
    """For the last MW that it made, and for the next."""
    name = now.facility[unit]
    if name in now.storage:
        yield from _store_offers(now, unit, now.storage.index(name))
    for price, uses in ((now.offer_last[unit], now.use_last), (now.offer_next[unit], now.use_next)):
        if math.isfinite(price):
            yield MarginalOffer(
                float(price), f"{name} offers {money(price)}", list(_limit_terms(now, name, uses))
            )


def _store_offers(now: Moment, unit: int, store: int) -> Iterator[MarginalOffer]:
    output_mw, value = now.output_mw[unit], now.stored_value[store]
    is_water = "hydro" in now.technology[unit]
    prices = {}
    if -HELD_MW < output_mw < now.available_mw[unit] - HELD_MW:
        prices["discharge"] = value / now.discharge_efficiency[store] + now.discharge_cost[store]
    if HELD_MW - now.available_mw[unit] * now.charge_share[store] < output_mw < HELD_MW:
        prices["charge"] = value * now.charge_efficiency[store]
    for action, price in prices.items():
        doing = f"{action}s {abs(output_mw):,.1f} MW" if abs(output_mw) > HELD_MW else f"is ready to {action}"
        net = f", or {money(price)} with its losses and costs" if abs(price - value) >= CENT else ""
        worth = f"Its {'water' if is_water else 'stored energy'} is worth {money(value)}/MWh{net}"
        limits = list(_limit_terms(now, now.facility[unit], now.use_next))
        for markup in dict.fromkeys((now.markup_last[store], now.markup_next[store])):
            asked = OfferTerm(markup if action == "discharge" else -markup, "Storage", "for its markup")
            terms = [*limits, asked] if markup else limits
            yield MarginalOffer(price, f"{now.facility[unit]} {doing}. {worth}", terms, "Storage")


def _limit_terms(now: Moment, facility: str, uses: np.ndarray) -> Iterator[OfferTerm]:
    for key, user, use in zip(now.use_limit, now.use_facility, uses, strict=True):
        if user == facility and abs(use * (value := now.limit_value[now.limit.index(key)])) >= CENT:
            kind, name = key.split(" ", 1)
            cause, why = LIMITS[kind]
            working = f" ({use:,.2f} GJ at {money(abs(value))})" if kind in ("fuel", "take_or_pay") else ""
            yield OfferTerm(use * value, cause, f"{why} {name}{working}")


def constraint_terms(now: Moment, unit: int) -> Iterator[OfferTerm]:
    cause, why = LIMITS["constraint"]
    values = (-now.constraint_coefficient[:, unit] * now.constraint_price).tolist()
    for name, value in zip(now.constraint, values, strict=True):
        if abs(value) >= CENT:
            yield OfferTerm(value, cause, f"{why} {name}")


def reserve_terms(now: Moment, unit: int) -> Iterator[OfferTerm]:
    offers = now.reserve_offer_last if "reserve_offer_last" in now else now.reserve_offer
    prices = now.unlimited_reserve_price
    if REGIONAL_PRICE in now:
        region = now.region.index(now.facility_region[unit])
        prices = prices - now.reserve_price + now.regional_reserve_price[region]
    for product in np.flatnonzero(prices >= CENT).tolist():
        name, price = words(now.product[product]), prices[product]
        margin, added = price - offers[unit, product], now.risk_share[product] * price
        # A provider that holds none may be just at the point where it would, as when it is exactly full.
        if margin >= CENT:
            if now.direction[product] == "raise":
                yield OfferTerm(margin, TRADE_OFF, f"for the {name} it gives up")
            else:
                yield OfferTerm(-margin, TRADE_OFF, f"for the {name} it gains")
        if now.contingency[product] >= 0 and added >= CENT:
            largest = abs(now.in_risk @ now.output_mw - now.contingency_mw[product]) < HELD_MW
            if now.in_risk[largest, unit].any():
                yield OfferTerm(added, TRADE_OFF, f"for the {name} that covers its loss")
            elif now.in_risk[now.contingency[product], unit] and now.output_mw[unit] > HELD_MW:
                added *= now.contingency_mw[product] / now.output_mw[unit]
                yield OfferTerm(
                    added, TRADE_OFF, f"for the {name} that covers the loss of one of its machines"
                )
