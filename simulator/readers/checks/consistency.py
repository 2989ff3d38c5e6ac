"""Faults that show only when one cell, table or setting is set against another."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping
from itertools import combinations, pairwise
from typing import Any

from simulator.readers.changes import Tables
from simulator.readers.checks.constraints import QUANTITIES, constraint_inconsistencies, home_of
from simulator.readers.checks.names import clashing_names
from simulator.readers.checks.offers import offer_inconsistencies
from simulator.readers.checks.pointwise import above, below, wherever
from simulator.readers.checks.regions import regional_inconsistencies
from simulator.readers.checks.targets import target_inconsistencies
from simulator.readers.given import Given
from simulator.readers.inputs import TABLES
from simulator.readers.schemas.fleet import FacilityRow, OutageRow
from simulator.readers.schemas.settings import FEWEST_DRAWS, Settings
from simulator.system import Problem
from simulator.system.profiles import ever, greatest, least, value_at
from simulator.tables.names import did_you_mean, simplified
from simulator.tables.rows import grouped

STORAGE_COLUMNS = ("charge_mw", "inflow_mw", "initial_mwh", "final_mwh")
GENERATOR_COLUMNS = (
    "committable",
    "fuel",
    "must_take_mw",
    "ramp_up_mw_min",
    "ramp_down_mw_min",
    "initial_mw",
    "auxiliary_share",
    "emissions_t_mwh",
    "emissions_t_gj",
)
COMMITMENT_COLUMNS = ("minimum_mw", "must_run", "min_up_hours", "min_down_hours", "shutdown_cost")
# The table that defines the names in each of these columns.
HOMES = {
    "facility": "facilities",
    "fuel": "fuel_prices",
    "product": "reserves",
    "constraint": "constraints",
    "interconnector": "interconnectors",
}


def table_inconsistencies(tables: Tables, called: Mapping[str, str]) -> Iterator[Problem]:
    """A table that could not be read is missing from `tables`, and nothing is checked against it.

    `called` has the name that the user knows a table by, where that is another.
    """
    yield from _repeats(tables, called)
    yield from _references(tables, called)
    yield from clashing_names(tables)
    yield from _spans(tables)
    yield from constraint_inconsistencies(tables)
    yield from _market(tables)
    yield from _relaxed_risks(tables)
    yield from regional_inconsistencies(tables)
    yield from offer_inconsistencies(tables, called.get("reserve_providers", "reserve_providers"))
    yield from target_inconsistencies(tables)
    heat_rates, starts = (grouped(tables.get(name, [])) for name in ("heat_rates", "starts"))
    for row in tables.get("facilities", []):
        yield from _facility(row)
        yield from _starts(row, starts[row.facility])
        if "heat_rates" in tables:
            yield from _heat_rates(row, heat_rates[row.facility])


def setting_inconsistencies(
    tables: Tables, settings: Settings, file: Callable[[str], str], given: Given | None
) -> Iterator[Problem]:
    """`file` tells where a setting was given."""
    for key, message in (
        *_named_in_settings(tables, settings),
        *_settings(tables, settings),
        *_needed_settings(tables, settings, given),
    ):
        yield Problem(f"{key}: {message}", file(key))
    fleet = [
        row for row in tables.get("facilities", []) if row.in_service(settings.first_day, settings.end_day)
    ]
    prices = grouped(tables.get("fuel_prices", []), "fuel")
    for rows in (*(prices[fuel] for fuel in grouped(fleet, "fuel")), tables.get("price_limits")):
        if rows and (first := min(rows, key=lambda row: row.start)).start > settings.first_day:
            yield first.problem("start", f"is after {settings.first_day:%Y-%m-%d}. Add a row from that day.")


def _relaxed_risks(tables: Tables) -> Iterator[Problem]:
    for row in tables.get("reserves", []):
        if row.relaxable_share and row.risk_share:
            advice = "Leave one blank. A lower risk_share relaxes such a requirement at all times."
            yield row.problem("relaxable_share", f"cannot be used with a risk_share. {advice}")


def _names(tables: Tables, table: str, column: str) -> list[str]:
    return [getattr(row, column) for row in tables.get(table, [])]


def not_in(name: str, table: str, known: Collection[str]) -> str:
    return f"{name!r} is not in {table}." + (
        did_you_mean(name, known) or " Correct the name, or add it there."
    )


def _repeats(tables: Tables, called: Mapping[str, str]) -> Iterator[Problem]:
    for name, rows in tables.items():
        seen = set()
        for row in () if TABLES[name].may_repeat else rows:
            key = TABLES[name].key_of(row)
            if (values := tuple(key.items())) in seen:
                message = f"An earlier row of {called.get(name, name)} has the same {' and '.join(key)}."
                yield row.problem([*key][-1], f"{message} Change or remove one.")
            seen.add(values)


def _references(tables: Tables, called: Mapping[str, str]) -> Iterator[Problem]:
    def unknown(rows: list[Any], column: str, home: str, *others: str) -> Iterator[Problem]:
        known = {*others, *_names(tables, home, TABLES[home].key[0])}
        for row in rows if home in tables else ():
            if (name := getattr(row, column)) and name not in known:
                yield row.problem(column, not_in(name, called.get(home, home), sorted(known)))

    terms = tables.get("constraint_terms", [])
    for column, home in HOMES.items():
        for table, rows in tables.items():
            if column in TABLES[table].row.model_fields and (table, column) != (
                "constraint_terms",
                "facility",
            ):
                yield from unknown(rows, column, home)
    for home in dict.fromkeys(home_of(row.quantity) for row in terms):
        # A study with no regions has one, which a term may call SYSTEM.
        only = ["SYSTEM"] if home == "regions" and not tables.get(home) else []
        yield from unknown([row for row in terms if home_of(row.quantity) == home], "facility", home, *only)
    yield from unknown(terms, "quantity", "reserves", *QUANTITIES)


def _facility(row: FacilityRow) -> Iterator[Problem]:
    for column in ("minimum_mw", "must_take_mw"):
        message = f"is above the capacity, {row.capacity_mw:g} MW. Lower it."
        yield from wherever(row.profile(column) > row.capacity_mw, row, column, message)
    if row.entry and row.exit and row.exit <= row.entry:
        yield row.problem("exit", "is not after entry. Correct one of the dates.")
    if row.committable and row.must_take_mw:
        yield row.problem(
            "must_take_mw", "is for plant that is not committable. Use must_run and minimum_mw."
        )
    for column in (
        *COMMITMENT_COLUMNS,
        "no_load_cost_per_hour",
        "start_limit_mw",
        "stop_limit_mw",
        "run_up_mw_min",
        "initial_hours",
    ):
        if getattr(row, column) and not row.committable:
            yield row.problem(column, "needs a committable unit. Set committable to yes, or clear this.")
    yield from _limits_on_output(row)
    yield from _storage(row) if row.stores else _not_storage(row)


def _limits_on_output(row: FacilityRow) -> Iterator[Problem]:
    minimum_mw = least(row.profile("minimum_mw"))
    for column in ("start_limit_mw", "stop_limit_mw"):
        if getattr(row, column) is not None:
            message = f"is below the minimum, {minimum_mw:g} MW. Raise it."
            yield from wherever(row.profile(column) < minimum_mw, row, column, message)
    if (
        row.run_up_mw_min
        and row.initial_hours is not None
        and (row.initial_mw or (row.initial_mw is None and row.baseload))
    ):
        hours = greatest(row.profile("minimum_mw")) / row.run_up_mw_min / 60
        if row.initial_hours < hours - 1e-6:
            yield row.problem(
                "initial_hours", f"is too few to have run up to the minimum. Give {hours:g} or more."
            )
    if row.initial_mw and not minimum_mw <= row.initial_mw <= row.capacity_mw:
        yield row.problem("initial_mw", f"is impossible. Give 0, or {minimum_mw:g} to {row.capacity_mw:g}.")


def _not_storage(row: FacilityRow) -> Iterator[Problem]:
    if row.energy_mwh:
        yield row.problem(
            "energy_mwh", "is only for batteries and hydro. Clear it, or change the technology."
        )
    for column in STORAGE_COLUMNS:
        if getattr(row, column) and not row.energy_mwh:
            yield row.problem(column, "is only for storage. Give energy_mwh, or clear this.")


def _storage(row: FacilityRow) -> Iterator[Problem]:
    kind = "a battery" if row.technology == "battery" else "storage"
    for column in GENERATOR_COLUMNS:
        if getattr(row, column):
            yield row.problem(column, f"does not apply to {kind}. Clear it.")
    for column, at in (("initial_mwh", 0), ("final_mwh", -1)):
        if row.energy_mwh and (getattr(row, column) or 0) > value_at(row.profile("energy_mwh"), at):
            yield row.problem(column, "is above energy_mwh. Lower it.")
    charges = row.technology != "hydro" or (row.charge_mw is not None and ever(row.profile("charge_mw")))
    if charges and ever(row.profile("certificate_share")):
        message = "is only for generators, and for hydro that has no pump. Clear it."
        yield row.problem("certificate_share", message)
    too_high = bool(row.charge_mw) and row.profile("charge_mw") > row.capacity_mw
    yield from wherever(too_high, row, "charge_mw", "is above capacity_mw. Lower it.")


def _heat_rates(row: FacilityRow, points: list[Any]) -> Iterator[Problem]:
    points = sorted(points, key=lambda point: point.load_mw)
    if row.fuel and not points:
        yield row.problem("fuel", f"needs a heat rate. Add a row for {row.facility} to heat_rates.")
    if points and not row.fuel:
        yield points[0].problem("facility", f"{row.facility} has no fuel. Give it one in facilities.")
    for low, high in pairwise(points):
        column = "heat_rate_gj_mwh"
        less_fuel = high.load_mw * high.profile(column) < low.load_mw * low.profile(column)
        message = "burns less fuel than the point below. Give average rates."
        yield from wherever(less_fuel, high, column, message, low)
        if not row.committable and not ever(less_fuel):
            message = "falls with load, which means no-load fuel. Make it committable, or keep one point."
            yield from below(high, low, column, message)


def _starts(row: FacilityRow, starts: list[Any]) -> Iterator[Problem]:
    if starts and not row.committable:
        yield starts[0].problem("facility", f"{row.facility} is not committable. Remove its starts.")
    for hot, cold in pairwise(
        sorted(starts, key=lambda start: ("hot", "warm", "cold").index(start.category))
    ):
        if cold.after_hours <= hot.after_hours:
            yield cold.problem("after_hours", f"is not above the {hot.category} start's. Raise it.")
        for column in ("cost", "fuel_gj", "hours_to_synchronise"):
            yield from below(
                cold, hot, column, f"is below the {hot.category} start's. Make it at least equal."
            )


def _spans(tables: Tables) -> Iterator[Problem]:
    for row in (row for rows in tables.values() for row in rows if isinstance(row, OutageRow)):
        if row.end <= row.start:
            yield row.problem("end", "is not after start. Give the first trading day back in service.")
    for table, column in (
        ("reserve_requirements", "product"),
        ("constraints", "constraint"),
        ("boundary_prices", "region"),
    ):
        for rows in grouped(tables.get(table, []), column).values():
            for one, other in combinations(rows, 2):
                if one.from_hour != other.from_hour and (_holds(one, other) or _holds(other, one)):
                    message = f"overlaps the hours {one.from_hour:g} to {one.to_hour:g}. Change one row."
                    yield other.problem("from_hour", message)


def _holds(row: Any, other: Any) -> bool:
    """Whether `other` starts within `row`'s hours."""
    return (other.from_hour - row.from_hour) % 24 < ((row.to_hour - row.from_hour) % 24 or 24)


