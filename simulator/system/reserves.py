"""Reserve products: what is required, and who can provide it."""

from dataclasses import dataclass, field
from typing import Literal

from simulator.system.clock import Profile

GOVERNOR_HOURS = 1 / 60
"""A response that is quicker than this comes from the governor, which the dispatch ramp rate does not
limit."""


@dataclass(frozen=True)
class Risk:
    """A contingency: facilities whose output, and reserve, are lost together.

    If they are shared equally by several `machines` that are running, only one machine's part is lost.
    """

    name: str
    facilities: tuple[str, ...]
    machines: Profile = field(default=1.0, compare=False)


@dataclass(frozen=True)
class ReserveBand:
    """A provider's price for reserve beyond `above_mw`."""

    above_mw: Profile
    price: Profile


@dataclass(frozen=True)
class Trapezium:
    """Reserve against output: `reserve_mw` between the break points, tapering to nothing at the enablement
    limits. Outside those limits a facility may still run, but holds none."""

    reserve_mw: Profile
    enablement_min_mw: Profile
    low_break_mw: Profile
    high_break_mw: Profile
    enablement_max_mw: Profile


@dataclass(frozen=True, eq=False)
class Provider:
    """What one facility can give while online and (if it starts fast enough) while offline, in MW.

    It asks `price` up to the first of any dearer `bands`. Only `performance_factor` of what it holds counts.
    """

    facility: str
    online_mw: Profile
    offline_mw: Profile = 0.0
    price: Profile = 0.0
    bands: tuple[ReserveBand, ...] = ()
    trapezium: Trapezium | None = None
    performance_factor: Profile = 1.0

    @property
    def prices(self) -> list[Profile]:
        """Of the first band, and then of the dearer ones."""
        return [self.price, *(band.price for band in self.bands)]


@dataclass(frozen=True, eq=False)
class DemandStep:
    """Reserve beyond the requirement that is worth buying at up to `price`."""

    width_mw: Profile
    price: Profile


@dataclass(frozen=True, eq=False)
class Product:
    """A reserve service. Its requirement is `requirement_mw` plus `risk_share` of the largest risk.

    A product that counts towards another is never bought beyond its own requirement to stand in for it.
    Each is met by its providers, by the products in `counts`, and by `contracted_mw`. What a risk's own
    facilities hold does not cover that risk. No provider holds more of this product than `provider_share`
    of the requirement. Products that name the same `headroom` cannot use the same spare capacity, or the
    same stored energy. Reserve that `uses_ramp` counts as a change of output in ramp, start and stop
    limits. Reserve is due `response_hours` after it is called. A unit must by then be able to restart, or
    still be online and, unless it is a governor's response, have ramped that far.
    "inertia" needs no headroom, and is counted as the MW of contingency that it can slow to the safe rate.
    The price is held within `price_cap`, or else within the market's cap.
    Without `needs_headroom`, only a unit's offer and trapezium limit what it holds. A product with
    `joint_capacity` also takes up room in a facility's trapeziums for the products that have none.
    Unless `shortfall_sets_price`, prices are found as if no more had been required than was held.
    """

    name: str
    direction: Literal["raise", "lower", "inertia"]
    providers: tuple[Provider, ...] = ()
    requirement_mw: Profile = 0.0
    risk_share: Profile = 0.0
    risks: tuple[Risk, ...] = ()
    demand_curve: tuple[DemandStep, ...] = ()
    counts: tuple[str, ...] = ()
    contracted_mw: Profile = 0.0
    provider_share: Profile | None = None
    duration_hours: Profile = 0.0
    shortfall_price: Profile = 2000.0
    headroom: tuple[str, ...] = ("shared",)
    uses_ramp: bool = False
    price_cap: Profile | None = None
    response_hours: float = 0.0
    needs_headroom: bool = True
    joint_capacity: bool = False
    may_exceed: bool = False
    shortfall_sets_price: bool = True
