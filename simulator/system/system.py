"""A whole power system over a span of market time."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simulator.system import checks
from simulator.system.clock import Array, Clock, Profile
from simulator.system.facilities import Storage, Unit
from simulator.system.limits import Constraint, Fuel, FuelLimit
from simulator.system.problems import InputError
from simulator.system.reserves import Product


@dataclass(frozen=True, eq=False)
class Region:
    demand_mw: Profile
    name: str = "system"


@dataclass(frozen=True, eq=False)
class Link:
    """An interconnector. Limits apply to the MW sent, of which `loss_share` does not arrive.

    `shares` pairs a raise product of the origin with one of the destination. Either can be met by reserve
    held for the other, within the link's spare capacity in that direction, and without losses.
    """

    name: str
    origin: str
    destination: str
    forward_mw: Profile
    reverse_mw: Profile
    loss_share: float = 0.0
    shares: tuple[tuple[str, str], ...] = ()


@dataclass(frozen=True, eq=False)
class Market:
    """Price limits in $/MWh, and how far each decision looks.

    Each window keeps `step_hours` and looks `look_ahead_hours` further, in blocks of
    `look_ahead_block_hours` with commitment relaxed. Unserved and surplus energy both cost `unserved_price`.
    """

    price_floor: Profile = -math.inf
    price_cap: Profile = math.inf
    unserved_price: float = 10_000.0
    step_hours: float = 24.0
    look_ahead_hours: float = 24.0
    look_ahead_block_hours: float = 2.0


@dataclass(frozen=True, eq=False)
class System:
    """Everything the engine needs. An inconsistent system cannot be made: it raises `InputError`."""

    clock: Clock
    regions: tuple[Region, ...]
    units: tuple[Unit, ...]
    storage: tuple[Storage, ...] = ()
    fuels: tuple[Fuel, ...] = ()
    fuel_limits: tuple[FuelLimit, ...] = ()
    products: tuple[Product, ...] = ()
    constraints: tuple[Constraint, ...] = ()
    links: tuple[Link, ...] = ()
    market: Market = Market()

    def __post_init__(self) -> None:
        if problems := checks.problems(self):
            raise InputError(problems)

    @cached_property
    def facilities(self) -> dict[str, Unit | Storage]:
        facilities: tuple[Unit | Storage, ...] = (*self.units, *self.storage)
        return {facility.name: facility for facility in facilities}

    def available_mw(self, facility: Unit | Storage) -> Array:
        """Usable capacity in each interval: zero where a unit could not reach its minimum."""
        available = np.minimum(self.clock.series(facility.available_mw), facility.capacity_mw)
        minimum = facility.minimum_mw if isinstance(facility, Unit) else 0.0
        return np.where(available >= minimum, available, 0.0)

    def fuel_price(self, unit: Unit) -> Array:
        """Delivered $/GJ in each interval."""
        price = next((fuel.price_per_gj for fuel in self.fuels if fuel.name == unit.fuel), 0.0)
        return self.clock.series(price + unit.transport_per_gj)
