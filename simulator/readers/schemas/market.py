"""The rows of the tables that describe the market and its settlement. Descriptions become docs/inputs.md."""

from datetime import datetime
from typing import Literal

from pydantic import Field, ValidationInfo, field_validator

from simulator.readers.schemas.common import Code, Day, Name, Sourced
from simulator.readers.schemas.settlement import Service


class ReserveRow(Sourced):
    """Reserve products. The requirement is the fixed part in `reserve_requirements`, plus `risk_share` of
    the largest risk as dispatched, `pv_share` of rooftop PV output and `demand_share` of demand."""

    product: Name
    direction: Literal["raise", "lower", "inertia"] = Field(
        description="Whether providers raise output, lower it, or give [inertia](#inertia)."
    )
    risk_share: float = Field(default=0, ge=0, le=2, description="Share of the largest risk.")
    risks: Literal["units", "units_and_groups"] = Field(
        default="units", description="Large units alone, or also the `risk_group`s in `facilities`."
    )
    pv_share: float = Field(default=0, ge=0, le=1, description="Share of rooftop PV output that may trip.")
    pv: Literal["all", "legacy"] = Field(
        default="all", description="All rooftop PV, or only older inverters."
    )
    demand_share: float = Field(
        default=0,
        ge=-1,
        le=1,
        description="Share of demand. A negative one is load relief, which can take the fixed part to zero.",
    )
    contracted_mw: float = Field(default=0, ge=0, description="Met by contracts outside the model.")
    provider_share: float | None = Field(
        default=None, gt=0, le=1, description="Most that one facility gives, as a share of the requirement."
    )
    response_minutes: float = Field(
        default=0,
        ge=0,
        description=(
            "How soon it must be delivered. It limits who counts while offline and, from one minute up, "
            "how much a ramp rate allows."
        ),
    )
    duration_hours: float = Field(default=0, ge=0, description="How long a battery must sustain it.")
    shortfall_price: float = Field(default=2000, gt=0, description="Cost of going short, $/MWh.")
    shortfall_sets_price: bool = Field(
        default=True,
        description="Whether that cost enters prices.",
    )
    relaxable_share: float = Field(
        default=0,
        ge=0,
        lt=1,
        description="Share of the requirement that the rules let the operator drop. That is no shortfall.",
    )
    relaxed_price: float = Field(
        default=100, gt=0, description="That share is held only while it costs less than this, $/MWh."
    )
    region: Code | None = Field(default=None, description="Limits its providers and risks to one region.")
    headroom: str = Field(
        default="shared",
        description="Names, between spaces. Products with one in common cannot use the same MW.",
    )
    price_cap: float | None = Field(default=None, gt=0, description="$/MWh. Blank: the energy price cap.")
    safe_hz_per_s: float | None = Field(
        default=None, gt=0, description="For inertia: the fastest that frequency may change."
    )
    load_inertia_mws: float = Field(default=0, ge=0, description="For inertia: what loads give for nothing.")
    uses_ramp: bool = Field(
        default=False, description="Whether it must fit in the ramp that changes of output leave unused."
    )
    needs_headroom: bool = Field(
        default=True, description="With no, only a unit's offer and trapezium, cut by outages, limit it."
    )
    may_exceed: bool = Field(
        default=False,
        description="Whether more than a fixed requirement is bought, to count towards another product.",
    )
    joint_capacity: bool = Field(
        default=False,
        description="Whether it takes up room in other products' trapeziums, as the NEM's regulation does.",
    )
    settled_as: Service | Literal["none"] | None = Field(
        default=None,
        description=(
            "The service that bears its cost, if `settlement.payment` is `administered`. Blank: "
            "the one with its name."
        ),
    )
    paid_by: Literal["load", "generators", "load_and_generators", "load_wind_and_solar", "runway"] | None = (
        Field(
            default=None,
            description="[Who is charged](accounts.md#who-pays). Blank: as `settlement.runway` says.",
        )
    )


class RiskRow(Sourced):
    """Listed contingencies. The `risk_share` of a product with rows here applies to these facilities,
    of any size, and to no others."""

    product: Name
    facility: Code


class HoursRow(Sourced):
    from_hour: float = Field(
        default=0, ge=0, lt=24, description="Start, in hours after midnight: 5.5 is 05:30."
    )
    to_hour: float = Field(default=24, ge=0, le=24, description="End, excluded. It may wrap past midnight.")


class RequirementRow(HoursRow):
    """The fixed part of each requirement, by time of day. It is zero in hours with no row."""

    product: Name
    requirement_mw: float = Field(ge=0, description="MW required.")


