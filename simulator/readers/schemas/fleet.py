"""The rows of the tables that describe the fleet. Their descriptions become docs/inputs.md."""

from datetime import datetime
from typing import Literal

from pydantic import Field

from simulator.readers.schemas.common import (
    Code,
    Day,
    Name,
    OfferPrice,
    Period,
    Sourced,
)

Technology = Literal[
    "coal",
    "ccgt",
    "gas_steam",
    "ocgt",
    "cogeneration",
    "diesel",
    "hydro",
    "wind",
    "solar",
    "landfill_gas",
    "waste_to_energy",
    "battery",
    "demand_response",
    "gas",
    "nuclear",
    "biomass",
    "geothermal",
    "pumped_hydro",
    "load",
    "other",
]


class FacilityRow(Sourced):
    """Generators, stores and loads that bid, under the market's facility codes."""

    facility: Code
    technology: Technology = Field(
        default="other",
        description=(
            "Wind, solar and landfill gas follow traces. Demand response's output is load turned off."
        ),
    )
    capacity_mw: float = Field(gt=0, description="Greatest sent-out output; for a battery, also charging.")
    owner: str = Field(default="", description="Its company, which may be the default provider.")
    station: str = Field(default="", description="Groups facilities in reports. Blank: the facility alone.")
    entry: Day | None = Field(default=None, description="First trading day in service.")
    exit: Day | None = Field(default=None, description="First trading day out of service.")
    committable: bool = Field(default=False, description="Whether the model starts and stops it.")
    minimum_mw: float = Field(default=0, ge=0, description="Minimum stable level of a committable unit.")
    must_run: bool = Field(
        default=False, description="A committable unit that is online whenever it is available."
    )
    must_take_mw: float = Field(
        default=0,
        ge=0,
        description="Output that cannot be curtailed. It falls as `machines` go out.",
    )
    baseload: bool = Field(
        default=False,
        description="Starts a run online. In a back-cast, its days of no output count as outages.",
    )
    ramp_up_mw_min: float | None = Field(default=None, gt=0, description="Fastest rise, MW a minute.")
    ramp_down_mw_min: float | None = Field(default=None, gt=0, description="Fastest fall.")
    min_up_hours: float = Field(default=0, ge=0, description="Shortest run.")
    min_down_hours: float = Field(
        default=0, ge=0, description="Shortest stop; at least the hot time to synchronise."
    )
    fuel: Name | None = Field(default=None, description="A fuel in `fuel_prices`.")
    transport_per_gj: float = Field(default=0, ge=0, description="Added to the fuel's price, $/GJ.")
    steam_credit_gj_mwh: float = Field(
        default=0, ge=0, description="Fuel charged to a steam host, not to power."
    )
    variable_cost_per_mwh: float = Field(
        default=0, description="Variable O&M; for a battery, wear on discharge."
    )
    no_load_cost_per_hour: float = Field(
        default=0, ge=0, description="Cost of an hour online, other than fuel."
    )
    shutdown_cost: float = Field(default=0, ge=0, description="Cost of each stop, $.")
    certificate_share: float = Field(
        default=0, ge=0, le=1, description="Certificates earned per MWh. Not for storage that charges."
    )
    loss_factor: float = Field(
        default=1,
        gt=0,
        le=2,
        description="It trades at the price times this, so its offers are divided by it.",
    )
    energy_mwh: float | None = Field(
        default=None, gt=0, description="Usable storage of a battery, pumped hydro or a hydro reservoir."
    )
    round_trip_efficiency: float = Field(
        default=0.85, gt=0, le=1, description="A battery's; split equally between charging and discharging."
    )
    risk_group: Name | None = Field(default=None, description="Facilities in one group can be lost together.")
    region: Code | None = Field(default=None, description="A name in `regions`.")
    machines: int = Field(
        default=1,
        ge=1,
        le=100,
        description="Like machines that share its capacity. Each fails on its own.",
    )
    trace_scale: float = Field(
        default=1, gt=0, description="Multiplies its wind or solar trace, up to its capacity."
    )
    recorded_mw: float | None = Field(
        default=None,
        gt=0,
        description="Its capacity when its trace was recorded. The trace is scaled to `capacity_mw`.",
    )
    curtailed_share: float = Field(
        default=0,
        ge=0,
        lt=1,
        description="Share of its available energy that a region's metered trace lacks. It is put back.",
    )
    heat_rate_gj_mwh: float | None = Field(
        default=None, ge=0, description="A constant heat rate, in place of `heat_rates`."
    )
    start_cost: float = Field(default=0, ge=0, description="Cost of each start, in place of `starts`.")
    forced_outage_rate: float = Field(
        default=0, ge=0, lt=1, description="Share of time out, in place of `forced_outages`."
    )
    start_limit_mw: float | None = Field(
        default=None,
        ge=0,
        description=(
            "Most output in the first interval online. Blank: the larger of its minimum and an "
            "interval's ramp."
        ),
    )
    stop_limit_mw: float | None = Field(
        default=None, ge=0, description="The same for the last interval online."
    )
    run_up_mw_min: float | None = Field(
        default=None,
        gt=0,
        description="Its rate of climb from zero to its minimum, with no reserve held. Blank: at once.",
    )
    initial_mw: float | None = Field(
        default=None,
        ge=0,
        description="Output just before the first interval; 0 is off. Blank: see `baseload`.",
    )
    initial_hours: float | None = Field(
        default=None, ge=0, description="How long it had then been on, or off. Blank: a long time."
    )
    auxiliary_share: float = Field(
        default=0,
        ge=0,
        lt=1,
        description=(
            "Share of output that the station uses. If given, its MW, heat rates and costs are as generated."
        ),
    )
    emissions_t_mwh: float = Field(default=0, ge=0, description="Tonnes emitted for each MWh.")
    emissions_t_gj: float = Field(
        default=0, ge=0, description="Tonnes emitted for each GJ burnt, added to those."
    )
    charge_mw: float | None = Field(
        default=None,
        ge=0,
        description="Most that storage charges or pumps. Blank: its capacity, or none for hydro.",
    )
    inflow_mw: float = Field(
        default=0, ge=0, description="Water that reaches a reservoir, as the output that it could give."
    )
    initial_mwh: float | None = Field(
        default=None,
        ge=0,
        description="Energy stored before the first interval. Blank: half of `energy_mwh`.",
    )
    final_mwh: float | None = Field(
        default=None,
        ge=0,
        description=(
            "Least energy stored at the study's end. Blank: hydro ends as it began, and batteries are free."
        ),
    )

    @property
    def traced_mw(self) -> float:
        """The capacity that its trace is made for."""
        return self.recorded_mw or self.capacity_mw

    @property
    def stores(self) -> bool:
        """A battery that makes energy offers has no `energy_mwh`, as its charge is its owner's concern."""
        return self.technology in ("battery", "pumped_hydro", "hydro") and self.energy_mwh is not None

    def in_service(self, first: datetime, last_excluded: datetime) -> bool:
        """Whether it exists on any trading day of a span."""
        return (self.entry is None or self.entry < last_excluded) and (self.exit is None or self.exit > first)


