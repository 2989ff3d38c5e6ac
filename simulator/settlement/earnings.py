"""Who earns what: each facility's energy, revenue and cost over a run."""

from collections.abc import Collection

import numpy as np
import pandas as pd
import xarray as xr

from simulator.builders.network import BOUNDARY, modelled_regions
from simulator.settlement.accounts import TIME, weighted_sum, weighted_total
from simulator.settlement.months import Months
from simulator.settlement.terms import Terms
from simulator.system import System
from simulator.system.clock import Array
from simulator.system.profiles import stacked

PAYMENTS = ("service_payment", "uplift_payment", "runway_charge")
# The items of earnings.csv beside the products, and the column of facilities.csv that totals each.
REVENUES = {
    "energy": "energy_revenue",
    "uplift": "uplift_payment",
    "certificates": "certificate_revenue",
    "stored_energy": "stored_energy_value",
}
OUTGOINGS = {"cost": "production_cost", "contracts": "contract_cost", "charges": "service_charge"}
NO_EMISSIONS = ("wind", "solar", "hydro", "pumped_hydro", "battery", "demand_response", "load")
# Less fuel than this is the solver's rounding.
LEAST_GJ = 1e-6


def item_of(product: str) -> str:
    """A product called "energy", say, must not be mistaken for that item."""
    return f"{product} service" if product in REVENUES | OUTGOINGS else product


def inside(results: xr.Dataset, values: xr.DataArray) -> xr.DataArray:
    """A copy of `values` without the units that stand for boundaries."""
    return values.sel(facility=results["technology"] != BOUNDARY)


def curtailed_mw(results: xr.Dataset) -> xr.DataArray:
    variable = results["technology"].isin(["wind", "solar"])
    return (results["available_mw"] - results["output_mw"]).clip(min=0.0) * variable


def at_trading_prices(results: xr.Dataset, minutes: int | None) -> xr.Dataset:
    """With each price replaced by the mean over its trading interval of so many `minutes`."""
    if minutes is None:
        return results
    price = pd.DataFrame(results["price"].to_pandas())
    means = price.groupby(pd.DatetimeIndex(price.index).floor(f"{minutes}min")).transform("mean")
    return results.assign(price=results["price"].copy(data=means.to_numpy()))


def energy_revenue(system: System, results: xr.Dataset, price: xr.DataArray) -> xr.DataArray:
    """A price is at its region's reference node, so each MWh earns it times the loss factor."""
    if "region" in price.dims:
        price = price.sel(region=results["facility_region"])
    return results["output_mw"] * results["loss_factor"] * price * system.clock.hours


def owner_profit(system: System, results: xr.Dataset, owner: str, price: xr.DataArray) -> Array:
    """In each interval, an owner's energy revenue at `price`, less its production cost and fuel charges."""
    own = results[["output_mw", "loss_factor", "facility_region", "production_cost"]].sel(
        facility=results["owner"] == owner
    )
    profit = (energy_revenue(system, own, price) - own["production_cost"]).sum("facility")
    names = set(own.indexes["facility"])
    own_limits = (limit for limit in system.limits if {term.facility for term in limit.terms} <= names)
    contracts = sorted({limit.name for limit in own_limits if limit.is_contract})
    charges = (results["overrun_cost"] + results["take_or_pay_cost"]).sel(fuel_limit=contracts)
    return (profit - charges.sum("fuel_limit")).to_numpy()


