"""A future year of one region: the last year of history, fitted to an outlook of demand."""

from simulator.builders.year import Year
from simulator.builders.year.base_year import base_year_note, outlook_rows
from simulator.builders.year.demand import floor_notices, forecast_demand
from simulator.builders.year.outages import forecast_out_mw
from simulator.builders.year.renewables import forecast_traces, resized, variables
from simulator.builders.year.rooftop_pv import pv_settings
from simulator.builders.year.timeline import base_year, year_clock
from simulator.readers.history.record import History
from simulator.readers.inputs import Inputs
from simulator.system import Region


def outlook_year(inputs: Inputs, history: History, seed: int, sample: int) -> Year:
    settings, clock = inputs.settings, year_clock(inputs.settings)
    outlook = outlook_rows(inputs, [Region.name])[Region.name]
    pv, floor_mw = pv_settings(settings), settings.demand.floor_mw
    demand = forecast_demand(history, clock, settings.days, outlook, pv, floor_mw, seed=seed, sample=sample)
    source = base_year(history, clock)
    by_region = {Region.name: demand.operational_mw}
    traces = resized(
        forecast_traces(history, clock, variables(inputs.fleet), seed=seed, sample=sample),
        inputs.fleet,
        clock,
    )
    return Year(
        clock=clock,
        days=settings.days,
        covered_days=range(settings.days),
        demand=demand,
        demand_mw=by_region,
        traces=traces,
        out_mw=forecast_out_mw(inputs, clock, by_region, traces, seed=seed, sample=sample),
        warnings=tuple(history.doubts_within(source)),
        notices=floor_notices(settings, demand, clock),
        carried=(base_year_note(source),),
    )