def _market(tables: Tables) -> Iterator[Problem]:
    for row in tables.get("price_limits", []):
        yield from wherever(
            row.profile("floor") >= row.profile("cap"),
            row,
            "cap",
            "is not above the floor. Correct one of them.",
        )
        if (row.cumulative_threshold is None) != (row.administered_cap is None):
            yield row.problem("administered_cap", "goes with cumulative_threshold. Give both, or neither.")
    for row in tables.get("regional_reserves", []):
        yield from above(row, "least_mw", "most_mw", "is above most_mw. Correct one of them.")
    for row in tables.get("fuel_limits", []):
        yield from above(row, "take_or_pay_gj", "limit_gj", "is above limit_gj. Correct one of them.")
    stores = {row.facility for row in tables.get("facilities", []) if row.stores}
    for row in tables.get("energy_limits", []):
        if row.facility in stores:
            yield row.problem("facility", "is storage, which its own energy limits. Remove this row.")
    for row in tables.get("outlook", []):
        minimum_mw = -math.inf if row.minimum_mw is None else row.minimum_mw
        if not row.region and len(tables.get("regions", [])) > 1:
            yield row.problem("region", "is blank. Give a row for each region.")
        elif not minimum_mw < row.energy_gwh / 8.76 < (row.peak_mw or math.inf):
            yield row.problem("energy_gwh", "gives a mean outside the minimum and peak. Check their units.")
    shares = tables.get("consumption_shares")
    if shares and abs((total := sum(row.share for row in shares)) - 1) > 0.001:
        yield shares[-1].problem("share", f"The shares add up to {total:g}. Make them add up to 1.")


