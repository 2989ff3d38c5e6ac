"""Half-hourly output of wind farms, solar farms and steady plant such as landfill gas.

Each facility's estimate depends on the history and on that facility alone, so that adding or retiring one
leaves the others' forecasts unchanged. Only the back-cast then adjusts them together, to the metered total.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from simulator.builders.year.daylight import is_daylight, sun_arc
from simulator.builders.year.timeline import PER_DAY, daily_mwh, half_hours, on_clock, recorded
from simulator.builders.year.weather import weather_days
from simulator.readers.history.record import History
from simulator.readers.schemas.fleet import FacilityRow
from simulator.system import Clock, InputError, Problem
from simulator.system.clock import Array

Kind = Literal["wind", "solar", "steady"]
TRACES: dict[str, Kind] = {"wind": "wind", "solar": "solar", "landfill_gas": "steady"}

# AEMO's facility codes, such as MERSOLAR_PV1, YANDIN_WF1 and ALINTA_WWF.
SOLAR_CODE = r"_PV\d*$"
WIND_CODE = r"_W?WF\d*$"
# Assumed where the history has no solar farm: about a 27% capacity factor.
TYPICAL_CLEARNESS = 0.65
SMOOTHING_PASSES = 5


@dataclass(frozen=True)
class TracedFacility:
    """A facility whose output follows a trace. `name` is its code in the history."""

    name: str
    kind: Kind
    capacity_mw: float


def historical_traces(history: History, clock: Clock, facilities: Sequence[TracedFacility]) -> pd.DataFrame:
    """MW as metered, or else estimated so that the history's facilities sum to its non-scheduled total."""
    index = half_hours(clock)
    traces = _estimates(history, index, facilities)
    if facilities and len(history.series("non_scheduled_mw")):
        traces = _match_total(history, index, facilities, traces)
    return _frame(traces, clock, facilities)


def forecast_traces(
    history: History, clock: Clock, facilities: Sequence[TracedFacility], *, seed: int = 0, sample: int = 0
) -> pd.DataFrame:
    """MW from resampled days of the base year: those that rooftop PV takes for this seed and sample."""
    days = weather_days(history, clock, seed=seed, sample=sample)
    traces = _estimates(history, days.source, facilities)
    return _frame(days.apply(traces) if facilities else np.empty((len(days.target), 0)), clock, facilities)


def tracker_shape(index: pd.DatetimeIndex) -> Array:
    """A tracking solar farm on a clear day, per MW: flat out for the middle two-thirds of daylight."""
    return np.minimum(2 * sun_arc(index), 1.0)


def _frame(traces: Array, clock: Clock, facilities: Sequence[TracedFacility]) -> pd.DataFrame:
    traces = np.minimum(traces.round(6), _limits_mw(half_hours(clock), facilities))
    return pd.DataFrame(on_clock(traces, clock), index=clock.index, columns=[f.name for f in facilities])


def _limits_mw(index: pd.DatetimeIndex, facilities: Sequence[TracedFacility]) -> Array:
    """Capacity, or zero for solar at night."""
    solar = np.array([f.kind == "solar" for f in facilities], dtype=bool)
    return np.where(solar, is_daylight(index)[:, None], 1.0) * [f.capacity_mw for f in facilities]


def _output(history: History, index: pd.DatetimeIndex) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The metered MW and the daily MWh of the facilities that have any."""
    metered, daily = (
        history.table(name).reindex(stamps).dropna(axis=1, how="all").clip(lower=0)
        for name, stamps in (("facility_mw", index), ("facility_daily_mwh", index[::PER_DAY].normalize()))
    )
    return metered, daily


def _estimates(history: History, index: pd.DatetimeIndex, facilities: Sequence[TracedFacility]) -> Array:
    """For each facility: metered output, else its daily energy shaped, else the trace of its kind."""
    if not facilities:
        return np.empty((len(index), 0))
    metered, daily = _output(history, index)
    per_mw = _kind_traces(history, index, metered, daily)
    # The small constant lets a calm day's energy land somewhere.
    shapes = {"wind": per_mw["wind"] + 1e-3, "solar": tracker_shape(index), "steady": per_mw["steady"]}
    columns = []
    for facility in facilities:
        trace = per_mw[facility.kind] * facility.capacity_mw
        if facility.name in daily:
            shaped = shape_days(daily[facility.name].to_numpy(), shapes[facility.kind], index, facility)
            trace = np.where(np.isnan(shaped), trace, shaped)
        if facility.name in metered:
            trace = np.where(metered[facility.name].isna(), trace, metered[facility.name])
        columns.append(trace)
    return np.minimum(np.column_stack(columns), _limits_mw(index, facilities))


def _kind_traces(
    history: History, index: pd.DatetimeIndex, metered: pd.DataFrame, daily: pd.DataFrame
) -> dict[str, Array]:
    """The whole fleet's wind and solar output as shares of their highest values."""
    clear = tracker_shape(index)
    solar_mwh = daily.filter(regex=SOLAR_CODE).sum(axis=1).to_numpy()
    solar = shape_days(solar_mwh, clear, index, TracedFacility("all solar", "solar", solar_mwh.max()))
    solar = _metered_total(metered, SOLAR_CODE).fillna(pd.Series(solar, index)).to_numpy()

    wind = _metered_total(metered, WIND_CODE).to_numpy()
    if np.isnan(wind).any():
        if history.series("non_scheduled_mw").empty and metered.empty:
            raise InputError(
                Problem(
                    f"The history has no wind or solar output from {index[0]:%Y-%m-%d}. Add AEMO's "
                    "balancing-summary or facility-scada files with `reservesim fetch`."
                )
            )
        total = recorded(history, "non_scheduled_mw", index)
        wind = np.where(np.isnan(wind), (total - solar).clip(0), wind)
    return {
        "wind": wind / (wind.max() or 1.0),
        "solar": solar / solar.max() if solar.any() else TYPICAL_CLEARNESS * clear,
        "steady": np.ones(len(index)),
    }


