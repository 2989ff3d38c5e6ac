"""Inputs that will have no effect in a study of this kind, and inputs whose absence silences another."""

from collections.abc import Iterator
from typing import Any, get_args

import pandas as pd

from simulator.readers.inputs import Inputs
from simulator.readers.resizing import FARMS, recorded_in_mw
from simulator.readers.schemas.settlement import Service
from simulator.system import Problem
from simulator.tables.rows import grouped

MECHANISM_ENDED = pd.Timestamp("2023-10-01")
UNUSED_SETTINGS = {
    "given": (
        "rooftop_pv",
        "fill_gaps",
        "demand.estimate_missing",
        "demand.at_interval_end",
        "sampling.weeks",
        "outages.no_output_share",
        "outages.derated_below_share",
        "outages.residual_facility",
    ),
    "replayed": (
        "rooftop_pv",
        "demand.floor_mw",
        "demand.estimate_missing",
        "demand.at_interval_end",
        "outages.no_output_share",
        "outages.derated_below_share",
        "outages.residual_facility",
    ),
    "outlook": (),
}
USUAL_TABLES = (
    "heat_rates",
    "starts",
    "forced_outages",
    "fuel_prices",
    "reserves",
    "reserve_requirements",
    "reserve_providers",
    "price_limits",
    "markups",
)
USUAL_IN_THE_WEM = (
    "planned_outages",
    "carried_outages",
    "fuel_limits",
    "constraints",
    "constraint_terms",
    "outlook",
    "restart_contracts",
    "published",
    "consumption_shares",
)
SOURCES = {"given": "has its own demand", "replayed": "replays its regions' history"}
ALLOCATION_SETTINGS = (
    "cost_basis",
    "floor_offer",
    "full_holding_mw",
    "battery_cost",
    "offers_to_stay_dispatched",
    "contract_discount",
    "no_load_cost",
    "minimum_load",
)
MARKET_SETTINGS = ("runway_above_mw", "uplift", "runway")


def without_effect(inputs: Inputs) -> Iterator[Problem]:
    for check in (_absent_tables, _of_other_studies, _facilities, _products, _settings, _year):
        yield from check(inputs)


def _absent_tables(inputs: Inputs) -> Iterator[Problem]:
    """A study with its own demand has only the tables that it needs. The others usually have these."""
    if inputs.given:
        return
    usual = [*USUAL_TABLES, *(["interconnectors"] if inputs.regions else USUAL_IN_THE_WEM)]
    if inputs.payment == "administered" and not inputs.regions:
        usual.append("monthly_totals")
    if any(row.direction == "inertia" for row in inputs.reserves):
        usual.append("inertia")
    for name, file in inputs.absent.items():
        if name in usual:
            yield Problem(f"There is no {file.as_posix()}, so that table is taken to be empty.")


def _of_other_studies(inputs: Inputs) -> Iterator[Problem]:
    source, settings = inputs.series_source, inputs.settings
    written = inputs.written - ({"sampling.weeks"} if inputs.outlook_years else set())
    for key in (key for key in UNUSED_SETTINGS[source] if key in written):
        yield Problem(f"The setting {key} has no effect, as the study {SOURCES[source]}. Remove it.")
    for total in inputs.monthly_totals[:1] if source != "outlook" else ():
        yield total.problem(None, f"monthly_totals has no effect, as the study {SOURCES[source]}. Remove it.")
    for outlook in inputs.outlook:
        if settings.follows_demand:
            yield outlook.problem("year", "has no effect, as the study has its own demand for that year.")
        elif source == "outlook":
            yield from _changed(outlook, "rooftop_pv_gwh", "the rooftop_pv settings give its growth")
    if settings.follows_demand and settings.year > settings.end_day.year and not inputs.is_backcast:
        yield Problem(
            f"The setting year has no effect, as demand ends before {settings.year}. To forecast that year, "
            "add its rows to outlook."
        )
    if (
        settings.follows_demand
        and "year" in inputs.changes
        and settings.year < settings.year_of(settings.first_day)
    ):
        yield Problem(f"The setting year has no effect, as demand begins after {settings.year}.")
    for row in inputs.regions if inputs.given else ():
        yield from _changed(row, "rooftop_pv_scale", "the study has its own demand")
    for row in (row for row in inputs.regions if not row.boundary):
        yield from _changed(row, "price_slope", "the region is not a boundary")
    allocated = inputs.payment == "administered"
    used = {
        "cost_basis": inputs.settings.settlement.uplift and inputs.payment == "market_prices",
        "runway_above_mw": any(row.paid_by == "runway" for row in inputs.reserves),
    }
    for name in MARKET_SETTINGS if allocated else ALLOCATION_SETTINGS:
        if f"settlement.{name}" in inputs.written and not used.get(name):
            why = "are not" if allocated else "are"
            paid = f"reserves {why} paid at market prices" if inputs.payment != "none" else "none is paid"
            yield Problem(f"The setting settlement.{name} has no effect, as {paid}.")


