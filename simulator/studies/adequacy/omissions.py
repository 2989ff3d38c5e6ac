"""Inputs that could change unserved energy, and that adequacy has no place for.

Each stops the assessment, unless the setting `left_out_of_adequacy` names it. It is then a caveat.
"""

import json
import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from simulator.builders.heat_rates import fuel_curve
from simulator.readers.inputs import Inputs
from simulator.readers.schemas.fleet import FacilityRow
from simulator.readers.schemas.market import TermRow
from simulator.studies.adequacy.regions import MOST_LOSSY_REGIONS
from simulator.system import Caveat, InputError, Limit, Problem
from simulator.system.limits import SUBJECTS
from simulator.system.profiles import ever, greatest
from simulator.tables.rows import grouped

OWN_SYSTEM = "Give the study its own demand.csv, and no inputs/adequacy, to count it."


class Omission(NamedTuple):
    """`name` is what the setting calls it, and `effect` says what adequacy does without it."""

    name: str
    row: Any
    column: str
    effect: str
    remedy: str


def is_accepted(inputs: Inputs, name: str) -> bool:
    return name.casefold() in {each.casefold() for each in inputs.settings.left_out_of_adequacy}


def accepted(inputs: Inputs, omissions: Iterable[Omission]) -> list[Caveat]:
    found = list({(each.name, each.column): each for each in omissions}.values())
    if refused := [each for each in found if not is_accepted(inputs, each.name)]:
        names = dict.fromkeys([*inputs.settings.left_out_of_adequacy, *(each.name for each in refused)])
        setting = f"left_out_of_adequacy = {json.dumps(list(names), ensure_ascii=False)}"
        advice = (
            "Nothing was assessed, as these could change unserved energy. To accept them as caveats, put "
            f"{setting} at the top of inputs/settings.toml."
        )
        problems = (each.row.problem(each.column, f"{each.effect} {each.remedy}") for each in refused)
        raise InputError([*problems, Problem(advice)])
    return [Caveat("not_modelled", f"The {o.column} of {o.name}", note=o.effect) for o in found]


def counts_losses(inputs: Inputs) -> bool:
    """Whether they count on a link that is not full."""
    varying = any("loss_share" in row.series for row in inputs.interconnectors)
    return not (varying or inputs.interconnector_losses) and len(inputs.regions) <= MOST_LOSSY_REGIONS


def of_own_system(inputs: Inputs, followed: Collection[Limit]) -> Iterator[Omission]:
    """`followed` are the limits that the assessment keeps, each in MWh from one generator."""
    remedy = "Give each generator its own row in energy_limits, or lower its capacity."
    yield from _limits(inputs, inputs.fleet, {limit.key for limit in followed}, remedy)
    unserved_price = inputs.settings.market.unserved_price
    firm = (each for each in followed if each.penalty is None or greatest(each.penalty) >= unserved_price)
    limited = {limit.terms[0].facility for limit in firm}
    for row in (row for row in inputs.fleet if row.facility in limited and row.committable):
        if ever(row.profile("minimum_mw") * (1 - row.profile("must_run"))):
            effect = "A generator whose fuel or energy is limited runs at any output, whatever its minimum."
            yield Omission("minimums", row, "minimum_mw", effect, "Use `simulate` to count it.")
    shares = [(row, "loss_share") for row in inputs.interconnectors if ever(row.profile("loss_share"))]
    lossy = [*shares, *((row, "loss_mw") for row in inputs.interconnector_losses)]
    if lossy and not counts_losses(inputs):
        effect = "A link's losses count only while it is full."
        remedy = f"Give each link one `loss_share`, among at most {MOST_LOSSY_REGIONS} regions."
        yield Omission("losses", *lossy[0], effect, remedy)
    if line := next((row for row in inputs.interconnectors if row.reactance), None):
        effect = "A line carries any flow within its limit, whatever its reactance or contingencies."
        yield Omission("lines", line, "reactance", effect, "Use `simulate` for a network.")
    for product in (row for row in inputs.reserves if row.direction == "raise"):
        if _sheds_load(inputs, product, "shortfall_price", 1.0):
            effect = "The reserve is given up before any load is shed."
            remedy = "Price its shortfall below market.unserved_price."
            yield Omission(product.product, product, "shortfall_price", effect, remedy)
    failing = {row.facility for row in inputs.forced_outages if row.full_rate or row.partial_rate}
    for store in (row for row in inputs.fleet if row.stores and row.machines > 1):
        if store.facility in failing and is_accepted(inputs, store.facility):
            yield Omission(store.facility, store, "machines", "The store fails as a whole.", "")


