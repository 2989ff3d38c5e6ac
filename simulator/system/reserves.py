"""Reserve products: what is required, and who can provide it."""

from dataclasses import dataclass
from typing import Literal

from simulator.system.clock import Profile


@dataclass(frozen=True)
class Risk:
    """A contingency: facilities whose output, and reserve, are lost together."""

    name: str
    facilities: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Provider:
    """What one facility can give while online and (if it starts fast enough) while offline, in MW."""

    facility: str
    online_mw: Profile
    offline_mw: Profile = 0.0
    price: float = 0.0


@dataclass(frozen=True, eq=False)
class DemandStep:
    """Reserve beyond the requirement that is worth buying at up to `price`."""

    width_mw: Profile
    price: Profile


@dataclass(frozen=True, eq=False)
class Product:
    """A reserve service. Its requirement is `requirement_mw` plus `risk_share` of the largest risk.

    It is met by its providers, by the products in `counts`, and by `contracted_mw`. What a risk's own
    facilities hold does not cover that risk. No provider holds more of this product than `provider_share`
    of the requirement. Products that name the same `headroom` cannot use the same spare capacity, or the
    same stored energy. Reserve that `uses_ramp` counts as output in ramp-up, start and stop limits.
    """

    name: str
    direction: Literal["raise", "lower"]
    providers: tuple[Provider, ...] = ()
    requirement_mw: Profile = 0.0
    risk_share: float = 0.0
    risks: tuple[Risk, ...] = ()
    demand_curve: tuple[DemandStep, ...] = ()
    counts: tuple[str, ...] = ()
    contracted_mw: Profile = 0.0
    provider_share: float | None = None
    duration_hours: float = 0.0
    shortfall_price: float = 2000.0
    headroom: tuple[str, ...] = ("shared",)
    uses_ramp: bool = False