def earnings(
    system: System, results: xr.Dataset, months: Months, charged: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    """Each item by month and facility. Outgoings are negative, so that the items add up to profit."""
    names, at = results.indexes["facility"], system.clock.index.get_indexer(results.indexes[TIME])

    def monthly(dollars: xr.DataArray | Array) -> pd.DataFrame:
        return months.totals(np.asarray(dollars), names)

    certificate = stacked([system.facilities[name].certificate_per_mwh for name in names], at).T
    items = {"energy": monthly(energy_revenue(system, results, results["price"]))}
    for product in results.indexes["product"]:
        items[item_of(product)] = monthly(results["service_payment"].sel(product=product))
    if "uplift_payment" in results:
        items["uplift"] = monthly(results["uplift_payment"])
    items |= {
        "certificates": monthly(
            results["output_mw"].to_numpy().clip(min=0.0) * certificate * system.clock.hours
        ),
        "stored_energy": _stored_energy(system, results, months).reindex(columns=names, fill_value=0.0),
        "cost": -monthly(results["production_cost"]),
        "contracts": -monthly(_contract_costs(system, results)),
        "charges": -charged,
    }
    own = (results["technology"] != BOUNDARY).to_numpy()
    return {item: table.loc[:, own] for item, table in items.items()}


def _stored_energy(system: System, results: xr.Dataset, months: Months) -> pd.DataFrame:
    """The change in what each store could send out. Both ends of a span are valued at its mean price, so that
    a store gains nothing by merely holding its energy."""
    names, span = results.indexes["storage"], results["span_number"].to_numpy()
    stores = [system.named("storage", name) for name in names]
    level_mwh = results["stored_mwh"].to_numpy()
    before_mwh = np.roll(level_mwh, 1, axis=0)
    before_mwh[np.diff(span, prepend=-1) > 0] = results["initial_stored_mwh"].to_numpy()
    price = pd.DataFrame(results["price"].to_pandas()).groupby(span).transform("mean").clip(lower=0.0)
    at = system.clock.index.get_indexer(results.indexes[TIME])
    delivered = stacked([store.discharge_efficiency * store.loss_factor for store in stores], at).T
    value = price[[store.region for store in stores]].to_numpy() * delivered
    return months.totals((level_mwh - before_mwh) * value, names)


def _contract_costs(system: System, results: xr.Dataset) -> Array:
    """By interval and facility. Each period's overrun and take-or-pay charges follow the fuel burnt under the
    contract in that period. If none was, they fall evenly on those of its facilities that were available."""
    names, at = results.indexes["facility"], system.clock.index.get_indexer(results.indexes[TIME])
    dollars, charged = np.zeros((len(at), len(names))), results["overrun_cost"] + results["take_or_pay_cost"]
    for name, limit in {limit.name: limit for limit in system.limits if limit.is_contract}.items():
        own = names.get_indexer([term.facility for term in limit.terms])
        periods = (
            np.arange(len(at)) if limit.period == "interval" else system.clock.periods(limit.period)[0][at]
        )
        by_period = [results["span_number"].to_numpy(), periods]
        weights = results["fuel_gj"].to_numpy()[:, own].clip(min=0.0)
        for instead in (results["available_mw"].to_numpy()[:, own] > 0, 1.0):
            weights = np.where(_totals(weights, by_period) > LEAST_GJ, weights, instead)
        owed = _totals(charged.sel(fuel_limit=[name]).to_numpy(), by_period)
        dollars[:, own] += owed * weights / _totals(weights, by_period)
    return dollars


def _totals(values: Array, labels: list[np.ndarray]) -> Array:
    """For each row, the sum of all the rows that have its labels, as a column."""
    return pd.Series(values.sum(axis=1)).groupby(labels).transform("sum").to_numpy()[:, None]


def facilities_table(
    system: System, results: xr.Dataset, items: dict[str, pd.DataFrame], terms: Terms
) -> pd.DataFrame:
    """Profit is the sum of the `items`, and so is before fixed costs and capacity payments."""
    hours, sums = system.clock.hours, pd.DataFrame({item: own.sum() for item, own in items.items()})
    labels = {"region": "facility_region", "owner": "owner", "technology": "technology"}
    columns = {label: inside(results, results[name]).to_series() for label, name in labels.items()}
    columns |= {
        "energy_mwh": _by_facility(results, results["output_mw"] * hours),
        "energy_revenue": sums["energy"],
        "production_cost": -sums["cost"] + 0.0,
        **{name: _by_facility(results, results[name]) for name in PAYMENTS if name in results},
        **{REVENUES[item]: sums[item] for item in ("certificates", "stored_energy")},
        **{OUTGOINGS[item]: -sums[item] + 0.0 for item in ("contracts", "charges")},
        "profit": sums.sum(axis=1),
        "starts": _by_facility(results, _starts(results)),
        "curtailed_mwh": _by_facility(results, curtailed_mw(results) * hours),
        "emissions_t": _emissions_t(system, results, terms.with_emission_factors),
    }
    return pd.DataFrame(columns).rename_axis("facility")


def owners_table(facilities: pd.DataFrame) -> pd.DataFrame:
    return facilities.groupby("owner").sum(numeric_only=True, min_count=1)


def energy_accounts(system: System, results: xr.Dataset) -> dict[str, float]:
    """Where the money for energy goes. What load pays, less the other three, is the facilities' revenue."""
    hours, regions = system.clock.hours, modelled_regions(system)
    price, boundary = results["price"], ~results["region"].isin(regions)
    served_mw = results["demand_mw"] - results["unserved_mw"] + results["surplus_mw"]
    at_node = results["output_mw"] * price.sel(region=results["facility_region"]) * hours
    rent = trade = 0.0
    if system.links:
        flows = results["flow_mw"].sel(link=[link.name for link in system.links]).transpose("link", ...)
        intervals = system.clock.index.get_indexer(results.indexes["interval_start"])
        for end in ("destination", "origin"):
            at = xr.DataArray([getattr(link, end) for link in system.links], dims="link")
            each = zip(system.links, flows.to_numpy(), strict=True)
            inward_mw = flows.copy(data=[k.inward_mw(mw, getattr(k, end), intervals) for k, mw in each])
            value = inward_mw * price.sel(region=at) * hours
            rent += weighted_total(results, value)
            trade -= weighted_total(results, value * boundary.sel(region=at))
    return {
        "load_payment": weighted_total(results, (served_mw * price).sel(region=regions) * hours),
        "loss_factor_residue": weighted_total(
            results, inside(results, at_node * (1 - results["loss_factor"]))
        ),
        "congestion_rent": rent,
        "import_payment": trade,
    }


def _by_facility(results: xr.Dataset, values: xr.DataArray) -> pd.Series:
    return inside(results, weighted_sum(results, values, by="facility")).to_series()


def _starts(results: xr.Dataset) -> xr.DataArray:
    online, span = results["online"].to_numpy(), results["span_number"].to_numpy()
    before = np.roll(online, 1, axis=0)
    before[np.diff(span, prepend=-1) > 0] = results["initial_online"].to_numpy()
    return results["online"].copy(data=np.maximum(online - before, 0.0)) * results["committable"]


def _emissions_t(system: System, results: xr.Dataset, given: Collection[str]) -> pd.Series:
    """Blank for plant that may emit and has no factor, and for all plant if none has one."""
    facilities = [system.facilities[name] for name in results.indexes["facility"]]
    at = system.clock.index.get_indexer(results.indexes[TIME])
    by_mwh, by_gj = (
        stacked([getattr(each, rate, 0.0) for each in facilities], at).T
        for rate in ("emissions_t_mwh", "emissions_t_gj")
    )
    names = results.indexes["facility"]
    rated = pd.Series(by_mwh.any(axis=0) | by_gj.any(axis=0) | names.isin(given), names)
    known = (rated | results["technology"].to_series().isin(NO_EMISSIONS)) & rated.any()
    tonnes = results["output_mw"] * system.clock.hours * by_mwh + results["fuel_gj"] * by_gj
    return _by_facility(results, tonnes).where(known)