class RegionalReserveRow(Sourced):
    """Limits on how much of a product is held in a region, within the requirement of the whole market.
    Products that count towards it are included. The region then has a price of its own, which its
    providers are paid. Going beyond a limit costs the product's `shortfall_price`."""

    product: Name
    region: Code
    least_mw: float = Field(default=0, ge=0, description="The region's own requirement.")
    most_mw: float | None = Field(default=None, ge=0, description="The most that it may hold.")


class ProviderRow(Sourced):
    """Who can give each reserve. A facility with no row for a product gives none of it."""

    facility: Code
    product: Name
    online_mw: float = Field(
        default=0, ge=0, description="Most it gives while online, within the response time."
    )
    offline_mw: float = Field(default=0, ge=0, description="Most it gives from standstill.")
    price: float = Field(default=0, description="Its offer, $/MW per hour.")
    performance_factor: float = Field(
        default=1, gt=0, le=1, description="Share of what it holds that counts, and is paid for."
    )
    start: Day | None = Field(default=None, description="First trading day that it is accredited.")
    enablement_min_mw: float | None = Field(
        default=None, description="Lowest output at which it gives any. Give all four corners, or none."
    )
    low_break_mw: float | None = Field(default=None, description="Lowest output at which it gives it all.")
    high_break_mw: float | None = Field(default=None, description="Highest output at which it gives it all.")
    enablement_max_mw: float | None = Field(default=None, description="Highest output at which it gives any.")


class ReserveBandRow(Sourced):
    """Reserve offers in bands, in place of a provider's one `price`. The last band's price also holds above
    it."""

    facility: Code
    product: Name
    band: int = Field(ge=1, description="1 for the cheapest, then upwards.")
    up_to_share: float = Field(
        gt=0,
        le=1,
        description="Where the band ends, as a share of the larger of `online_mw` and `offline_mw`.",
    )
    price: float = Field(ge=0, description="$/MW per hour; not below the band before.")
    competition_mw: float = Field(
        default=0, ge=0, description="More storage than this [erodes](calibration.md#competition) the price."
    )
    erosion: float = Field(default=0, ge=0, le=10, description="How fast: at 1, twice the storage halves it.")
    start: Day | None = Field(
        default=None,
        description="When these bands replace the earlier ones. Blank: always.",
    )
    pinned: bool = Field(default=False, description="Calibration leaves these bands alone.")
    typical: bool = Field(default=False, description="[Entrants](calibration.md#entrants) take these bands.")


class ReserveRuleRow(Sourced):
    """Market rules for a reserve that change with time. Each row holds until the product's next."""

    product: Name
    start: Day = Field(description="First trading day of these rules.")
    offer_cap: float | None = Field(
        default=None, ge=0, description="Dearer offers are cut to this, $/MW per hour."
    )
    price_cap: float | None = Field(
        default=None, ge=0, description="The highest price. Blank: the product's own `price_cap`."
    )
    earns_uplift: bool | None = Field(
        default=None, description="Whether holding it earns uplift. Blank: it does, unless it is inertia."
    )
    nets_payments: bool | None = Field(
        default=None,
        description="Whether that [uplift](accounts.md#uplift) is net of service payments. Blank: yes.",
    )


class ConstraintRow(HoursRow):
    """Limits on the sum of each constraint's terms, by time of day. Hours with no row have no limit."""

    constraint: Name
    period: Literal["interval", "day", "week", "month", "year", "run"] = Field(
        default="interval",
        description="For a longer one, the bounds are on the sum times hours, such as MWh, GJ or starts.",
    )
    lower: float | None = Field(default=None, description="Least value of the sum.")
    upper: float | None = Field(default=None, description="Greatest value of the sum.")
    penalty: float | None = Field(
        default=None,
        gt=0,
        description=(
            "Cost of each unit beyond it, for an hour if it is by interval; the same in all its rows. "
            "Blank: it is firm, and outranks serving load."
        ),
    )

    @field_validator("lower", "upper")
    @classmethod
    def _in_the_unit_of_its_period(cls, bound: float | None, info: ValidationInfo) -> float | None:
        """The context says what the units in the file's headings measure."""
        measures, period = (info.context or {}).get(info.field_name), info.data.get("period", "interval")
        if measures and (measures == "power") != (period == "interval"):
            wanted = "a rate, such as MW" if period == "interval" else "a total, such as MWh"
            raise ValueError(f"is {wanted}, for each {period}. Convert it, and leave the unit out.")
        return bound