def _changed(row: Any, column: str, why: str) -> Iterator[Problem]:
    if column in row.series or getattr(row, column) != type(row).model_fields[column].default:
        yield row.problem(column, f"has no effect, as {why}.")


def _facilities(inputs: Inputs) -> Iterator[Problem]:
    providers = grouped(inputs.reserve_providers)
    traced = recorded_in_mw(inputs.facilities, inputs.given, bool(inputs.regions))
    for row in inputs.fleet:
        wanted = any(each.region in (None, "", row.region) for each in inputs.reserves)
        if row.technology == "battery" and not providers[row.facility] and wanted:
            advice = "Add rows to reserve_providers if it can."
            yield row.problem("facility", f"{row.facility} gives no reserve. {advice}")
        for column in () if row.fuel else ("transport_per_gj", "steam_credit_gj_mwh", "emissions_t_gj"):
            yield from _changed(row, column, "the facility has no fuel")
        if not row.stores or (row.technology == "hydro" and not row.charge_mw):
            yield from _changed(row, "round_trip_efficiency", "the facility does not charge")
        if row.facility not in traced:
            yield from _changed(row, "recorded_mw", "the facility follows no trace in MW")
            if row.technology not in FARMS:
                yield from _changed(row, "trace_scale", "the facility follows no trace")
        if row.technology not in ("wind", "solar") or inputs.series_source != "replayed":
            yield from _changed(row, "curtailed_share", "the facility follows no region's metered trace")
    committable = {row.facility for row in inputs.facilities if row.committable}
    for provider in inputs.reserve_providers:
        if provider.facility not in committable:
            yield from _changed(provider, "offline_mw", "only committable units go offline")
    banded = {(row.facility, row.product) for row in inputs.reserve_offers if row.start is None}
    for provider in inputs.reserve_providers:
        if (provider.facility, provider.product) in banded and inputs.settings.offers.markups:
            yield from _changed(provider, "price", "reserve_offers has its bands")
    by_band = sorted(inputs.reserve_offers, key=lambda row: row.band)
    for last in {(row.facility, row.product, row.start): row for row in by_band}.values():
        if last.up_to_share < 1:
            yield last.problem("up_to_share", "is below 1, but the last band's price holds above it too.")
    for outage in inputs.forced_outages:
        if bool(outage.partial_rate) != bool(outage.partial_derating):
            given, other = ("partial_rate", "partial_derating")[:: 1 if outage.partial_rate else -1]
            yield outage.problem(given, f"has no effect without a {other}.")
    for tranche in inputs.markups:
        if tranche.price is not None:
            yield from _changed(tranche, "markup", "the tranche has a price")
    burnt = {row.fuel for row in inputs.facilities}
    for limit in (limit for limit in inputs.fuel_limits if limit.fuel not in burnt):
        yield limit.problem("fuel", "has no effect, as no facility burns that fuel.")


