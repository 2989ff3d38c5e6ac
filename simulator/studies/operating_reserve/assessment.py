"""Lack of reserve (AEMO, section 2.2), the intervention that it calls for, and the load that is at risk."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from simulator.readers.schemas.operating_reserve import OperatingReserveSettings
from simulator.runs.dataset import TIME, positions
from simulator.runs.nem.headroom import during, headroom_mw, within_contracts
from simulator.runs.nem.outlook import RegionOutlook
from simulator.studies.operating_reserve import supply
from simulator.system import Provider, System
from simulator.system.clock import Array

TOLERANCE_MW = 1e-3
THERMAL = ("coal", "ccgt", "gas_steam", "ocgt", "gas", "diesel")


def lack_of_reserve(reserve_mw: Array, risk_mw: Array, two_risks_mw: Array, uncertainty_mw: Array) -> Array:
    """The level, or 0 if there is no lack."""
    short = [
        reserve_mw <= TOLERANCE_MW,
        reserve_mw < np.maximum(risk_mw, uncertainty_mw) - TOLERANCE_MW,
        reserve_mw < np.maximum(two_risks_mw, uncertainty_mw) - TOLERANCE_MW,
    ]
    return np.select(short, [3, 2, 1], 0)


def assess(outlooks: Sequence[RegionOutlook], results: xr.Dataset) -> dict[str, pd.DataFrame]:
    """Each region's intervals. Its `reserve_mw` is what could be delivered beyond the expected ramp."""
    inputs, system = outlooks[0].inputs, outlooks[0].system
    at = positions(system, results)
    spare_mw = {
        region.name: -results["unserved_mw"].sel(region=region.name).to_numpy() for region in system.regions
    }
    rules, directable_mw = inputs.settings.operating_reserve, dict.fromkeys(spare_mw, np.zeros(len(at)))
    offered_mw, directed_to_mw = {}, {}
    for name, capability in supply.capabilities(inputs, system).items():
        offered_mw[name], resting_mw = _offered_and_resting_mw(system, results, capability, rules)
        directed_to_mw[name] = offered_mw[name] + resting_mw
    offered_mw, directed_to_mw = (
        within_contracts(system, results, mw, rules.duration_hours) for mw in (offered_mw, directed_to_mw)
    )
    for name, facility in system.facilities.items():
        spare_mw[facility.region] += offered_mw[name]
        directable_mw[facility.region] = (
            directable_mw[facility.region] + directed_to_mw[name] - offered_mw[name]
        )
    for outlook in outlooks:
        spare_mw[outlook.name] -= outlook.ramp_mw[at]
    tables = {}
    for outlook in outlooks:
        reserve_mw = _with_imports(system, results, spare_mw, (outlook.name,))
        second_mw, risk_mw = _risks_mw(outlook, results)[-2:]
        uncertainty_mw, unserved_mw = outlook.uncertainty_mw[at], np.zeros((2, len(at)))
        threshold_mw = np.maximum(risk_mw, uncertainty_mw)
        lacking_mw = (threshold_mw - reserve_mw - TOLERANCE_MW > 0) * (threshold_mw - reserve_mw)
        # Load is lost from where the demand curve takes it to be.
        beyond_mw = reserve_mw - threshold_mw * (rules.lost_load_beyond == "second_step")
        for own, errors in outlook.by_block(at):
            unserved_mw[:, own] = [
                errors.mean_excess_mw(mw[own]) for mw in (beyond_mw, beyond_mw + lacking_mw)
            ]
        directed_mw = np.minimum(lacking_mw, directable_mw[outlook.name].clip(0))
        columns = {
            "ramp_mw": outlook.ramp_mw[at],
            "risk_mw": risk_mw,
            "two_risks_mw": risk_mw + second_mw,
            "uncertainty_mw": uncertainty_mw,
            "reserve_mw": reserve_mw,
            "lack_of_reserve": lack_of_reserve(reserve_mw, risk_mw, risk_mw + second_mw, uncertainty_mw),
            "expected_unserved_mw": unserved_mw[0],
            "directed_mw": directed_mw,
            "emergency_reserve_mw": lacking_mw - directed_mw,
            "unserved_after_intervention_mw": unserved_mw[1],
        }
        tables[outlook.name] = pd.DataFrame(columns, results.indexes[TIME])
    return tables


