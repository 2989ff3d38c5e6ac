"""Generators and batteries. Quantities are MW, MWh, hours, GJ and dollars."""

import math
from dataclasses import dataclass

from simulator.system.clock import Profile
from simulator.system.profiles import greatest, ratio


@dataclass(frozen=True, eq=False)
class Band:
    """A slice of a unit's range, from the end of the band before (or zero) to `up_to_mw`.

    It is offered at its marginal cost plus `markup`, or at `price` where that is set.
    `stays_dispatched` tells settlement whether that offer is made only to keep the unit running. It is 1 or
    0, or NaN at times when settlement is to judge that.
    """

    up_to_mw: Profile
    heat_rate_gj_mwh: Profile = 0.0
    cost_per_mwh: Profile = 0.0
    markup: Profile = 0.0
    price: Profile | None = None
    stays_dispatched: Profile | None = None


@dataclass(frozen=True, eq=False)
class Bid:
    """Load that is taken while the price is below `price`."""

    size_mw: Profile
    price: Profile


@dataclass(frozen=True)
class Start:
    """What a start costs once the unit has been off for `after_hours`."""

    after_hours: float = 0.0
    cost: Profile = 0.0
    fuel_gj: Profile = 0.0


@dataclass(frozen=True)
class Initial:
    """A unit's state before the first interval: on or off, for how long, and its output.

    With no `output_mw`, the first interval is free of ramp limits. A `free` unit is taken to have long
    been in whichever state suits the first interval.
    """

    online: bool = False
    hours: float = math.inf
    output_mw: float | None = None
    free: bool = False


@dataclass(frozen=True, eq=False)
class Unit:
    """A generator. One that is not `committable` is online whenever available, with no minimum or starts.

    Ramp limits apply to changes of output, less the minimum that a start or stop jumps. `start_limit_mw` and
    `stop_limit_mw` cap output in the first and last interval online. Each is by default one interval's ramp,
    and is never below that interval's minimum.
    With `run_up_mw_min`, a unit that starts climbs to its minimum at just that rate, and holds no reserve
    until it is there. Its minimum up time, and any initial hours online, must cover `run_up_hours`.
    While `available_mw` is zero or below the minimum, the unit is off. An outage overrides `must_run`,
    the minimum up time and the stop limit, and a unit may ramp down as far as its availability falls.
    Without foresight its ramp gives way only as far as that fall forces.
    `must_run` waits for the minimum down time of an outage or of an earlier window's stop, but a unit cannot
    stop in order to dodge it. `must_take_mw` is output that cannot be curtailed. Emission rates are only
    reported.
    One with `bids` can also consume, as a load or a battery that looks after its own charge does. Its output
    is then below zero. A fall in what it bids does the same to the ramp up.
    """

    name: str
    bands: tuple[Band, ...]
    committable: bool = True
    minimum_mw: Profile = 0.0
    available_mw: Profile = math.inf
    must_run: Profile = 0.0
    must_take_mw: Profile = 0.0
    fuel: str | None = None
    transport_per_gj: Profile = 0.0
    no_load_gj_per_hour: Profile = 0.0
    no_load_cost_per_hour: Profile = 0.0
    certificate_per_mwh: Profile = 0.0
    loss_factor: Profile = 1.0
    ramp_up_mw_min: Profile = math.inf
    ramp_down_mw_min: Profile = math.inf
    start_limit_mw: Profile | None = None
    stop_limit_mw: Profile | None = None
    min_up_hours: float = 0.0
    min_down_hours: float = 0.0
    starts: tuple[Start, ...] = (Start(),)
    shutdown_cost: Profile = 0.0
    initial: Initial = Initial()
    region: str = "system"
    owner: str = ""
    station: str = ""
    technology: str = ""
    emissions_t_mwh: Profile = 0.0
    emissions_t_gj: Profile = 0.0
    bids: tuple[Bid, ...] = ()
    run_up_mw_min: float = math.inf

    @property
    def run_up_hours(self) -> float:
        return 0.0 if self.run_up_mw_min == math.inf else greatest(self.minimum_mw) / self.run_up_mw_min / 60

    @property
    def bid_mw(self) -> Profile:
        """The most that it can consume."""
        return sum((bid.size_mw for bid in self.bids), 0.0)

    @property
    def capacity_mw(self) -> Profile:
        return self.bands[-1].up_to_mw


@dataclass(frozen=True, eq=False)
class Storage:
    """A battery, pumped hydro or a reservoir. `cost_per_mwh` is wear on discharge.

    It charges at up to `charge_mw`, by default its capacity, and `available_mw` limits both ways in
    proportion. `inflow_mw` adds to the store, or is spilt, as is energy that no longer fits when
    `energy_mwh` falls. Ending the clock with `final_mwh` is a firm limit.
    The markup of each of its `bands` is a margin that it asks on every MWh in that band, either way. So it
    offers that far above the value of its stored energy, and bids that far below.
    """

    name: str
    capacity_mw: Profile
    energy_mwh: Profile
    charge_efficiency: Profile = 1.0
    discharge_efficiency: Profile = 1.0
    initial_mwh: float = 0.0
    available_mw: Profile = math.inf
    cost_per_mwh: Profile = 0.0
    region: str = "system"
    owner: str = ""
    station: str = ""
    technology: str = "battery"
    charge_mw: Profile | None = None
    inflow_mw: Profile = 0.0
    final_mwh: float | None = None
    bands: tuple[Band, ...] = ()
    loss_factor: Profile = 1.0
    certificate_per_mwh: Profile = 0.0

    @property
    def offer_per_mwh(self) -> Profile:
        """Its wear less its certificates, at the reference node.

        It buys and sells at one loss factor, which cancels in the rest.
        """
        return (self.cost_per_mwh - self.certificate_per_mwh) / self.loss_factor

    @property
    def charge_share(self) -> Profile:
        """Charging capacity as a share of discharging capacity."""
        return 1.0 if self.charge_mw is None else ratio(self.charge_mw, self.capacity_mw)
