"""Delta's 30-minute raise and lower services, as reserve products of the engine."""

from typing import Literal

import numpy as np
import xarray as xr

from simulator.runs.nem.headroom import headroom_mw, reach_mw, within_contracts
from simulator.studies.capacity_commitment.fleet import Area, column
from simulator.system import Product, Provider, Storage, Unit
from simulator.system.clock import Array

Direction = Literal["raise", "lower"]

DIRECTIONS: tuple[Direction, ...] = ("raise", "lower")
HOURS = 0.5


def product_name(direction: Direction, region: str) -> str:
    return f"{direction}_30_{region}"


def requirement_mw(area: Area, direction: Direction) -> Array:
    """The coming half-hour's change in what wind and solar leave to be supplied, plus the margin."""
    clock = area.system.clock
    if area.needs.ramp_margin_mw is None:
        return clock.series(0.0)
    residual = np.maximum(area.demand_mw - area.variable_mw, 0.0)
    now = np.arange(clock.intervals) * clock.hours
    rise = np.interp(now + HOURS, now, residual) - residual
    return np.maximum(rise if direction == "raise" else -rise, 0.0) + area.needs.ramp_margin_mw


def _provider(facility: Unit | Storage, direction: Direction) -> Provider:
    return Provider(facility.name, reach_mw(facility, 60 * HOURS, direction))


def products(area: Area, shortfall_price: float) -> list[Product]:
    """Both services, if the region needs them. They do not compete for headroom with faster reserves."""
    providers = area.facilities("slow_start", "fast_start", "firm")
    return [
        Product(
            product_name(direction, area.name),
            direction,
            tuple(_provider(facility, direction) for facility in providers),
            requirement_mw(area, direction),
            duration_hours=HOURS,
            shortfall_price=shortfall_price,
            headroom=("ramping",),
        )
        for direction in DIRECTIONS
        if area.needs.ramp_margin_mw is not None
    ]


def capability_mw(area: Area, run: xr.Dataset, direction: Direction) -> Array:
    """What a run's dispatch leaves room for, whether or not it had the products."""
    total, rises_mw = np.zeros(run.sizes["interval_start"]), {}
    for facility in area.facilities("slow_start", "fast_start", "firm"):
        own = _provider(facility, direction)
        if direction == "raise":
            rises_mw[facility.name] = headroom_mw(area.system, run, own, HOURS)
        else:
            room_mw = column(run, "output_mw", facility.name) - output_range_mw(area, run, facility)[0]
            total += np.clip(room_mw, 0.0, area.during(run, own.online_mw))
    return total + sum(within_contracts(area.system, run, rises_mw, HOURS).values())


def output_range_mw(area: Area, run: xr.Dataset, facility: Unit | Storage) -> tuple[Array, Array]:
    """The lowest and highest output that a facility could hold for 30 minutes, as it was committed."""
    available = area.during(run, area.system.available_mw(facility))
    if isinstance(facility, Unit):
        online = np.round(column(run, "online", facility.name))
        lowest = area.during(run, np.maximum(area.system.minimum_mw(facility), facility.must_take_mw))
        return online * np.minimum(lowest, available), online * available
    # On top of its dispatch, a battery can use the energy, or the space, that it ends the interval with.
    stored, output = column(run, "stored_mwh", facility.name), column(run, "output_mw", facility.name)
    space_mw = (
        (area.during(run, facility.energy_mwh) - stored)
        / area.during(run, facility.charge_efficiency)
        / HOURS
    )
    energy_mw = stored * area.during(run, facility.discharge_efficiency) / HOURS
    return np.maximum(output - space_mw, -available), np.minimum(output + energy_mw, available)
