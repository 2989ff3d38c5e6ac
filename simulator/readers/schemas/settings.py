"""A study's settings, as in inputs/settings.toml. Their descriptions become docs/inputs.md."""

from datetime import date
from typing import Annotated, Literal, Self

import pandas as pd
from pydantic import Field, PrivateAttr

from simulator.readers.schemas.calibration import CalibrationSettings
from simulator.readers.schemas.capacity_commitment import CapacityCommitmentSettings
from simulator.readers.schemas.common import Code, Name, should_be
from simulator.readers.schemas.operating_reserve import OperatingReserveSettings
from simulator.readers.schemas.section import Hour, Section
from simulator.readers.schemas.settlement import SettlementSettings
from simulator.readers.schemas.solver import SolverSettings

Order = Annotated[int, Field(ge=0, le=5)]
ArimaOrder = Annotated[
    tuple[Order, Order, Order] | Literal["auto"], should_be('"auto", or three orders such as [1, 1, 1]')
]


Weekday = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]


class MarketSettings(Section):
    name: str = Field(default="", description="What the reports call the market.")
    first_month: int = Field(default=7, ge=1, le=12, description="The month in which a study year starts.")
    first_weekday: Weekday = Field(default="monday", description="When the week of a weekly limit starts.")
    day_start_hour: float = Field(default=8, ge=0, lt=24, description="When a trading day starts.")
    interval_minutes: Literal[5, 15, 30, 60] = Field(
        default=30,
        description="The length of an interval. A study with `demand.csv` takes it from that file.",
    )
    step_hours: float | None = Field(
        default=None,
        gt=0,
        le=8784,
        description="What each solve keeps. Blank is 24, or all of a [small study](solver.md#small-studies).",
    )
    utc_offset_hours: float = Field(default=8, ge=-12, le=14, description="Market time's lead over UTC.")
    unserved_price: float = Field(
        default=10_000, gt=0, description="Cost of unserved or surplus energy, $/MWh."
    )
    look_ahead_hours: float = Field(
        default=24, ge=0, le=8784, description="How far past its end each solve sees."
    )
    look_ahead_block_hours: float = Field(default=2, gt=0, le=24, description="The look-ahead's resolution.")
    foresight: bool = Field(
        default=True,
        description="With false, each interval is cleared alone, and nothing is committed or stored.",
    )
    initial_status: Literal["given", "free"] = Field(
        default="given",
        description=(
            "With `free`, units that have no `initial_mw` begin in whichever state suits the first interval."
        ),
    )
    emissions_price: float = Field(default=0, ge=0, description="Cost of emissions, $/tonne.")


class OfferSettings(Section):
    markups: bool = Field(default=True, description="Whether offers carry the markups, or are at cost.")
    daytime_start_hour: Hour = Field(default=9, description="When `daytime_markup` starts to apply.")
    daytime_end_hour: Hour = Field(default=16, description="When it stops.")
    certificate_price: float = Field(default=0, ge=0, description="Value of a renewable certificate, $/MWh.")
    scarcity_spare_share: float = Field(
        default=0.25,
        ge=0,
        lt=1,
        description="The share of a region's supply that is spare at a scarcity of 1.",
    )
    scarcity_doubling_share: float = Field(
        default=0.07, gt=0.01, le=1, description="Scarcity doubles each time that share falls by this."
    )

    @property
    def daytime_hours(self) -> tuple[float, float]:
        return self.daytime_start_hour, self.daytime_end_hour


class DemandSettings(Section):
    floor_mw: float = Field(
        default=0, ge=0, description="Forecast operational demand is held at or above this."
    )
    estimate_missing: bool = Field(
        default=False,
        description=(
            "Whether a back-cast whose days have no demand in the history builds them as a forecast does. "
            "Only its distributions can then be compared."
        ),
    )
    at_interval_end: bool = Field(
        default=False,
        description=(
            "Whether a back-cast takes demand at the end of each half-hour, where the WEM's balancing price "
            "was set. That is the mean of the half-hour and the next."
        ),
    )