class TermRow(Sourced):
    """The terms of each generic constraint."""

    constraint: Name
    facility: Code = Field(description="A facility, or the interconnector, region or variable of `quantity`.")
    quantity: Name = Field(
        default="output",
        description="`output`, a reserve product, or [another quantity](constraints.md#quantities).",
    )
    coefficient: float = Field(default=1, description="Multiplies the quantity.")


class VariableRow(Sourced):
    """[Decisions of your own](constraints.md#variables), one in each interval, for constraints to use."""

    variable: Code
    lower: float = Field(default=0, ge=-1e7, description="Its least value.")
    upper: float | None = Field(default=None, description="Its greatest value.")
    cost: float = Field(default=0, description="Dollars for each unit, for an hour.")
    facility: Code | None = Field(
        default=None, description="Whose production cost that is part of. Blank: it only steers dispatch."
    )
    whole: bool = Field(default=False, description="Whether it is either 0 or 1. Its `upper` must be 1.")
    initial: float | None = Field(
        default=None,
        description="Its value before the first interval. Blank: it does not change in that one.",
    )
    stock: bool = Field(
        default=False, description="Whether the plan saves it for later days, as it does water."
    )


class OmissionRow(Sourced):
    """What the study leaves out of the system that it stands for. Each row is a caveat of every run."""

    subject: str = Field(min_length=1, description="What is left out or approximated.")
    kind: Literal["not_modelled", "approximated"] = Field(
        default="not_modelled", description="Which of the two."
    )
    note: str = Field(default="", description="How, or why.")


class PriceLimitRow(Sourced):
    """The market's price limits. Each row holds until the next."""

    start: Day = Field(description="First trading day of these limits.")
    floor: float = Field(description="$/MWh.")
    cap: float = Field(description="$/MWh.")
    cumulative_threshold: float | None = Field(
        default=None,
        gt=0,
        description="The sum of a week's five-minute prices that [caps them](nem.md#administered-prices).",
    )
    administered_cap: float | None = Field(
        default=None, gt=0, description="How far from zero they may then be, $/MWh. Give both, or neither."
    )


class YearRow(Sourced):
    year: int = Field(ge=1900, le=2200, description="When the study year starts: 2023 for 2023/24.")


class OutlookRow(YearRow):
    """The operational demand that a [later year](outlook.md) is scaled to, before any floor."""

    peak_mw: float | None = Field(default=None, gt=0, description="Highest demand. Blank: as scaled.")
    minimum_mw: float | None = Field(default=None, description="Lowest demand. Blank: as scaled.")
    energy_gwh: float = Field(gt=0, description="Energy over the year.")
    region: Code | None = Field(default=None, description="A region, if the study has several.")
    rooftop_pv_gwh: float | None = Field(
        default=None, ge=0, description="Rooftop PV's energy. Blank: the base year's."
    )


class RestartContractRow(YearRow):
    """System restart contracts, the R in Cost_LR."""

    contract: str
    cost: float = Field(ge=0, description="$ for the year.")
    determined_cost: float | None = Field(
        default=None,
        ge=0,
        description="The part that the regulator approved. The rest is a shortfall charge. Blank: all of it.",
    )


class PublishedRow(YearRow):
    """A regulator's figures, shown beside the results. They never enter a calculation."""

    scenario: str = Field(description="The scenario it is compared with.")
    figure: str = Field(description="Its name in `summary.json`.")
    value: float = Field(description="In dollars, MW, $/MWh or as a fraction.")


class OutcomeRow(Sourced):
    """What prices turned out to be. A determination shows them beside its forecast, and does not use them."""

    month: Day = Field(description="The month's first trading day.")
    mean_price: float = Field(description="Time-weighted mean price, $/MWh.")

    @field_validator("month")
    @classmethod
    def _starts_a_month(cls, month: datetime) -> datetime:
        if month.day != 1:
            raise ValueError("should be the first day of a month.")
        return month


class ConsumptionShareRow(Sourced):
    """Who pays for load rejection and system restart."""

    participant: str
    share: float = Field(ge=0, le=1, description="Its share of consumption. The shares add up to 1.")


class MonthlyTotalRow(Sourced):
    """Published totals for the historical year. A back-cast checks its history against them."""

    month: Day = Field(description="The month's first trading day.")
    generation_mwh: float = Field(gt=0, description="Sent-out generation.")
    mean_price: float = Field(description="Time-weighted mean price, $/MWh.")