def _products(inputs: Inputs) -> Iterator[Problem]:
    settings, providers = inputs.settings, grouped(inputs.reserve_providers, "product")
    required = {row.product for row in inputs.reserve_requirements if row.requirement_mw}
    required |= {row.product for row in inputs.reserve_requirements if row.series}
    counted = {name for others in settings.reserves.counts.values() for name in others}
    services = {row.product: row.settled_as or row.product for row in inputs.reserves}
    lacking = [name for name in get_args(Service)[:2] if name not in services.values()]
    for row in inputs.reserves:
        name, stands_alone = row.product, not settings.reserves.counts.get(row.product)
        if not (name in required or row.risk_share or row.demand_share > 0 or name in counted):
            if not row.pv_share:
                yield row.problem("product", f"{name} has no requirement. Give it one, or a risk_share.")
            elif row.contracted_mw or row.risks != "units":
                message = f"is blank, so {name} has no requirement for the largest risk, only for rooftop PV."
                yield row.problem("risk_share", message)
        elif not (providers[name] or row.contracted_mw) and stands_alone and row.direction != "inertia":
            yield row.problem("product", f"{name} has no provider. Add rows to reserve_providers.")
        if row.pv_share and inputs.given and "rooftop_pv_mw" not in inputs.given.demand.values:
            yield row.problem("pv_share", "has no effect, as demand has no rooftop_pv_mw column.")
        if not (row.relaxable_share or "relaxable_share" in row.series):
            yield from _changed(row, "relaxed_price", "it has no relaxable_share")
        if inputs.payment != "administered":
            yield from _changed(row, "settled_as", 'settlement.payment is not "administered"')
        elif services[name] not in (*get_args(Service), "none", "ready_reserve"):
            found = f" No product is settled as {' or '.join(lacking)}." if lacking else ""
            advice = 'Give it a settled_as, or "none" there if that is meant.'
            yield row.problem("product", f"{name} is held, but its cost is not counted.{found} {advice}")


def _settings(inputs: Inputs) -> Iterator[Problem]:
    gas = inputs.settings.gas
    for row in inputs.fuel_prices if gas.price != "table" else ():
        if row.series and row.fuel in gas.fuels:
            yield row.problem("price_per_gj", 'has no effect unless the setting gas.price is "table".')
    for name in ("first_month_price", "last_month_price"):
        if getattr(gas, name) is not None and gas.price == "table":
            yield Problem(f'The setting gas.{name} has no effect unless gas.price is "uniform".')
    scarce = inputs.settings.calibration.scarcity or any(row.scarcity_markup for row in inputs.markups)
    for key in ("offers.scarcity_spare_share", "offers.scarcity_doubling_share"):
        if key in inputs.written and not scarce:
            yield Problem(f"The setting {key} has no effect, as no tranche has a scarcity_markup.")
    emits = any(row.emissions_t_mwh or row.emissions_t_gj for row in inputs.fleet)
    priced = inputs.settings.market.emissions_price or "market.emissions_price" in inputs.varying_settings
    if priced and not emits:
        yield Problem(
            "The setting market.emissions_price has no effect, as no facility has an emission rate."
        )


def _year(inputs: Inputs) -> Iterator[Problem]:
    """What a determination lacks. A back-cast determines nothing."""
    if inputs.payment != "administered" or inputs.is_backcast:
        return
    is_wem, year = inputs.series_source == "outlook", inputs.settings.year
    if not inputs.restart_contracts and (is_wem or "restart_contracts" not in inputs.absent):
        opens = pd.Timestamp(year, inputs.settings.market.first_month, 1)
        yield Problem(
            f"restart_contracts has no row for {year}, so Cost_LR omits system restart. The study's year "
            f"begins in {opens:%B %Y}; the settings year and market.first_month say when."
        )
    if is_wem and inputs.settings.first_day >= MECHANISM_ENDED and not inputs.superseded:
        yield Problem(
            "Margin values and Cost_LR ended on 1 October 2023, so none applied in "
            f"{inputs.settings.year_label}. "
            "The wem-reformed template has the markets that replaced them."
        )
