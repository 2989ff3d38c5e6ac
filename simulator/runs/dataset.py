"""What a run stores beyond the engine's results, so that reports and `explain` need no inputs."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from simulator.runs.spans import Span
from simulator.system import Link, Region, Storage, System, Unit, offers
from simulator.system.clock import Array, Profile
from simulator.system.profiles import during, ever, ratio, stacked, varies

TIME = "interval_start"
TOLERANCE_MW = 1e-4


def join_spans(parts: Sequence[xr.Dataset], spans: Sequence[Span]) -> xr.Dataset:
    """The engine's results for each span as one dataset, with each interval's span and weight."""
    variables = {}
    for name, variable in parts[0].data_vars.items():
        if variable.dims == ("slack",):  # these describe the slacks, and are the same in every span
            variables[name] = variable
            continue
        along = next((dim for dim in (TIME, "window_start") if dim in variable.dims), "span")
        if len(parts) == 1 and along != "span":  # joining would only copy it
            variables[name] = variable
            continue
        variables[name] = xr.concat([part[name] for part in parts], along, join="exact")
    number = np.repeat(np.arange(len(parts)), [part.sizes[TIME] for part in parts])
    return xr.Dataset(variables, attrs=parts[0].attrs).assign(
        span_number=(TIME, number, {"units": "1"}),
        weight=(TIME, np.array([span.weight for span in spans])[number], {"units": "1"}),
    )


def region_column(region: str, name: str) -> str:
    """A study without regions has the one that every facility is in by default."""
    return f"{region}_{name}" if region != Region.name else name


def positions(system: System, results: xr.Dataset) -> NDArray[np.intp]:
    """Where the results' intervals are on the system's clock."""
    return system.clock.index.get_indexer(results.indexes[TIME])


def with_relaxation(system: System, results: xr.Dataset, relaxable: Sequence[str]) -> xr.Dataset:
    """`results`, with the whole requirement of each product that may be relaxed, and the MW that were."""
    if not relaxable:
        return results
    at, allowed_mw = positions(system, results), xr.zeros_like(results["requirement_mw"])
    supply_mw = results["reserve_shortfall_mw"].copy()
    for product in (system.named("products", name) for name in relaxable):
        own = {"product": product.name}
        allowed_mw.loc[own] = sum(during(step.width_mw, at) for step in product.demand_curve)
        supply_mw.loc[own] += during(product.contracted_mw, at)
        for name in (product.name, *product.counts):
            for each in system.named("products", name).providers:
                held_mw = results["reserve_mw"].sel(facility=each.facility, product=name).to_numpy()
                supply_mw.loc[own] += held_mw * during(each.performance_factor, at)
    required_mw = (results["requirement_mw"] + allowed_mw).assign_attrs(units="MW")
    relaxed_mw = (required_mw - supply_mw).clip(0.0, allowed_mw).round(6).assign_attrs(units="MW")
    return results.assign(requirement_mw=required_mw, reserve_relaxed_mw=relaxed_mw)


def with_context(system: System, results: xr.Dataset) -> xr.Dataset:
    """`results`, with the facilities' descriptions, their offers, the market's limits and the risks."""
    at = positions(system, results)
    facilities = [system.facilities[name] for name in results["facility"].to_numpy()]
    market, clock = system.market, system.clock
    return results.assign(
        _descriptions(system, facilities, at)
        | _offers(system, results, facilities)
        | _products(system, results)
        | _contingencies(system, results)
        | _links(system, results)
        | _stores(system, results)
        | _uses_of_limits(system, results)
        | {
            "constraint_coefficient": _constraint_coefficients(system, results),
            "price_floor": _variable(TIME, clock.series(market.price_floor)[at], "$/MWh"),
            "price_cap": _variable(TIME, clock.series(market.price_cap)[at], "$/MWh"),
        }
    )


def _variable(dims: str | tuple[str, ...], values: object, units: str) -> xr.DataArray:
    return xr.DataArray(
        np.asarray(values, dtype=str if units == "text" else float), dims=dims, attrs={"units": units}
    )


def _columns(system: System, at: NDArray[np.intp], profiles: Iterable[Profile]) -> Array:
    return np.array([system.clock.series(profile)[at] for profile in profiles]).reshape(-1, len(at)).T


def _quantity(dim: str, profiles: Sequence[Profile], at: NDArray[np.intp], units: str) -> xr.DataArray:
    """An input of each facility, link or product. It is by interval too only if one of them varies."""
    values = stacked(profiles, at)
    if any(map(varies, profiles)):
        return _variable((TIME, dim), values.T, units)
    return _variable(dim, values[:, 0], units)


def _descriptions(
    system: System, facilities: list[Unit | Storage], at: NDArray[np.intp]
) -> dict[str, xr.DataArray]:
    def of_each(field: str, default: object) -> list[Any]:
        return [getattr(facility, field, default) for facility in facilities]

    minutes = system.clock.interval_minutes
    text = ("owner", "station", "technology", "fuel")
    return {
        name: _variable("facility", [each or "" for each in of_each(name, "")], "text") for name in text
    } | {
        "facility_region": _variable("facility", of_each("region", ""), "text"),
        "loss_factor": _quantity("facility", of_each("loss_factor", 1.0), at, "1"),
        "capacity_mw": _quantity("facility", of_each("capacity_mw", 0.0), at, "MW"),
        "minimum_mw": _quantity("facility", of_each("minimum_mw", 0.0), at, "MW"),
        "committable": _variable("facility", of_each("committable", False), "1").astype(np.int8),
        "ramp_up_mw": _quantity(
            "facility", [rate * minutes for rate in of_each("ramp_up_mw_min", np.inf)], at, "MW"
        ),
        "ramp_down_mw": _quantity(
            "facility", [rate * minutes for rate in of_each("ramp_down_mw_min", np.inf)], at, "MW"
        ),
    }


def _offers(system: System, results: xr.Dataset, facilities: list[Unit | Storage]) -> dict[str, xr.DataArray]:
    at = positions(system, results)
    available = _columns(system, at, map(system.available_mw, facilities))
    must_take = _columns(system, at, (getattr(facility, "must_take_mw", 0.0) for facility in facilities))
    last, following = np.full((2, *available.shape), np.nan)
    outputs, onlines = (
        results[name].transpose(TIME, "facility").to_numpy() for name in ("output_mw", "online")
    )
    for column, unit in enumerate(facilities):
        if isinstance(unit, Storage):
            continue
        output, online = outputs[:, column], onlines[:, column]
        curve, (last_band, next_band) = offers.offer_prices(system, unit), _bands(unit, at, output)
        can_fall = output > np.maximum(during(unit.minimum_mw, at), must_take[:, column]) + TOLERANCE_MW
        can_rise = (online > 0) & (output < available[:, column] - TOLERANCE_MW)
        last[can_fall, column] = curve[last_band, at][can_fall]
        following[can_rise, column] = curve[next_band, at][can_rise]
    dims = (TIME, "facility")
    return {
        "available_mw": _variable(dims, available, "MW"),
        "must_take_mw": _variable(dims, np.minimum(must_take, available, out=must_take), "MW"),
        "offer_last": _variable(dims, last, "$/MWh"),
        "offer_next": _variable(dims, following, "$/MWh"),
    }


def _bands(unit: Unit | Storage, at: NDArray[np.intp], output_mw: NDArray) -> NDArray[np.intp]:
    """The band of the last MW made in each interval, and that of the next."""
    tops = stacked([0.0, *(band.up_to_mw for band in unit.bands)], at)[1:-1]
    return np.array([(tops < output_mw + step).sum(axis=0) for step in (-TOLERANCE_MW, TOLERANCE_MW)])


def _stores(system: System, results: xr.Dataset) -> dict[str, xr.DataArray]:
    stores = [system.named("storage", name) for name in results["storage"].to_numpy()]
    fields = {
        "energy_mwh": ("energy_mwh", "MWh"),
        "charge_efficiency": ("charge_efficiency", "1"),
        "discharge_efficiency": ("discharge_efficiency", "1"),
        "charge_share": ("charge_share", "1"),
        "discharge_cost": ("offer_per_mwh", "$/MWh"),
    }
    at = positions(system, results)
    margins = np.zeros((2, len(at), len(stores)))
    for column, store in enumerate(stores):
        if store.bands:
            traded_mw = abs(results["output_mw"].sel(facility=store.name).to_numpy())
            curve = _columns(system, at, (band.markup for band in store.bands))
            margins[:, :, column] = curve[np.arange(len(at)), _bands(store, at, traded_mw)]
    return {
        name: _quantity("storage", [getattr(store, field) for store in stores], at, units)
        for name, (field, units) in fields.items()
    } | {
        "markup_last": _variable((TIME, "storage"), margins[0], "$/MWh"),
        "markup_next": _variable((TIME, "storage"), margins[1], "$/MWh"),
    }


def _uses_of_limits(system: System, results: xr.Dataset) -> dict[str, xr.DataArray]:
    """For each facility under a limit over periods, how much of it the last MWh used and the next would."""
    at, uses = positions(system, results), dict[tuple[str, str], Array]()
    for key in results.indexes["limit"]:
        for term in (term for term in system.limit[key].terms if term.quantity in ("output", "fuel")):
            rates = np.ones((2, len(at)))
            if term.quantity == "fuel":
                unit = system.named("units", term.facility)
                curve = _columns(system, at, (band.heat_rate_gj_mwh for band in unit.bands))
                bands = _bands(unit, at, results["output_mw"].sel(facility=unit.name).to_numpy())
                rates = curve[np.arange(len(at)), bands]
            earlier = uses.get((key, term.facility), 0)
            uses[key, term.facility] = earlier + rates * during(term.coefficient, at)
    last, following = np.reshape([*uses.values()], (-1, 2, len(at))).transpose(1, 2, 0)
    return {
        "use_limit": _variable("use", [key for key, _ in uses], "text"),
        "use_facility": _variable("use", [facility for _, facility in uses], "text"),
        "use_last": _variable((TIME, "use"), last, "the limit's units for each MWh"),
        "use_next": _variable((TIME, "use"), following, "the limit's units for each MWh"),
    }


def _products(system: System, results: xr.Dataset) -> dict[str, xr.DataArray]:
    by_name = {product.name: product for product in system.products}
    products = [by_name[name] for name in results["product"].to_numpy()]
    at = positions(system, results)
    contracted = _columns(system, at, (each.contracted_mw for each in products))
    prices = {(own.facility, each.name): np.mean(own.price) for each in products for own in each.providers}
    offered = [
        [prices.get((name, each.name), np.nan) for each in products] for name in results["facility"].values
    ]
    return {
        "contracted_mw": _variable((TIME, "product"), contracted, "MW"),
        "direction": _variable("product", [each.direction for each in products], "text"),
        "risk_share": _quantity("product", [each.risk_share for each in products], at, "1"),
        "counts": _variable("product", [" ".join(each.counts) for each in products], "text"),
        "reserve_offer": _variable(("facility", "product"), offered, "$/MW/h"),
        **_last_reserve_offers(system, results),
    }


def _last_reserve_offers(system: System, results: xr.Dataset) -> dict[str, xr.DataArray]:
    """The price of the last MW held, in a run in which that is not always the provider's one price."""
    providers = {(own.facility, each.name): own for each in system.products for own in each.providers}
    if not any(own.bands or np.ndim(own.price) for own in providers.values()):
        return {}
    at, offers = positions(system, results), xr.full_like(results["reserve_mw"], np.nan, np.float32)
    for (facility, product), own in providers.items():
        place = {"facility": facility, "product": product}
        price, held_mw = system.clock.series(own.price)[at], results["reserve_mw"].loc[place].to_numpy()
        for band in own.bands:
            price = np.where(
                held_mw > during(band.above_mw, at) + 1e-6, system.clock.series(band.price)[at], price
            )
        offers.loc[place] = price
    return {"reserve_offer_last": offers.assign_attrs(units="$/MW/h")}