class HeatRateRow(Sourced):
    """Load points of each unit that burns fuel. One point gives a constant heat rate. With more, fuel use
    is a straight line between points, and the first line is extended to zero output to give no-load fuel.
    A point that makes the incremental rate fall is dropped, with a notice."""

    facility: Code
    load_mw: float = Field(gt=0, description="Sent-out output.")
    heat_rate_gj_mwh: float = Field(gt=0, description="Average, not incremental, heat rate at that output.")


class StartRow(Sourced):
    """Start costs of committable units. A unit with no row starts at once, for nothing."""

    facility: Code
    category: Literal["hot", "warm", "cold"] = Field(description="How far the unit has cooled.")
    after_hours: float = Field(default=0, ge=0, description="Applies once the unit has been off this long.")
    cost: float = Field(default=0, ge=0, description="Cost other than fuel, $.")
    fuel_gj: float = Field(default=0, ge=0, description="Fuel burnt in starting.")
    hours_to_synchronise: float = Field(
        default=0,
        ge=0,
        description="Lengthens outages. The coldest decides whether it can give reserve offline.",
    )


class ForcedOutageRow(Sourced):
    """Random outages in a forecast. Full and partial outages are drawn independently."""

    facility: Code
    full_rate: float = Field(default=0, ge=0, lt=1, description="Share of time fully out.")
    full_repair_hours: float = Field(default=24, gt=0, description="Mean length of a full outage.")
    partial_rate: float = Field(default=0, ge=0, lt=1, description="Share of time derated.")
    partial_repair_hours: float = Field(default=24, gt=0, description="Mean length of a partial outage.")
    partial_derating: float = Field(
        default=0, ge=0, le=1, description="Share of capacity lost while derated."
    )
    maintenance_rate: float = Field(
        default=0,
        ge=0,
        lt=1,
        description="Share of time on [maintenance](own-system.md#maintenance).",
    )
    maintenance_hours: float = Field(default=168, gt=0, description="The length of each spell.")