class RooftopPvSettings(Section):
    capacity_mw: float = Field(gt=0, description="Installed capacity on the date `as_at`.")
    as_at: date = Field(description="The date of that capacity.")
    growth_mw_per_year: float = Field(ge=0, description="The growth that the outlook assumes.")
    actual_growth_mw_per_year: float | None = Field(
        default=None, ge=0, description="If set, PV grows at this rate, with underlying demand unchanged."
    )
    legacy_before: date = Field(
        description="Systems installed before this date's month may trip in a contingency."
    )
    estimate_missing: bool = Field(
        default=False,
        description=(
            "Whether a back-cast estimates any rooftop PV that the history lacks, from the same days a "
            "year later or earlier."
        ),
    )


class GasSettings(Section):
    fuels: tuple[Name, ...] = Field(default=(), description="The fuels that are gas.")
    price: Literal["table", "uniform", "forecast"] = Field(
        default="table",
        description="Their prices come from `fuel_prices`, the two prices below, or the ARIMA model.",
    )
    first_month_price: float | None = Field(default=None, ge=0, description="The uniform price, $/GJ.")
    last_month_price: float | None = Field(
        default=None, ge=0, description="If set, the uniform price moves to this in equal monthly steps."
    )
    history_file: str = Field(
        default="inputs/gas_history.csv", description="Monthly prices, within the study folder."
    )
    order: ArimaOrder = Field(
        default=(1, 1, 1), description="The ARIMA order, or `auto` to choose it by AICc."
    )
    drift: bool = Field(default=False, description="Whether the ARIMA model has a drift.")


class OutageSettings(Section):
    forced: bool = Field(default=True, description="Whether a forecast draws forced outages.")
    carry_forward: bool = Field(
        default=True,
        description="Whether `carried_outages` replace the full forced outages of the units in it.",
    )
    no_output_share: float = Field(
        default=0.02, ge=0, lt=1, description="A day's mean output below this share of capacity is no output."
    )
    derated_below_share: float = Field(
        default=0,
        ge=0,
        le=1,
        description="A coal unit was partly out if, for a fortnight, its best day's output was below this "
        "share of its usual best.",
    )
    residual_facility: Code | None = Field(
        default=None,
        description="If the history lacks this unit, its output is the demand not otherwise met.",
    )


class ReserveSettings(Section):
    risk_above_mw: float = Field(
        default=0, ge=0, description="Only units larger than this can be the largest risk."
    )
    counts: dict[Name, tuple[Name, ...]] = Field(
        default={}, description="For each product, the other products that count towards it."
    )
    risk_share_on_pv: tuple[Name, ...] = Field(
        default=(), description="Products whose `risk_share` also multiplies their rooftop PV term."
    )


class CongestionSettings(Section):
    region: str = Field(default="", description="A region whose network cannot carry all of its solar.")
    above_mw: float = Field(default=0, ge=0, description="The available solar at which curtailment begins.")
    curtailed_share: float = Field(default=0, ge=0, le=1, description="Share of the rest that is curtailed.")
    interconnector: str = Field(default="", description="One that shares lines with those solar farms.")
    limit_share: float = Field(
        default=0, ge=0, description="MW of its forward limit that each MW of available solar takes."
    )


class ReplaySettings(Section):
    enablement: bool = Field(
        default=True,
        description="Whether the FCAS that AEMO enabled is the requirement, where the history has it all.",
    )
    link_limits: bool = Field(
        default=True,
        description="Whether AEMO's limits replace an interconnector's, where the history has them.",
    )
    congestion: CongestionSettings = CongestionSettings()


# With fewer, a further draw would fall between the least and the greatest under 80% of the time.
FEWEST_DRAWS = 9