def _contingencies(system: System, results: xr.Dataset) -> dict[str, xr.DataArray]:
    """Each product's largest risk in each interval. Of equal risks, the first by name is given."""
    risks = sorted(
        {risk for each in system.products for risk in each.risks}, key=lambda r: (r.name, r.facilities)
    )
    members = np.array([np.isin(results["facility"], risk.facilities) for risk in risks], dtype=float)
    members = members.reshape(len(risks), results.sizes["facility"])
    size_mw = results["output_mw"].transpose(TIME, "facility").to_numpy() @ members.T
    at = system.clock.index.get_indexer(results.indexes[TIME])
    for column, risk in enumerate(risks):
        size_mw[:, column] /= during(risk.machines, at)
    size_mw = size_mw.round(6)
    largest = np.full((results.sizes[TIME], results.sizes["product"]), -1, dtype=np.int16)
    largest_mw = np.zeros(largest.shape)
    for product in system.products:
        own = np.flatnonzero([risk in product.risks for risk in risks])
        if own.size and ever(product.risk_share):
            column = results.indexes["product"].get_loc(product.name)
            largest[:, column] = own[size_mw[:, own].argmax(axis=1)]
            largest_mw[:, column] = size_mw[:, own].max(axis=1).clip(min=0.0)
    names = np.array([risk.name for risk in risks], dtype=str)
    return {
        "contingency": _variable((TIME, "product"), largest, "1").astype(np.int16),
        "contingency_mw": _variable((TIME, "product"), largest_mw, "MW"),
        "in_risk": _variable(("risk", "facility"), members, "1").astype(np.int8).assign_coords(risk=names),
    }


