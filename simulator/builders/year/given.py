"""A self-contained study's demand and traces, as its own files give them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from simulator.builders.year import Demand, Year
from simulator.builders.year.actuals import actual_prices
from simulator.builders.year.base_year import DayMap, base_year_note, grown, last_whole_year, outlook_rows
from simulator.builders.year.demand import floor_notices
from simulator.builders.year.outages import forecast_out_mw
from simulator.builders.year.renewables import resized_records
from simulator.builders.year.timeline import year_clock
from simulator.readers.checks.given import price_headings
from simulator.readers.given import DEMAND, ROOFTOP_PV, Given
from simulator.readers.inputs import Inputs
from simulator.system import Clock, Problem, Region
from simulator.system.clock import Array

UNUSED_HISTORY = Problem("--history is not used, as the study has its own inputs/demand.csv. Leave it out.")


def given_year(inputs: Inputs, given: Given, seed: int, sample: int, *, unused_history: bool) -> Year:
    """It ends with the data, so the last day has no look-ahead, unless it is a later year of the outlook."""
    settings, base = inputs.settings, None
    clock = replace(year_clock(settings), interval_minutes=given.interval_minutes)
    step, end = pd.Timedelta(hours=clock.hours), settings.end_day + (clock.start - settings.first_day)
    # A run that goes on into a forecast may begin in a year that the file has.
    later = not settings.follows_demand and given.index[-1] + step < settings.end_day
    if settings.follows_demand:
        index = given.index[(given.index >= clock.start) & (given.index < end)]
        clock = replace(clock, start=index[0], intervals=len(index))
    else:
        by = settings.first_day if later else settings.end_day
        source = last_whole_year({"demand": given.index}, by, step, "Add the missing rows to demand.")
        base = DayMap.aligned(source, clock.index)
    by_region, demand = _demand(inputs, given, _carried(given.demand.values, base, clock), clock, later)
    traces = prices = pd.DataFrame()
    if own := given.traces:
        traces = _carried(own.values, base, clock).rename(
            columns=own.named([row.facility for row in inputs.facilities])
        )
        traces = resized_records(traces, inputs.fleet, clock)
    if own := given.prices:
        products = [row.product for row in inputs.reserves]
        prices = own.values.rename(columns=price_headings(own, list(by_region), products))
    actuals = actual_prices(inputs, prices, by_region, clock)
    return Year(
        clock=clock,
        days=settings.days,
        covered_days=range(settings.days),
        whole_year=base is not None,
        demand=demand,
        demand_mw=by_region,
        traces=traces,
        out_mw=forecast_out_mw(inputs, clock, by_region, traces, seed=seed, sample=sample),
        actuals=replace(actuals, more_prices="more days, with their prices"),
        warnings=(UNUSED_HISTORY,) if unused_history else (),
        notices=floor_notices(settings, demand, clock),
        carried=(base_year_note(base.source),) if base and later else (),
    )


def _carried(values: pd.DataFrame, base: DayMap | None, clock: Clock) -> pd.DataFrame:
    if base is None:
        return values[clock.start : clock.index[-1]]
    return pd.DataFrame(base.apply(values.loc[base.source].to_numpy(float)), base.target, values.columns)


def _demand(
    inputs: Inputs, given: Given, values: pd.DataFrame, clock: Clock, later: bool
) -> tuple[dict[str, Array], Demand]:
    """Each region's demand, and their total. A region with no column has none, as at a network's junction."""
    scales = {row.region: row.on(clock).demand_scale for row in inputs.regions if not row.boundary}
    scales = scales or {Region.name: 1}
    headings = given.demand.named(scales) if given.by_region else {DEMAND.name: next(iter(scales))}
    given_mw = {name: values[heading].to_numpy() for heading, name in headings.items() if name}
    zero = np.zeros(len(values))
    pv_mw = values[ROOFTOP_PV.name].to_numpy() if ROOFTOP_PV.name in values else zero
    if later:
        outlook, days = outlook_rows(inputs, list(given_mw)), inputs.settings.days
        for name, mw in given_mw.items():
            if len(given_mw) == 1:
                given_mw[name], pv_mw = grown(mw, pv_mw, outlook[name], clock, days)
            else:  # the one column of rooftop PV cannot be shared among regions
                given_mw[name], _ = grown(mw, zero, outlook[name], clock, days)
    before = {name: given_mw.get(name, zero) * scale for name, scale in scales.items()}
    floor_mw = inputs.settings.demand.floor_mw or -np.inf
    by_region = {name: np.maximum(mw, floor_mw) if name in given_mw else mw for name, mw in before.items()}
    total_mw, before_mw = (np.sum(list(each.values()), axis=0) for each in (by_region, before))
    return by_region, Demand(total_mw, before_mw, before_mw + pv_mw, pv_mw, pv_mw)
