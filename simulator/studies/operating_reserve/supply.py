"""Who can give operating reserve, and how much a dispatch leaves (AEMO, sections 5.2 to 5.4 and A3)."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from simulator.readers.inputs import Inputs
from simulator.readers.schemas.regions import ReserveOfferRow
from simulator.runs.dataset import TIME, positions
from simulator.runs.nem.headroom import battery_reach_mw, during, reach_mw, within_contracts
from simulator.system import Profile, Provider, ReserveBand, Storage, System, Unit
from simulator.system.clock import Array
from simulator.tables.rows import grouped

DISPATCH_MINUTES = 5


@dataclass(frozen=True)
class FastStart:
    """A unit that is offline. After `start_minutes` it is at its minimum, and then it ramps."""

    unit: Unit
    start_minutes: float

    def reach_mw(self, minutes: float) -> Profile:
        if minutes < self.start_minutes:
            return 0.0
        if minutes == self.start_minutes:  # its ramp rate may be infinite
            return self.unit.minimum_mw
        ramped_mw = self.unit.ramp_up_mw_min * (minutes - self.start_minutes)
        return np.minimum(self.unit.minimum_mw + ramped_mw, self.unit.capacity_mw)

    def notice_minutes(self, reserve_mw: Profile) -> Profile:
        """How long it takes to reach `reserve_mw`."""
        return (
            self.start_minutes + np.maximum(reserve_mw - self.unit.minimum_mw, 0.0) / self.unit.ramp_up_mw_min
        )


def fast_starts(inputs: Inputs, system: System) -> dict[str, FastStart]:
    """The units that are sure to be free to start within the horizon, each taken to be cold."""
    starts, hours = grouped(inputs.starts), inputs.settings.operating_reserve.horizon_minutes / 60
    return {
        unit.name: FastStart(
            unit, 60 * max((row.hours_to_synchronise for row in starts[unit.name]), default=0)
        )
        for unit in system.units
        if unit.committable and unit.min_down_hours <= hours
    }


def product_name(region: str) -> str:
    return f"operating_reserve_{region}"


def capabilities(inputs: Inputs, system: System) -> dict[str, Provider]:
    """What each facility can physically deliver within the horizon, online and offline."""
    minutes, quick = inputs.settings.operating_reserve.horizon_minutes, fast_starts(inputs, system)
    boundary_mw = {row.region: row.reserve_mw for row in inputs.regions if row.boundary}
    providers = {store.name: Provider(store.name, reach_mw(store, minutes)) for store in system.storage}
    for unit in system.units:
        online_mw = boundary_mw.get(unit.region, reach_mw(unit, minutes))
        offline_mw = quick[unit.name].reach_mw(minutes) if unit.name in quick else 0.0
        providers[unit.name] = Provider(unit.name, online_mw, offline_mw)
    return providers


def offered(capability: Provider, rows: list[ReserveOfferRow], priced: bool) -> Provider:
    """A facility's capability, limited to its bands and, if they are `priced`, at their prices."""
    if not rows:
        return capability
    rows = sorted(rows, key=lambda row: row.band)
    tops_mw = np.cumsum([row.reserve_mw for row in rows]).tolist()
    dearer = tuple(ReserveBand(mw, row.price) for mw, row in zip(tops_mw, rows[1:], strict=False))
    online_mw, offline_mw = (
        np.minimum(mw, tops_mw[-1]) for mw in (capability.online_mw, capability.offline_mw)
    )
    return Provider(
        capability.facility, online_mw, offline_mw, *((rows[0].price, dearer) if priced else (0.0, ()))
    )


def deliverable_mw(
    inputs: Inputs, system: System, facility: Unit | Storage, run: xr.Dataset
) -> dict[str, Array]:
    """By obligation, the output that a facility could be counted on for a horizon after each interval.

    The offer obligation ignores ramp rates. The ramp obligation allows one dispatch interval's ramp from
    where the facility was. Reserve that is due after the run is judged on its last interval.
    """
    rules, clock, own = inputs.settings.operating_reserve, system.clock, run.sel(facility=facility.name)
    now = np.arange(run.sizes[TIME])
    due = np.minimum(now + clock.count(rules.horizon_minutes / 60), now[-1])
    available_mw = during(system, run, system.available_mw(facility))
    output_mw = own["output_mw"].to_numpy()
    if isinstance(facility, Storage):
        charged_mw = battery_reach_mw(system, facility, run, rules.duration_hours) + output_mw.clip(0)
        return dict.fromkeys(("offer", "ramp"), np.minimum(available_mw, charged_mw)[due])
    spare_mw = {facility.name: (available_mw - output_mw).clip(0)}
    sustained_mw = within_contracts(system, run, spare_mw, rules.duration_hours)[facility.name]
    available_mw = available_mw - (spare_mw[facility.name] - sustained_mw)
    online = own["online"].to_numpy().round()
    before_mw = np.interp(now - DISPATCH_MINUTES / clock.interval_minutes, now, output_mw)
    ramp_mw = during(
        system, run, np.minimum(facility.ramp_up_mw_min * DISPATCH_MINUTES, facility.capacity_mw)
    )
    ramped_mw = np.maximum(before_mw + ramp_mw, output_mw) * online
    can_offer = 1.0 if facility.name in fast_starts(inputs, system) else online
    return {"offer": (available_mw * can_offer)[due], "ramp": np.minimum(available_mw, ramped_mw)[due]}


def under_ramp_obligation(
    inputs: Inputs, system: System, offer: Provider, pre_dispatch: xr.Dataset
) -> Provider:
    """An offer cut to five minutes' ramp, less any fall in output that pre-dispatch shows before it is
    due."""
    facility, own = system.facilities[offer.facility], pre_dispatch.sel(facility=offer.facility)
    most_mw = np.array(system.clock.series(reach_mw(facility, DISPATCH_MINUTES)))
    rise_mw = deliverable_mw(inputs, system, facility, pre_dispatch)["ramp"] - own["output_mw"].to_numpy()
    at = positions(system, pre_dispatch)
    most_mw[at] = np.where(own["online"] > 0.5, rise_mw.clip(0, most_mw[at]), most_mw[at])
    return replace(offer, online_mw=np.minimum(offer.online_mw, most_mw), offline_mw=0.0)


def offered_cost(offer: Provider, held_mw: Array) -> float:
    """The area under an offer's bands, in dollars an hour, summed over intervals."""
    prices = np.array([offer.price, *(band.price for band in offer.bands)])
    starts_mw = [0.0, *(band.above_mw for band in offer.bands)]
    rises = np.diff(prices, prepend=0.0)
    return float(sum(rise * (held_mw - mw).clip(0).sum() for rise, mw in zip(rises, starts_mw, strict=True)))