class SamplingSettings(Section):
    weeks: int = Field(
        default=4, ge=1, le=52, description="The number of [sample weeks](running.md#sample-weeks)."
    )
    warm_up_days: int = Field(default=1, ge=0, le=28, description="Days solved and discarded before each.")
    draws: int = Field(
        default=19,
        ge=0,
        le=1000,
        description="Joint draws behind a study's 80% interval, which needs at least 9. With 0 it has none.",
    )


class Settings(Section):
    format_version: Literal[1] = Field(description="The files' layout.")
    year: int = Field(ge=1900, le=2200, description="When the study year starts: 2023 for 2023/24.")
    fill_gaps: int = Field(
        default=0, ge=0, description="Fill gaps in the history of up to this many intervals."
    )
    left_out_of_adequacy: tuple[str, ...] = Field(
        default=(), description="What `adequacy` may [leave out](adequacy.md#what-is-left-out), by name."
    )
    market: MarketSettings = MarketSettings()
    offers: OfferSettings = OfferSettings()
    demand: DemandSettings = DemandSettings()
    rooftop_pv: RooftopPvSettings | None = None
    gas: GasSettings = GasSettings()
    outages: OutageSettings = OutageSettings()
    reserves: ReserveSettings = ReserveSettings()
    settlement: SettlementSettings = SettlementSettings()
    operating_reserve: OperatingReserveSettings = OperatingReserveSettings()
    capacity_commitment: CapacityCommitmentSettings = CapacityCommitmentSettings()
    calibration: CalibrationSettings = CalibrationSettings()
    replay: ReplaySettings | None = None
    sampling: SamplingSettings = SamplingSettings()
    solver: SolverSettings = SolverSettings()

    _period: tuple[pd.Timestamp, pd.Timestamp] | None = PrivateAttr(default=None)
    _later_years: int = PrivateAttr(default=0)

    def during(self, first_year: int, last_year: int) -> Self:
        settings = self.model_copy(update={"year": first_year})
        settings._later_years = last_year - first_year
        return settings

    def year_of(self, day: pd.Timestamp) -> int:
        return day.year - (day.month < self.market.first_month)

    @property
    def years(self) -> range:
        """More than one only for a run that crosses a year's end."""
        return range(self.year, self.year + self._later_years + 1)

    @property
    def follows_demand(self) -> bool:
        """Whether the study's dates are those of its own demand."""
        return self._period is not None

    def over(self, first: pd.Timestamp, end: pd.Timestamp) -> Self:
        """These settings for a study that runs from the time `first` up to `end`, rather than for a year."""
        settings, day_start = self.model_copy(), pd.Timedelta(hours=self.market.day_start_hour)
        settings._period = first - day_start, end - day_start
        return settings

    @property
    def first_day(self) -> pd.Timestamp:
        """The year's first trading date."""
        if self._period:
            return self._period[0].normalize()
        return pd.Timestamp(self.year, self.market.first_month, 1)

    @property
    def end_day(self) -> pd.Timestamp:
        """The first trading date after the year."""
        if self._period:
            return self._period[1].ceil("D")
        return pd.Timestamp(self.years.stop, self.market.first_month, 1)

    @property
    def days(self) -> int:
        """How many days are simulated in all, of which the last may be incomplete."""
        if self._period:
            return (self._period[1] - self._period[0]).ceil("D").days
        return (self.end_day - self.first_day).days

    @property
    def year_of_each_day(self) -> pd.Index:
        """A study's own demand may cover part of its `year`, or run on into later ones."""
        days = pd.date_range(self.first_day, periods=self.days)
        years = days.year - (days.month < self.market.first_month)
        return years - years[0] + self.year

    @property
    def year_label(self) -> str:
        if self._period:
            first, last = self.first_day, self.end_day - pd.Timedelta(days=1)
            return f"{first:%Y-%m-%d}" + (f" to {last:%Y-%m-%d}" if last > first else "")
        ends = dict.fromkeys((self.year, self.years[-1]))
        return " to ".join(
            str(year) if self.market.first_month == 1 else f"{year}/{(year + 1) % 100:02}" for year in ends
        )
