"""What the assessment takes from history: load shapes, and the output of wind and solar."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from simulator.builders.year.renewables import historical_traces, variables
from simulator.readers.history.record import History
from simulator.studies.adequacy.inputs import AdequacyInputs
from simulator.studies.adequacy.load import Shape, average_load, fit_flattening
from simulator.system import Clock, InputError, Problem
from simulator.system.clock import Array
from simulator.tables.series import HALF_HOUR, span

AVERAGE = "average"


def year_name(year: int) -> str:
    return f"{year}/{(year + 1) % 100:02d}"


def year_start(inputs: AdequacyInputs, year: int) -> pd.Timestamp:
    """The start of a capacity year's first trading day."""
    hour = inputs.scenario.settings.market.day_start_hour
    return pd.Timestamp(year, inputs.settings.first_month, 1) + pd.Timedelta(hours=hour)


def load_shapes(inputs: AdequacyInputs, history: History) -> tuple[list[Shape], Shape]:
    """The latest whole capacity years of demand, hour by hour, and their average."""
    chosen = inputs.settings.flattens_at

    def shape(name: str, load_mw: pd.Series) -> Shape:
        return Shape(name, load_mw, chosen.get(name) or fit_flattening(load_mw))

    shapes = []
    for year in _base_years(inputs, history):
        first, end = year_start(inputs, year), year_start(inputs, year + 1)
        demand = span(history.series("demand_mw"), first, end, "operational demand")
        shapes.append(shape(year_name(year), demand.resample("h", origin="start").mean()))
    names = [*(each.name for each in shapes), AVERAGE]
    if unknown := [name for name in chosen if name not in names]:
        message = f"{unknown[0]!r} is not a load shape. Use one of: {', '.join(names)}."
        raise InputError(inputs.setting_problem("flattens_at", message))
    return shapes, shape(AVERAGE, average_load(shapes))


def demand_warnings(inputs: AdequacyInputs, history: History | None) -> list[Problem]:
    """What screening found in the years that the load shapes come from."""
    if history is None:
        return []
    years = _base_years(inputs, history)
    ends = pd.DatetimeIndex([year_start(inputs, years[0]), year_start(inputs, years[-1] + 1)])
    doubts = [each for each in history.doubts_within(ends) if each.message.startswith("operational demand")]
    return [*history.warnings, *doubts]


def _base_years(inputs: AdequacyInputs, history: History) -> list[int]:
    if len(demand := history.series("demand_mw")):
        first, end = demand.index[0], demand.index[-1] + HALF_HOUR
        years = range(first.year, end.year)
        if whole := [y for y in years if first <= year_start(inputs, y) and year_start(inputs, y + 1) <= end]:
            return whole[-inputs.settings.base_years :]
    start = year_start(inputs, 2000)
    raise InputError(
        Problem(
            f"The history has no whole capacity year of operational demand, from {start:%H:%M} on "
            f"1 {start:%B}. Add AEMO's files with `reservesim fetch`."
        )
    )


def output_clock(inputs: AdequacyInputs, history: History) -> Clock | None:
    """The whole trading days that wind and solar output spans, if they make a year or more."""
    hour = inputs.scenario.settings.market.day_start_hour
    day_start = pd.Timedelta(hours=hour)
    for record in filter(len, (history.series("non_scheduled_mw"), history.table("facility_mw"))):
        first = (record.index[0] - day_start).ceil("D")
        days = (record.index[-1] + HALF_HOUR - day_start - first).days
        if days >= 365:
            return Clock(first + day_start, days * 48, 30, hour)
    return None


@dataclass(frozen=True, eq=False)
class Weather:
    """Each intermittent generator's output, as a share of capacity, in every hour of a year or more."""

    shares: pd.DataFrame

    @classmethod
    def recorded(cls, inputs: AdequacyInputs, history: History, clock: Clock) -> "Weather":
        rows = {row.facility: row for row in inputs.scenario.facilities}
        traces = historical_traces(history, clock, variables(rows.values()))
        per_mw = [rows[name].trace_scale / rows[name].traced_mw for name in traces]
        return cls((traces * per_mw).clip(upper=1).resample("h", origin="start").mean())

    @cached_property
    def means(self) -> dict[str, Array]:
        """By month (rows) and hour."""
        hours = pd.DatetimeIndex(self.shares.index)
        means = self.shares.groupby([hours.month, hours.hour]).mean()
        return {str(name): np.reshape(own.to_numpy(), (12, 24)) for name, own in means.items()}

    def on(self, stamps: pd.DatetimeIndex) -> dict[str, Array]:
        """The output of those very hours, or else that of the same date in the nearest recorded year."""
        hours, at = pd.DatetimeIndex(self.shares.index), np.full(len(stamps), -1)
        apart = range(hours[0].year - stamps[-1].year, hours[-1].year - stamps[0].year + 1)
        for years in sorted(apart, key=abs):
            at = np.where(at < 0, hours.get_indexer(stamps + pd.DateOffset(years=years)), at)
        # A record of 365 days that has 29 February lacks the date after its last.
        at = np.where(at < 0, len(hours) - 24 + (stamps.hour - hours[0].hour) % 24, at)
        return {str(name): own.to_numpy()[at] for name, own in self.shares.items()}