def of_outlook(inputs: Inputs, gia_constraints: Iterable[str]) -> Iterator[Omission]:
    followed = {f"constraint {name}" for name in gia_constraints}
    remedy = "An outlook keeps only the limits in gia_constraints."
    yield from _limits(inputs, inputs.facilities, followed, remedy)
    for row in (row for row in inputs.facilities if row.stores):
        unlike_a_battery = {
            "technology": row.technology == "hydro",
            "inflow_mw": row.inflow_mw or "inflow_mw" in row.series,
            "charge_mw": row.charge_mw not in (None, row.capacity_mw) or "charge_mw" in row.series,
        }
        if column := next((name for name, differs in unlike_a_battery.items() if differs), None):
            effect = "An outlook charges storage at full power, whatever its pump and inflow."
            yield Omission(row.facility, row, column, effect, OWN_SYSTEM)
    for rates in (row for row in inputs.forced_outages if row.maintenance_rate):
        effect, remedy = "An outlook draws no maintenance.", "Give dates in planned_outages."
        yield Omission(rates.facility, rates, "maintenance_rate", effect, remedy)


def _limits(
    inputs: Inputs, fleet: Sequence[FacilityRow], followed: Collection[str], remedy: str
) -> Iterator[Omission]:
    """Those that a simulation would shed load to keep."""
    heat_rates, burners = grouped(inputs.heat_rates), grouped(fleet, "fuel")
    rows = {row.facility: row for row in inputs.facilities}
    terms, present = grouped(inputs.constraint_terms, "constraint"), {row.facility for row in fleet}

    def gj_per_mwh(facility: str) -> float:
        _, bands = fuel_curve(rows[facility], heat_rates[facility])
        return max(greatest(band.heat_rate_gj_mwh) for band in bands)

    def per_mwh(term: TermRow) -> float:
        size = math.inf if "coefficient" in term.series else abs(term.coefficient)
        if term.quantity == "emissions":
            row = rows[term.facility]
            return size * ((row.emissions_t_mwh or 0) + (row.emissions_t_gj or 0) * gj_per_mwh(row.facility))
        return size * (gj_per_mwh(term.facility) if term.quantity == "fuel" else 1.0)

    def left_out(kind: str, name: str, row: Any, column: str, price: str, use: float) -> Iterator[Omission]:
        if f"{kind} {name}" not in followed and _sheds_load(inputs, row, price, use):
            yield Omission(name, row, column, "Adequacy ignores this limit, which outranks load.", remedy)

    for energy in (row for row in inputs.energy_limits if row.facility in present):
        yield from left_out("energy", energy.name, energy, "limit_mwh", "overrun_per_mwh", 1.0)
    for fuel in (row for row in inputs.fuel_limits if row.limit_gj is not None and burners[row.fuel]):
        use = max(gj_per_mwh(row.facility) for row in burners[fuel.fuel])
        yield from left_out("fuel", fuel.name, fuel, "limit_gj", "overrun_per_gj", use)
    for row in (row for row in inputs.constraints if (row.lower, row.upper) != (None, None)):
        own = terms[row.constraint]
        # A cap on reserve alone never takes anything from load.
        if row.lower is not None or not all(_is_reserve(term) and term.coefficient >= 0 for term in own):
            column, use = "lower" if row.upper is None else "upper", max(map(per_mwh, own), default=0.0)
            yield from left_out("constraint", row.constraint, row, column, "penalty", use)


def _is_reserve(term: TermRow) -> bool:
    return term.quantity not in (*SUBJECTS, "emissions")


def _sheds_load(inputs: Inputs, row: Any, column: str, use_per_mwh: float) -> bool:
    """Whether serving a MWh beyond the row's limit can cost as much as shedding it. Blank is firm."""
    if getattr(row, column) is None:
        return True
    return greatest(row.profile(column)) * use_per_mwh >= inputs.settings.market.unserved_price
