"""The rows and settings of the adequacy study. Their descriptions become docs/inputs.md."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from simulator.readers.schemas.common import Code, Name, Sourced
from simulator.readers.schemas.section import SubfolderSettings
from simulator.readers.schemas.synonyms import LOOKALIKES, SYNONYMS
from simulator.tables.rows import Row


def _share(rate: float) -> float:
    if not 0 <= rate <= 1:
        raise ValueError(
            f"{rate:g} is not between 0 and 1. Give a share of time: 0.05 or 5% for five per cent."
        )
    return rate


Rate = Annotated[float, AfterValidator(_share)]
Year = Annotated[int, Field(ge=1900, le=2200)]
Megawatts = Annotated[float, Field(ge=0, le=1e7)]

MOST_SAMPLES = 10_000_000


class PlainFacilityRow(Row):
    """A row of the file given with --facilities. One with `storage_mwh` is a battery."""

    synonyms = SYNONYMS
    lookalikes = LOOKALIKES

    facility: str
    capacity_mw: Megawatts
    forced_outage_rate: Rate
    mean_repair_hours: float = Field(24, gt=0)
    storage_mwh: float = Field(0, ge=0, le=1e9)
    round_trip_efficiency: float = Field(0.85, gt=0, le=1)
    machines: int = Field(1, ge=1, le=100)


class CapacityYearRow(Sourced):
    year: Year = Field(description="When the capacity year starts: 2019 for 2019/20.")


class AdequacyOutlookRow(CapacityYearRow):
    """The capacity years to assess, and their demand."""

    peak_criterion_mw: float = Field(
        gt=0,
        description="The 10% POE peak plus reserve margin, intermittent-load allowance and load following.",
    )
    peak_50_mw: float = Field(gt=0, description="The peak with a 50% probability of exceedance (POE).")
    peak_10_mw: float = Field(gt=0, description="The 10% POE peak.")
    energy_mwh: float = Field(gt=0, description="Energy over the year.")


class CreditsRow(Sourced):
    """Capacity credits."""

    facility: Code = Field(description="A scheduled generator or battery.")
    credits_mw: Megawatts = Field(description="Replaces its capacity. Zero leaves it out.")


class DsmRow(Sourced):
    """Demand side management. With no rows there are no availability classes and no DSM price."""

    programme: Code = Field(description="A name that no facility has.")
    capacity_mw: float = Field(gt=0, description="The load that it can shed.")
    hours_per_year: int = Field(200, ge=0, description="The most that it is called in a year.")
    hours_per_day: int = Field(24, ge=1, le=24, description="The most that it is called in a day.")
    from_hour: int = Field(0, ge=0, lt=24, description="When it becomes available each day.")
    to_hour: int = Field(24, ge=0, le=24, description="When it stops being available.")
    weekends: bool = Field(True, description="Whether it is available at weekends.")


class UpliftRow(Sourced):
    """Raises the weekly peaks in the check of planned outages. Each holds until that quarter's next row."""

    year: Year = Field(description="A calendar year.")
    quarter: int = Field(ge=1, le=4, description="1 is January to March.")
    uplift: float = Field(gt=-1, le=1, description="As a share of the peak.")


class GiaRow(Sourced):
    """The constraints that are Generator Interim Access (GIA) limits."""

    constraint: Name
    load_multiplier: float = Field(0, description="This times load is added to the upper limit.")


class AdequacyPublishedRow(CapacityYearRow):
    """Another assessment's figures, shown beside the results. They never enter a calculation."""

    target_mw: float | None = Field(None, description="The Reserve Capacity Target.")
    unserved_energy_mwh: float | None = Field(None, description="Expected unserved energy.")
    class_1_mw: float | None = Field(None, description="The capacity in availability class 1.")
    unserved_without_dsm_mwh: float | None = Field(None, description="Unserved energy if DSM is not called.")
    unserved_with_dsm_mwh: float | None = Field(None, description="Unserved energy if it is.")
    dsm_price: float | None = Field(None, description="$/MW.")


class AdequacySettings(SubfolderSettings):
    first_month: int = Field(10, ge=1, le=12, description="When a capacity year starts.")
    base_years: int = Field(5, ge=1, description="The most load shapes to use, latest first.")
    samples: int = Field(20_000, ge=100, le=MOST_SAMPLES, description="For each year and load shape.")
    unserved_energy_limit: float = Field(0.00002, gt=0, lt=1, description="As a share of annual energy.")
    planning_margin_mw: float = Field(518, ge=0, description="Before prorating.")
    dsm_activation_price: float = Field(33_460, ge=0, description="$/MWh.")
    minimum_outage_rate: Rate = Field(0.001, description="For scheduled generators and batteries.")
    repair_classes_hours: tuple[Annotated[float, Field(gt=0)], ...] = Field(
        (12, 24, 144), description="Each repair time moves to the nearest in proportion. `[]` moves none."
    )
    partial_outages: bool = Field(True, description="Whether a unit can be derated, as well as fully out.")
    rates_from_history: bool = Field(
        True, description="Whether evidence in the history replaces the rates in `forced_outages`."
    )
    outage_rate_scale: float = Field(1, ge=0, description="Multiplies every forced outage rate.")
    intermittent_output: Literal["recorded", "mean"] = Field(
        "recorded", description="Each hour's own wind and solar, or RBP's means by month and hour."
    )
    gia_generators: tuple[Code, ...] = Field((), description="The generators that GIA limits scale down.")
    elcc_year: Year | None = Field(None, description="The year for `elcc_facilities`. Blank: the first.")
    elcc_facilities: tuple[Code, ...] = Field((), description="Whose load-carrying capability to find.")
    flattens_at: dict[str, Annotated[int, Field(ge=1, le=8700)]] = Field(
        default_factory=dict,
        description='*m* for a load shape, as in `"2021/22" = 2500` or `average = 2650`. Blank: fitted.',
    )
