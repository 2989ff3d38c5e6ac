"""How much more a facility could deliver from where a run left it. Both NEM designs count reserve so."""

from collections.abc import Iterator, Mapping

import numpy as np
import xarray as xr

from simulator.engine.medium_term.budgets import Ledger
from simulator.runs.dataset import positions
from simulator.system import Limit, Profile, Provider, Storage, System, Unit
from simulator.system.clock import Array


def during(system: System, results: xr.Dataset, profile: Profile) -> Array:
    """An input, over the intervals of a run."""
    return system.clock.series(profile)[positions(system, results)]


def reach_mw(facility: Unit | Storage, minutes: float, direction: str = "raise") -> Profile:
    """How far a facility that is online can move. A battery can swing from charging to discharging."""
    if isinstance(facility, Storage):
        return 2 * facility.capacity_mw
    rate = facility.ramp_up_mw_min if direction == "raise" else facility.ramp_down_mw_min
    return np.clip(facility.capacity_mw - facility.minimum_mw, 0.0, rate * minutes)


def battery_reach_mw(system: System, store: Storage, results: xr.Dataset, duration_hours: float) -> Array:
    """The rise in output that a battery's charge could sustain, at both ends of each interval."""
    own = results.sel(storage=store.name)
    end_mwh = own["stored_mwh"].to_numpy()
    start_mwh = np.r_[own["initial_stored_mwh"].to_numpy().ravel()[0], end_mwh[:-1]]
    efficiency = during(system, results, store.discharge_efficiency)
    return np.minimum(start_mwh, end_mwh) * efficiency / duration_hours


def headroom_mw(system: System, results: xr.Dataset, capability: Provider, duration_hours: float) -> Array:
    """What a facility could deliver, whether or not that was bought."""
    facility, own = system.facilities[capability.facility], results.sel(facility=capability.facility)
    online_mw = during(system, results, capability.online_mw)
    if isinstance(facility, Storage):
        most_mw = np.minimum(online_mw, battery_reach_mw(system, facility, results, duration_hours))
    else:
        most_mw = np.where(own["online"] > 0.5, online_mw, during(system, results, capability.offline_mw))
    spare_mw = during(system, results, system.available_mw(facility)) - own["output_mw"].to_numpy()
    return np.minimum(spare_mw, most_mw).clip(0)


def within_contracts(
    system: System, results: xr.Dataset, rises_mw: Mapping[str, Array], duration_hours: float
) -> dict[str, Array]:
    """Rises in output, as far as the fuel or water that is left under each firm limit could sustain them.

    Units under one limit give way in proportion. One with an overrun price can always be drawn on.
    """
    rises_mw, hours = dict(rises_mw), max(duration_hours, system.clock.hours)
    for limit in _firm_contracts(system):
        units = [system.named("units", term.facility) for term in limit.terms if term.facility in rises_mw]
        needed = np.zeros(len(positions(system, results)))
        for unit in units:
            rate = during(system, results, unit.bands[-1].heat_rate_gj_mwh) if limit.kind == "fuel" else 1.0
            needed += hours * rate * rises_mw[unit.name]
        if needed.any():
            share = np.minimum(_left(system, results, limit) / np.maximum(needed, 1e-9), 1.0)
            rises_mw |= {unit.name: rises_mw[unit.name] * share for unit in units}
    return rises_mw


def _firm_contracts(system: System) -> Iterator[Limit]:
    return (
        each
        for each in system.limits
        if each.is_contract and each.penalty is None and each.period != "interval"
    )


def _left(system: System, results: xr.Dataset, limit: Limit) -> Array:
    """At the end of each interval of an unbroken run."""
    own, at = results.sel(facility=[term.facility for term in limit.terms]), positions(system, results)
    use = own["fuel_gj"] if limit.kind == "fuel" else own["output_mw"] * system.clock.hours
    used, first, last = use.sum("facility").to_numpy(), at[0], at[-1] + 1
    pieces = Ledger(limit, system, (first, last)).pieces(first, last)
    left = [each.upper - used[each.begin - first : each.end - first].cumsum() for each in pieces]
    return np.concatenate(left).clip(0)