class OutageRow(Sourced):
    """Dated outages, which add up where they overlap."""

    facility: Code
    start: Day = Field(description="First trading day out.")
    end: Day = Field(description="First trading day back.")
    out_mw: float | None = Field(default=None, gt=0, description="Capacity lost. Blank: all of it.")
    yearly: bool = Field(
        default=False, description="Repeats every year, moved by whole weeks to keep its weekdays."
    )


class FuelPriceRow(Sourced):
    """Fuel prices before transport. Each holds until that fuel's next row."""

    fuel: Name
    start: Day = Field(description="First trading day of this price.")
    price_per_gj: float = Field(ge=0, description="$/GJ.")


class FuelLimitRow(Sourced):
    """Fuel contracts. Each covers all the units that burn its fuel."""

    name: Name
    fuel: Name = Field(description="A fuel in `fuel_prices`.")
    period: Period = Field(
        description="Trading days; weeks start on `market.first_weekday`, and years with the study year."
    )
    limit_gj: float | None = Field(default=None, ge=0, description="Most fuel in a period.")
    take_or_pay_gj: float = Field(default=0, ge=0, description="Fuel that is paid for even if unburnt.")
    overrun_per_gj: float | None = Field(
        default=None, ge=0, description="Extra cost of fuel beyond the limit. Blank: none is allowed."
    )


class EnergyLimitRow(Sourced):
    """Limits on a generator's output over a period, such as the water that a hydro station may use."""

    name: Name
    facility: Code = Field(description="A generator.")
    period: Period = Field(description="As in `fuel_limits`.")
    limit_mwh: float = Field(ge=0, description="Most output in a period.")
    overrun_per_mwh: float | None = Field(
        default=None, ge=0, description="Extra cost of output beyond the limit. Blank: none is allowed."
    )


class EnergyOfferRow(Sourced):
    """Offers to generate and bids to consume, in bands. A facility that has any rows makes and takes only
    what they offer, whatever it costs. A battery with rows has no `energy_mwh`, and its charge is not
    followed. No bid is taken as dearer than the facility's cheapest offer."""

    facility: Code
    side: Literal["generation", "load"] = Field(default="generation", description="Which the band is for.")
    band: int = Field(ge=0, le=100, description="Its number, which rises with price.")
    size_mw: float = Field(ge=0, description="The band's own width.")
    price: float = Field(description="$/MWh at the facility, so it is divided by the `loss_factor`.")


class MarkupRow(Sourced):
    """How offers differ from cost, by tranche. Capacity above a facility's last tranche is offered at cost.
    No tranche is offered below the one before, or outside the price limits."""

    facility: Code = Field(description="A generator, or [storage](calibration.md#storage).")
    tranche: int = Field(ge=1, description="1 for the lowest output, then upwards.")
    up_to_share: float = Field(gt=0, le=1, description="Where the tranche ends, as a share of capacity.")
    markup: float = Field(default=0, description="Added to the cost offer, $/MWh.")
    price: OfferPrice = Field(default=None, description="Offered instead of cost and `markup`, $/MWh.")
    daytime_markup: float = Field(default=0, description="Added between the settings' daytime hours, $/MWh.")
    scarcity_markup: float = Field(
        default=0,
        ge=0,
        description="Added in proportion to its region's [scarcity](calibration.md#scarcity), $/MWh.",
    )
    competition_mw: float = Field(
        default=0,
        ge=0,
        description="For storage: more than this [erodes](calibration.md#competition) `markup`.",
    )
    erosion: float = Field(default=0, ge=0, le=10, description="How fast: at 1, twice the storage halves it.")
    start: Day | None = Field(
        default=None,
        description="When this curve replaces the facility's earlier one. Blank: always.",
    )
    stays_dispatched: bool | None = Field(
        default=None,
        description=(
            "Whether it is offered only to stay dispatched, and so says nothing of cost. Blank: as "
            "`settlement.floor_offer` decides."
        ),
    )
    pinned: bool = Field(default=False, description="Calibration leaves this facility's rows alone.")
    typical: bool = Field(
        default=False, description="[Entrants](calibration.md#entrants) take this facility's rows."
    )
