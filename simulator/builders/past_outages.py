"""The outages of a historical year: as the market recorded them, or else from days of no output."""

import numpy as np
import pandas as pd

from simulator.builders.outages import dated_out_mw, in_service
from simulator.readers.consistency import grouped
from simulator.readers.history import History
from simulator.readers.inputs import Inputs
from simulator.system import Clock
from simulator.system.clock import Array


def past_out_mw(inputs: Inputs, history: History, clock: Clock) -> tuple[dict[str, Array], list[str]]:
    """Capacity lost by each facility, and notices saying where that came from."""
    dates = clock.trading_dates
    recorded = _recorded_mw(history, clock)
    covered = np.asarray(dates.isin(dates[recorded.notna().any(axis=1).to_numpy()]))
    daily_mw = daily_output_mwh(inputs, history).reindex(dates) / 24
    carried = grouped(inputs.carried_outages)
    lost, unknown = {}, []
    for row in inputs.fleet:
        name, inferred = row.facility, np.zeros(clock.intervals)
        if row.baseload and name in daily_mw and daily_mw[name].notna().any():
            idle = daily_mw[name] <= inputs.settings.outages.no_output_share * row.capacity_mw
            inferred = idle.to_numpy() * row.capacity_mw
        elif row.baseload:
            inferred = dated_out_mw(carried[name], row.capacity_mw, clock)
            unknown.append(name)
        lost[name] = np.where(covered, recorded[name].fillna(0) if name in recorded else 0.0, inferred)

    days = int(covered[: inputs.settings.days * clock.per_day].sum()) // clock.per_day
    notices = [f"Outages are from the market's outage files on {days} days."] if days else []
    if days < inputs.settings.days:
        notices.append("With no outage files for a day, only baseload units with no output that day are out.")
        if unknown:
            notices.append(f"The history has no output for {', '.join(unknown)}; carried_outages is used.")
    return lost, notices


def daily_output_mwh(inputs: Inputs, history: History) -> pd.DataFrame:
    """Energy by trading day and facility, with the residual facility's worked out if the history lacks it.

    The residual is demand, less recorded output, less the must-take output of other unrecorded plant.
    """
    daily = history.facility_daily_mwh
    if daily is None or history.stand_in:
        return pd.DataFrame()
    name = inputs.settings.outages.residual_facility
    if name is None or name in daily or history.demand_mw is None:
        return daily
    day_start = pd.Timedelta(hours=inputs.settings.market.day_start_hour)
    demand_mwh = history.demand_mw.groupby((history.demand_mw.index - day_start).normalize()).mean() * 24
    residual = demand_mwh.reindex(daily.index) - daily.sum(axis=1, min_count=1)
    for row in inputs.fleet:
        if row.facility not in daily and row.facility != name:
            residual -= 24 * row.must_take_mw * in_service(row, pd.DatetimeIndex(daily.index))
    return daily.assign(**{name: residual.clip(lower=0)})


def _recorded_mw(history: History, clock: Clock) -> pd.DataFrame:
    if history.outage_mw is None:
        return pd.DataFrame(index=clock.index)
    return history.outage_mw.reindex(clock.index)