def _offered_and_resting_mw(
    system: System, results: xr.Dataset, capability: Provider, rules: OperatingReserveSettings
) -> tuple[Array, Array]:
    """A facility's reserve in the market, and what it could add if it were directed to (section 2.3.2)."""
    facility, own = system.facilities[capability.facility], results.sel(facility=capability.facility)
    at = positions(system, results)
    offered_mw = headroom_mw(system, results, capability, rules.duration_hours)
    if facility.technology not in THERMAL:
        return offered_mw, 0 * offered_mw
    output_mw, product = own["output_mw"].to_numpy(), supply.product_name(facility.region)
    idle = (
        pd.Series(output_mw).groupby(system.clock.trading_dates[at]).transform("max").to_numpy()
        < TOLERANCE_MW
    )
    enabled_mw = own["reserve_mw"].sel(product=product).to_numpy() if product in results["product"] else 0.0
    offered_mw = np.clip(enabled_mw, offered_mw * (1 - rules.withdrawn_share * idle), offered_mw)
    return offered_mw, (output_mw < TOLERANCE_MW) * (system.available_mw(facility)[at] - offered_mw).clip(0)


def _inward_mw(results: xr.Dataset, link: str, forward: bool) -> Array:
    return results["flow_mw"].sel(link=link).to_numpy() * (1 if forward else -1)


def _with_imports(
    system: System, results: xr.Dataset, spare_mw: dict[str, Array], route: tuple[str, ...]
) -> Array:
    """The last region's spare reserve, with what its other neighbours can spare and their links can carry."""
    neighbours: dict[str, Array] = {}
    for link in system.links:
        forward = link.destination == route[-1]
        neighbour = link.origin if forward else link.destination
        if route[-1] in (link.origin, link.destination) and neighbour not in route:
            limit_mw = during(system, results, link.forward_mw if forward else link.reverse_mw)
            neighbours[neighbour] = (
                neighbours.get(neighbour, 0.0) + limit_mw - _inward_mw(results, link.name, forward)
            )
    # No neighbour is reached again through another, or its reserve would count twice.
    return spare_mw[route[-1]] + sum(
        np.minimum(_with_imports(system, results, spare_mw, (*route, *neighbours, name)), room_mw).clip(0)
        for name, room_mw in neighbours.items()
    )


def _risks_mw(outlook: RegionOutlook, results: xr.Dataset) -> Array:
    """Credible contingencies (rows), smallest first: one machine, or part of an import."""
    system, risks_mw = outlook.system, [np.zeros(results.sizes[TIME])] * 2
    for row in outlook.inputs.fleet:
        if row.region == outlook.name and row.technology not in ("wind", "solar", "demand_response"):
            own = results.sel(facility=row.facility)
            capacity_mw = during(system, results, system.facilities[row.facility].capacity_mw)
            share = own["available_mw"].to_numpy() / np.maximum(capacity_mw, TOLERANCE_MW)
            running = np.ceil(np.round(share * row.machines, 6))
            each_mw = own["output_mw"].to_numpy() / np.maximum(running, 1)
            risks_mw += [each_mw, each_mw * (running > 1)]
    for link in outlook.inputs.interconnectors:
        if outlook.name in (link.origin, link.destination):
            own, flow_mw = (
                system.named("links", link.interconnector),
                results["flow_mw"].sel(link=link.interconnector),
            )
            inward_mw = own.inward_mw(flow_mw.to_numpy(), outlook.name, positions(system, results))
            risks_mw.append(link.risk_share * inward_mw)
    return np.sort(risks_mw, axis=0)
