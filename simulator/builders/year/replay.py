"""A past year of one region, in which history sets demand, non-scheduled output and outages."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from simulator.builders.year import Year
from simulator.builders.year.actuals import recorded_actuals
from simulator.builders.year.demand import historical_demand
from simulator.builders.year.past_outages import past_out_mw
from simulator.builders.year.renewables import historical_traces, resized_records, variables
from simulator.builders.year.rooftop_pv import estimated, pv_settings
from simulator.builders.year.timeline import PER_DAY, half_hours, nearest_day, recorded, year_clock
from simulator.readers.history import wem
from simulator.readers.history.record import WORDS, History
from simulator.readers.inputs import Inputs
from simulator.system import Clock, Problem, Region
from simulator.system.clock import Array
from simulator.tables.errors import collecting_errors

# A history further than this from the published monthly totals gets a notice.
TOTALS_TOLERANCE = 0.01
# A facility in the history matters if it made this share of the year's energy.
NOTABLE_SHARE = 0.001


def replayed_year(inputs: Inputs, history: History, days: range) -> Year:
    """The history need cover only `days`."""
    settings, clock = inputs.settings, year_clock(inputs.settings)
    simulated, pv, stand_ins = _stamps(clock, days), pv_settings(settings), []
    if len(pv_mw := history.series("rooftop_pv_mw")) and pv.estimate_missing:
        if lacking := len(simulated.floor("30min").unique().difference(pv_mw.index)):
            stand_ins.append(f"rooftop PV in {lacking:,} half-hours")
        history = history.with_series(rooftop_pv_mw=estimated(pv_mw, half_hours(clock), pv))
    whole, notices = _over_whole_clock(history, clock, days, settings.sampling.warm_up_days)
    if settings.demand.at_interval_end:
        means_mw = whole.series("demand_mw")
        whole = whole.with_series(demand_mw=(means_mw + means_mw.shift(-1).ffill()) / 2)
    demand = historical_demand(whole, clock, pv)
    traces = resized_records(historical_traces(whole, clock, variables(inputs.fleet)), inputs.fleet, clock)
    out_mw, outage_notices = past_out_mw(inputs, history, clock)
    requirements, requirement_notices = _requirements(inputs, history, simulated, clock)
    notices += [*outage_notices, *_departures_from_totals(inputs, history, clock), *requirement_notices]
    return Year(
        clock=clock,
        days=settings.days,
        covered_days=days,
        demand=demand,
        demand_mw={Region.name: demand.operational_mw},
        traces=traces,
        # Metered output already shows these facilities' outages.
        out_mw=out_mw | {str(name): np.zeros(clock.intervals) for name in traces},
        requirements=requirements,
        actuals=recorded_actuals(inputs, history, clock),
        stand_ins=tuple(stand_ins),
        warnings=(*history.doubts_within(simulated), *_unlisted_facilities(inputs, history)),
        notices=tuple(notices),
    )


def has_demand(inputs: Inputs, history: History | None, days: range) -> bool:
    stamps = _stamps(year_clock(inputs.settings), days)
    return bool(history and stamps.isin(history.series("demand_mw").index).any())


def _stamps(clock: Clock, days: range) -> pd.DatetimeIndex:
    return clock.index[days.start * clock.per_day : days.stop * clock.per_day]


def _over_whole_clock(
    history: History, clock: Clock, days: range, warm_up_days: int
) -> tuple[History, list[str]]:
    """The history, which must cover `days`, with its nearest day repeated wherever else it has nothing.

    Of those other times only the warm-up and the look-ahead bear on results, and get a notice.
    """
    index = half_hours(clock)
    needed = index[days.start * PER_DAY : days.stop * PER_DAY]
    seen = index[max(days.start - warm_up_days, 0) * PER_DAY : (days.stop + 1) * PER_DAY]
    farms = "non_scheduled_mw" if "non_scheduled_mw" in history.tables else "facility_mw"
    names = ("demand_mw", "rooftop_pv_mw", farms)
    collecting_errors(*(partial(recorded, history, name, needed) for name in names if name in wem.SERIES))
    known = {name: history.tables[name].reindex(index) for name in names if name in history.tables}
    whole = {name: nearest_day(table, index) for name, table in known.items()}
    notices = []
    if lacking := [WORDS[name] for name, table in known.items() if table.loc[seen].isna().all(axis=1).any()]:
        notices.append(
            f"The history lacks {' and '.join(lacking)} for the warm-up or look-ahead, so its nearest day "
            "stands in."
        )
    return replace(history, tables=history.tables | whole), notices


def _requirements(
    inputs: Inputs, history: History, stamps: pd.DatetimeIndex, clock: Clock
) -> tuple[dict[str, Array], list[str]]:
    """The requirements that the history gives for all of `stamps`, and notices."""
    known, whole, notices = history.table("service_mw"), {}, []
    for row in inputs.reserves:
        service = wem.INERTIA if row.direction == "inertia" else row.product
        own = known.get(service, pd.Series()).dropna()
        lacking = stamps[~stamps.isin(own.index)]
        if lacking.empty:
            whole[row.product] = own.reindex(clock.index, method="nearest").to_numpy()
        elif len(lacking) < len(stamps):
            notices.append(
                f"The history lacks the requirement for {row.product} in {len(lacking):,} half-hours, the "
                f"first at {lacking[0]:%Y-%m-%d %H:%M}, so the tables' is used throughout."
            )
    if whole:
        notices.append(f"The requirements for {', '.join(whole)} are the history's, in place of the tables'.")
    return whole, notices


def _departures_from_totals(inputs: Inputs, history: History, clock: Clock) -> Iterator[str]:
    if history.stand_in:
        return
    months = clock.trading_dates.to_period("M")
    for row in inputs.monthly_totals:
        if not inputs.settings.first_day <= row.month < inputs.settings.end_day:
            continue
        stamps = clock.index[months == pd.Period(row.month, "M")]
        for what, series, published in (
            ("demand", history.series("demand_mw"), row.generation_mwh / (len(stamps) * clock.hours)),
            ("price", history.series("price"), row.mean_price),
        ):
            found = series.reindex(stamps).mean()
            if abs(found - published) > TOTALS_TOLERANCE * abs(published):
                yield (
                    f"The history's mean {what} in {row.month:%B %Y} is {found:,.2f}, "
                    f"not the published {published:,.2f}."
                )


def _unlisted_facilities(inputs: Inputs, history: History) -> Iterator[Problem]:
    if history.stand_in:
        return
    days = pd.date_range(inputs.settings.first_day, periods=inputs.settings.days)
    energy = history.table("facility_daily_mwh").reindex(days).sum()
    notable = energy[energy > NOTABLE_SHARE * energy.sum()]
    for name, mwh in notable.drop([row.facility for row in inputs.fleet], errors="ignore").items():
        yield Problem(
            f"{name} made {mwh / 1000:,.0f} GWh in the history, but is not in service in facilities."
        )