def _links(system: System, results: xr.Dataset) -> dict[str, xr.DataArray]:
    by_name = {link.name: link for link in system.links}
    links = [by_name[name] for name in results["link"].to_numpy()]
    at, flows = positions(system, results), results["flow_mw"].transpose("link", TIME).to_numpy()
    lost_mw = [link.loss_mw(flow_mw, at) for link, flow_mw in zip(links, flows, strict=True)]
    shares = [_marginal_share(link, flow_mw, at) for link, flow_mw in zip(links, flows, strict=True)]
    lines = [link.reactance is not None for link in links]
    full = [_is_full(link, flow_mw, at) for link, flow_mw in zip(links, flows, strict=True)]
    return {
        "link_is_line": _variable("link", lines, "1").astype(np.int8),
        "link_is_full": _variable((TIME, "link"), np.reshape(full, flows.shape).T, "1").astype(np.int8),
        "link_origin": _variable("link", [link.origin for link in links], "text"),
        "link_destination": _variable("link", [link.destination for link in links], "text"),
        "link_loss_share": _quantity("link", shares, np.arange(len(at)), "1"),
        "link_loss_mw": _variable((TIME, "link"), np.array(lost_mw).reshape(flows.shape).T, "MW"),
    }


def _is_full(link: Link, flow_mw: Array, at: NDArray[np.intp]) -> NDArray[np.bool_]:
    limit_mw = np.where(flow_mw > 0, during(link.forward_mw, at), during(link.reverse_mw, at))
    return abs(flow_mw) > np.maximum(limit_mw - TOLERANCE_MW, TOLERANCE_MW)