def _named_in_settings(tables: Tables, settings: Settings) -> Iterator[tuple[str, str]]:
    reserves, residual = settings.reserves, settings.outages.residual_facility
    counted = [name for product, others in reserves.counts.items() if others for name in (product, *others)]
    for key, names, table, column in (
        ("reserves.counts", counted, "reserves", "product"),
        ("reserves.risk_share_on_pv", reserves.risk_share_on_pv, "reserves", "product"),
        ("gas.fuels", settings.gas.fuels, "fuel_prices", "fuel"),
        ("outages.residual_facility", [residual] if residual else [], "facilities", "facility"),
    ):
        known = _names(tables, table, column)
        for name in names:
            if name not in known and table in tables:
                yield (
                    key,
                    f"{name!r} is not in {table}.{did_you_mean(name, known) or ' Correct or remove it.'}",
                )


def _needed_settings(tables: Tables, settings: Settings, given: Given | None) -> Iterator[tuple[str, str]]:
    """What the source of the time series asks of the settings."""
    minutes = settings.market.interval_minutes
    if (settings.market.step_hours or 0) * 60 % minutes:
        yield "market.step_hours", f"is not a whole number of {minutes}-minute intervals. Change it."
    provider, owners = settings.settlement.default_provider, _names(tables, "facilities", "owner")
    if given:
        if minutes != given.interval_minutes:
            yield "market.interval_minutes", f"is not demand's {given.interval_minutes} minutes. Remove it."
    elif tables.get("regions") != []:
        if minutes not in (5, 30):
            yield "market.interval_minutes", "must be 5 or 30, as the history's intervals are."
        return
    else:
        if settings.rooftop_pv is None:
            yield "rooftop_pv.capacity_mw", "is missing. Add the [rooftop_pv] section."
        if minutes != 30:
            yield "market.interval_minutes", "must be 30, as the WEM's history is half-hourly."
        if not provider:
            yield "settlement.default_provider", "is missing. Name an owner in facilities."
    if settings.settlement.payment == "administered" and not provider and given:
        yield "settlement.default_provider", "is missing. Name the owner whose costs are allocated."
    if provider and simplified(provider) not in map(simplified, owners) and "facilities" in tables:
        yield "settlement.default_provider", not_in(provider, "the owner column of facilities", owners)


def _settings(tables: Tables, settings: Settings) -> Iterator[tuple[str, str]]:
    directions = {row.product: row.direction for row in tables.get("reserves", [])}
    for product, others in settings.reserves.counts.items():
        for other in others:
            if other == product or len({directions.get(other), directions.get(product)} - {None}) > 1:
                yield "reserves.counts", f"{other} cannot count towards {product}. Remove it."
    if 0 < settings.sampling.draws < FEWEST_DRAWS:
        yield "sampling.draws", f"an 80% interval needs {FEWEST_DRAWS} draws. Raise it, or make it 0."
    gas = settings.gas
    if gas.price == "uniform" and gas.first_month_price is None:
        yield "gas.price", "a uniform price needs gas.first_month_price. Give it in $/GJ."
    if gas.price != "table" and not gas.fuels:
        yield "gas.price", "would change nothing, as gas.fuels is empty. List the gas fuels."
