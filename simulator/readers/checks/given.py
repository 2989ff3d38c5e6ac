"""A self-contained study's time series, set against its tables."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from simulator.readers.changes import Tables
from simulator.readers.given import DEMAND, ROOFTOP_PV, Given
from simulator.readers.schemas.fleet import FacilityRow
from simulator.readers.schemas.regions import RegionRow
from simulator.readers.stamped import Series
from simulator.system import Problem, Region
from simulator.tables.names import did_you_mean
from simulator.tables.units import split_brackets, split_unit

NEEDS_A_TRACE = ("wind", "solar")
ROUNDING_MW = 1e-6


def imply_regions(tables: Tables, given: Given) -> None:
    """Without a regions table, demand names the regions."""
    facilities = tables.get("facilities", [])
    if tables.get("regions") != [] or not (named := sorted({row.region for row in facilities if row.region})):
        return
    if given.by_region:
        ends = [end for row in tables.get("interconnectors", []) for end in (row.origin, row.destination)]
        headings = given.demand.named([*named, *ends])
        named = [
            headings[each] or given.demand.without_unit(each) for each in headings if each != ROOFTOP_PV.name
        ]
    elif len(named) > 1:
        return
    rows = (RegionRow(region=name, source="named in demand") for name in dict.fromkeys(named))
    tables["regions"] = [row.placed(given.demand.file, given.demand.header_row) for row in rows]


def following_changes(given: Given, before: Sequence[FacilityRow], after: Sequence[FacilityRow]) -> Given:
    """Without the traces of the facilities that a scenario removed."""
    if not given.traces:
        return given
    was, now = ({row.facility: row for row in rows} for rows in (before, after))
    traced = {heading: name for heading, name in given.traces.named({**was, **now}).items() if name in was}
    gone = [heading for heading, name in traced.items() if name not in now]
    return replace(given, traces=replace(given.traces, values=given.traces.values.drop(columns=gone)))


def given_inconsistencies(tables: Tables, given: Given) -> Iterator[Problem]:
    if "regions" in tables and "facilities" in tables:
        yield from _demand(tables, given)
    if "facilities" in tables:
        yield from _traces(tables["facilities"], given.traces)
    if given.prices and {"regions", "reserves"} <= set(tables):
        regions = [row.region for row in tables["regions"] if not row.boundary] or [Region.name]
        products = [row.product for row in tables["reserves"]]
        headings = price_headings(given.prices, regions, products)
        known = [*(regions if len(regions) > 1 else ["price"]), *products]
        yield from _unmatched(given.prices, headings, "an energy price or a reserve product", known)
        if not given.prices.values.index.isin(given.index).any():
            yield given.prices.problem(None, "has none of demand's intervals. Give prices for those.")


def price_headings(prices: Series, regions: Sequence[str], products: Sequence[str]) -> dict[str, str | None]:
    """The region or product that each heading names. `price` alone is that of the only region."""
    known = {name: name for name in (*regions, *products)}
    known |= {f"{name}_price": name for name in known}
    known |= {"price": regions[0], "energy": regions[0]} if len(regions) == 1 else {}
    return {heading: name and known[name] for heading, name in prices.named(known).items()}


def _demand(tables: Tables, given: Given) -> Iterator[Problem]:
    regions = [row.region for row in tables["regions"] if not row.boundary]
    demand = given.demand
    headings = {each: name for each, name in demand.named(regions).items() if each != ROOFTOP_PV.name}
    if not given.by_region:
        if len(regions) > 1 or len({row.region for row in tables["facilities"]} - {None}) > 1:
            yield demand.problem(DEMAND.name, "is one series for several regions. Give a column for each.")
    elif not regions or not headings:
        advice = (
            "Head the demand with that, in MW; or give a column for each region, and each facility's region."
        )
        yield demand.problem(DEMAND.name, f"is missing. {advice}")
    else:
        yield from _unmatched(demand, headings, "a region in regions", regions)


def _traces(facilities: list, traces: Series | None) -> Iterator[Problem]:
    capacity_mw = {row.facility: row.capacity_mw for row in facilities}
    headings = traces.named(capacity_mw) if traces else {}
    if traces:
        yield from _unmatched(traces, headings, "a facility in facilities", list(capacity_mw))
        for heading in traces.values.columns[traces.values.min() < 0]:
            first = (traces.values[heading] < 0).idxmax()
            yield traces.problem(heading, "is below zero. Give the MW available.", first)
    for row in facilities:
        if row.technology in NEEDS_A_TRACE and row.facility not in headings.values():
            advice = f"Add a column headed {row.facility} to inputs/traces.csv, with its available MW."
            yield row.problem("technology", f"is {row.technology}, which needs a trace. {advice}")


def _unmatched(
    series: Series, headings: Mapping[str, str | None], kind: str, known: list[str]
) -> Iterator[Problem]:
    times = Counter(headings.values())
    for heading, name in headings.items():
        if name is None:
            advice = did_you_mean(heading, known) or " Correct the heading, or remove the column."
            if split_brackets(heading)[1] or split_unit(heading)[1]:
                advice += f" Values must be in {series.units[0]}, or in a multiple that is named in brackets."
            yield series.problem(heading, f"is not {kind}.{advice}")
        elif times[name] > 1:
            yield series.problem(heading, f"is one of {times[name]} columns for {name}. Keep one.")


def given_warnings(facilities: tuple, given: Given) -> Iterator[Problem]:
    """What was given but is not used as it stands."""
    for series in given.files:
        yield from series.notices
    if not given.by_region:
        for heading in given.demand.values.columns.difference([DEMAND.name, ROOFTOP_PV.name]):
            yield given.demand.problem(heading, f"is not used, as {DEMAND.name} is the whole demand.")
    if not (traces := given.traces):
        return
    rows, highest_mw = {row.facility: row for row in facilities}, traces.values.max().to_dict()
    for heading, name in traces.named(rows).items():
        capacity_mw = rows[str(name)].capacity_mw
        if highest_mw[heading] > capacity_mw + ROUNDING_MW:
            above = traces.values[heading] > capacity_mw + ROUNDING_MW
            message = (
                f"is above the capacity, {capacity_mw:g} MW, in {above.sum():,} intervals, "
                "and is held to it. Check the units of both."
            )
            yield traces.problem(heading, message, above.idxmax())
        elif capacity_mw >= 5 and 0 < highest_mw[heading] <= 1:
            yield traces.problem(heading, "is never above 1 MW. If it is a capacity factor, multiply it out.")