def _marginal_share(link: Link, flow_mw: Array, at: NDArray[np.intp]) -> Profile:
    """Of a little more that is sent."""
    if not link.loss_curve:
        return during(link.loss_share, at)
    further_mw = flow_mw + np.copysign(TOLERANCE_MW, flow_mw)
    gains = [
        link.inward_mw(further_mw, end, at) - link.inward_mw(flow_mw, end, at)
        for end in (link.origin, link.destination)
    ]
    return 1 + ratio(np.maximum(gains[0], gains[1]), np.minimum(gains[0], gains[1]))


def _constraint_coefficients(system: System, results: xr.Dataset) -> xr.DataArray:
    rows, columns = results.indexes["constraint"], results.indexes["facility"]
    terms = [(row, term) for row in system.constraints for term in row.terms if term.quantity == "output"]
    coefficients = _quantity("term", [term.coefficient for _, term in terms], positions(system, results), "1")
    values = np.zeros((*coefficients.shape[:-1], len(rows), len(columns)))
    for (row, term), coefficient in zip(terms, coefficients.to_numpy().T, strict=True):
        values[..., rows.get_loc(row.name), columns.get_loc(term.facility)] += coefficient
    return _variable((*map(str, coefficients.dims[:-1]), "constraint", "facility"), values, "1")
