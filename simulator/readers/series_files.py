"""series.csv and dated_series.csv, whose columns each give one cell or setting over time."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from simulator.readers.given import Given, market_zone, on_intervals
from simulator.readers.schemas.settings import Settings
from simulator.readers.stamped import Series, read_series
from simulator.system import InputError
from simulator.tables.layout import Column
from simulator.tables.remarks import notice, warn
from simulator.tables.steps import Steps

SERIES = ("series", "dated_series")
START = Column("start", "datetime", aliases=("date", "trading_date"))


def read_steps(files: Mapping[str, Path], settings: Settings, given: Given | None) -> list[Steps]:
    """Each column of both files, over the study's dates. A value is NaN while its file says nothing."""
    if not any(name in files for name in SERIES):
        return []
    day_start = pd.Timedelta(hours=settings.market.day_start_hour)
    minutes = settings.market.interval_minutes
    first, end = settings.first_day + day_start, settings.end_day + day_start
    zone, given = market_zone(settings, given), given if settings.follows_demand else None
    index = given.index if given else pd.date_range(first, end, freq=f"{minutes}min", inclusive="left")
    found, by_date = [], dict[str, pd.Series]()
    if "series" in files:
        series = read_series(files["series"], zone, minutes=minutes)
        found.append(on_intervals(series, index, minutes) if given else _part_of_year(series, index, minutes))
    if "dated_series" in files:
        dated = read_series(files["dated_series"], "own", stamp=START)
        found.append(_by_date(dated, day_start))
        by_date = {str(heading): own.dropna() for heading, own in dated.values.items()}
    starts = index if settings.replay else index[:1]  # as those of AEMO's series are
    for series in found:
        stamps = pd.DatetimeIndex(series.values.index)
        starts = starts.union(stamps[(stamps > index[0]) & (stamps <= index[-1])])
        for problem in series.notices:
            warn(problem)
    return [
        _dated(steps, by_date.get(steps.heading)) for series in found for steps in _columns(series, starts)
    ]


def _dated(steps: Steps, given: pd.Series | None) -> Steps:
    return steps if given is None else replace(steps, dates=tuple(given.index), dated_values=tuple(given))


def _part_of_year(series: Series, index: pd.DatetimeIndex, minutes: int) -> Series:
    """A study of a whole year may have a series for only some of it, or for other years."""
    stamps = series.values.index
    own = index[(index >= stamps[0]) & (index <= stamps[-1])]
    if len(own) < len(index):
        covers = f"only {own[0]:%Y-%m-%d %H:%M} to {own[-1]:%Y-%m-%d %H:%M}" if len(own) else "none"
        notice(series.problem(None, f"covers {covers} of this year. The tables hold at other times."))
    if own.empty:
        return replace(series, values=series.values[:0], rows=series.rows[:0])
    inside = on_intervals(series, own, minutes)
    with_end = own.union([own[-1] + pd.Timedelta(minutes=minutes)])
    return replace(series, values=inside.values.reindex(with_end), rows=inside.rows)


def _by_date(series: Series, day_start: pd.Timedelta) -> Series:
    """A blank cell leaves the value as it was."""
    days = pd.DatetimeIndex(series.values.index)
    if len(timed := days[days != days.normalize()]):
        message = "has a time of day. Give a trading date, or use series.csv for values by interval."
        raise InputError(series.problem(START.name, message, timed[0]))
    starts = days + day_start
    return replace(series, values=series.values.ffill().set_axis(starts), rows=series.rows.set_axis(starts))


def _columns(series: Series, starts: pd.DatetimeIndex) -> list[Steps]:
    values = series.values.reindex(starts, method="ffill")
    rows = series.rows.reindex(starts, method="ffill").fillna(series.header_row).to_numpy(np.int64)
    return [
        Steps(starts, values[heading].to_numpy(float), rows, series.file, series.header_row, heading)
        for heading in values
    ]