def _metered_total(metered: pd.DataFrame, code: str) -> pd.Series:
    return metered.filter(regex=code).sum(axis=1, min_count=1).astype(float)


def shape_days(energy_mwh: Array, shape: Array, index: pd.DatetimeIndex, facility: TracedFacility) -> Array:
    """Spread each trading day's energy along `shape`, within capacity. Unknown days stay NaN."""
    energy = np.nan_to_num(energy_mwh)
    share = energy / daily_mwh(shape)
    weights = shape
    if facility.kind == "solar":
        # The hours before 08:00 count in one trading day, but have the sky of the next.
        calendar_day = np.minimum((index.normalize() - index[0].normalize()).days, len(share) - 1)
        weights = shape * share[calendar_day]
    if facility.kind == "wind":
        # A farm's share of the fleet drifts from one day's to the next, rather than stepping at 08:00.
        middles = (np.arange(len(share)) + 0.5) * PER_DAY - 0.5
        for _ in range(SMOOTHING_PASSES):
            weights = shape * np.interp(np.arange(len(shape)), middles, share)
            share = share * energy / np.maximum(daily_mwh(weights), 1e-9)
    weights = weights.reshape(-1, PER_DAY)
    return share_out(2 * energy_mwh, weights, np.full_like(weights, facility.capacity_mw)).ravel()


def share_out(totals: Array, weights: Array, limits: Array) -> Array:
    """Share each row's total in proportion to its weights, passing on what a limit turns away."""
    result = np.zeros_like(weights)
    rows = np.arange(len(totals))
    full = np.zeros(weights.shape, dtype=bool)
    while len(rows):
        fixed, free = limits[rows] * full[rows], weights[rows] * ~full[rows]
        scale = (totals[rows] - fixed.sum(axis=1)) / np.maximum(free.sum(axis=1), 1e-100)
        result[rows] = fixed + free * scale[:, None]
        over = result[rows] > limits[rows]
        full[rows] |= over
        rows = rows[over.any(axis=1)]
    return result


def _match_total(
    history: History, index: pd.DatetimeIndex, facilities: Sequence[TracedFacility], traces: Array
) -> Array:
    """Scale the estimates until they and the metered facilities sum to the non-scheduled total."""
    names = [f.name for f in facilities]
    metered_mw, daily = _output(history, index)
    metered = metered_mw.reindex(columns=names).notna().to_numpy()
    counted = metered.any(axis=0) | np.isin(names, daily.columns.astype(str))
    # A facility that the history does not know is extra to its total, unless it knows none of them.
    estimated = ~metered & (counted if counted.any() else True)
    if not estimated.any():
        return traces
    total = recorded(history, "non_scheduled_mw", index)
    rest = (total - (traces * metered).sum(axis=1)).clip(0)
    limits = _limits_mw(index, facilities) * estimated
    # Facilities at zero take a share only once all the others are full.
    weights = traces * estimated + 1e-12 * limits
    return np.where(estimated, share_out(rest, weights, limits), traces)


def variables(facilities: Iterable[FacilityRow]) -> list[TracedFacility]:
    """Each at the size that its trace is made for."""
    return [
        TracedFacility(row.facility, TRACES[row.technology], row.traced_mw)
        for row in facilities
        if row.technology in TRACES
    ]


def resized(traces: pd.DataFrame, facilities: Iterable[FacilityRow], clock: Clock) -> pd.DataFrame:
    """Traces that were made for each facility's `traced_mw`, for its capacity in each interval."""
    return traces.assign(
        **{
            row.facility: traces[row.facility] * row.on(clock).capacity_mw / row.traced_mw
            for row in facilities
            if row.facility in traces and ("capacity_mw" in row.series or row.traced_mw != row.capacity_mw)
        }
    )


def resized_records(traces: pd.DataFrame, facilities: Iterable[FacilityRow], clock: Clock) -> pd.DataFrame:
    """A record of the simulated days already shows any growth, unless it is said to be of one size."""
    return resized(traces, (row for row in facilities if row.recorded_mw), clock)
