"""One case's checked inputs, and the list of the tables they come from."""

from dataclasses import dataclass
from pathlib import Path

from simulator.readers import market_schemas as market
from simulator.readers import schemas as fleet
from simulator.readers.settings import Settings


@dataclass(frozen=True)
class Table:
    """Where a table is kept, and the columns that tell its rows apart."""

    row: type[fleet.Sourced]
    key: tuple[str, ...]
    folder: str = "inputs"
    required: bool = False
    note: str = ""


TABLES = {
    "facilities": Table(fleet.FacilityRow, ("facility",), required=True),
    "heat_rates": Table(fleet.HeatRateRow, ("facility", "load_mw")),
    "starts": Table(fleet.StartRow, ("facility", "category")),
    "forced_outages": Table(fleet.ForcedOutageRow, ("facility",)),
    "planned_outages": Table(fleet.OutageRow, ("facility", "start"), note="Maintenance in a forecast."),
    "carried_outages": Table(
        fleet.OutageRow,
        ("facility", "start"),
        note="A past year's outages, repeated in a forecast in place of those units' full forced outages.",
    ),
    "fuel_prices": Table(fleet.FuelPriceRow, ("fuel", "start")),
    "fuel_limits": Table(fleet.FuelLimitRow, ("name",)),
    "reserves": Table(market.ReserveRow, ("product",)),
    "reserve_requirements": Table(market.RequirementRow, ("product", "from_hour")),
    "reserve_providers": Table(market.ProviderRow, ("facility", "product")),
    "constraints": Table(market.ConstraintRow, ("constraint", "from_hour")),
    "constraint_terms": Table(market.TermRow, ("constraint", "facility", "quantity")),
    "price_limits": Table(market.PriceLimitRow, ("start",)),
    "outlook": Table(market.OutlookRow, ("year",)),
    "restart_contracts": Table(market.RestartContractRow, ("year", "contract")),
    "published": Table(market.PublishedRow, ("year", "scenario", "figure")),
    "consumption_shares": Table(market.ConsumptionShareRow, ("participant",)),
    "markups": Table(fleet.MarkupRow, ("facility", "tranche"), "backcast"),
    "monthly_totals": Table(market.MonthlyTotalRow, ("month",), "backcast"),
}


@dataclass(frozen=True)
class Inputs:
    """A scenario or the back-cast, with all its changes made.

    Tables with a `year` column hold only the rows of the case's year. `hashes` has the SHA-256 of each file
    read, by its path within `folder`. `absent` names the tables that have no file, and so no rows.
    """

    name: str
    parent: str | None
    compare_with: str | None
    description: str
    folder: Path
    settings: Settings
    hashes: dict[str, str]
    absent: tuple[str, ...]
    facilities: tuple[fleet.FacilityRow, ...]
    heat_rates: tuple[fleet.HeatRateRow, ...]
    starts: tuple[fleet.StartRow, ...]
    forced_outages: tuple[fleet.ForcedOutageRow, ...]
    planned_outages: tuple[fleet.OutageRow, ...]
    carried_outages: tuple[fleet.OutageRow, ...]
    fuel_prices: tuple[fleet.FuelPriceRow, ...]
    fuel_limits: tuple[fleet.FuelLimitRow, ...]
    reserves: tuple[market.ReserveRow, ...]
    reserve_requirements: tuple[market.RequirementRow, ...]
    reserve_providers: tuple[market.ProviderRow, ...]
    constraints: tuple[market.ConstraintRow, ...]
    constraint_terms: tuple[market.TermRow, ...]
    price_limits: tuple[market.PriceLimitRow, ...]
    outlook: tuple[market.OutlookRow, ...]
    restart_contracts: tuple[market.RestartContractRow, ...]
    published: tuple[market.PublishedRow, ...]
    consumption_shares: tuple[market.ConsumptionShareRow, ...]
    markups: tuple[fleet.MarkupRow, ...]
    monthly_totals: tuple[market.MonthlyTotalRow, ...]

    @property
    def marked_up(self) -> bool:
        return self.settings.offers.markups and bool(self.markups)

    @property
    def fleet(self) -> tuple[fleet.FacilityRow, ...]:
        """The facilities in service for any part of the year."""
        first, end = self.settings.first_day, self.settings.end_day
        return tuple(row for row in self.facilities if row.in_service(first, end))
