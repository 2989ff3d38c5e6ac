"""The costs that the markups were fitted on top of, and whether a case still has them."""

import hashlib
from collections.abc import Iterable, Iterator
from datetime import datetime
from pathlib import Path
from typing import Any

from pydantic import Field

from simulator.readers.inputs import Inputs
from simulator.readers.resizing import FARMS
from simulator.readers.schemas.common import Day
from simulator.system import Caveat
from simulator.tables.rows import Row, grouped, read_rows
from simulator.tables.sources import find_table

FILE = Path("backcast", "fitted_costs.csv")
COLUMNS = {
    "facilities": (
        "capacity_mw",
        "minimum_mw",
        "variable_cost_per_mwh",
        "no_load_cost_per_hour",
        "shutdown_cost",
        "fuel",
        "transport_per_gj",
        "steam_credit_gj_mwh",
        "loss_factor",
        "auxiliary_share",
        "certificate_share",
    ),
    "heat_rates": ("load_mw", "heat_rate_gj_mwh"),
    "starts": ("after_hours", "cost", "fuel_gj"),
}
NAMES_SHOWN = 4


class FittedCost(Row):
    subject: str = Field(description="A facility, or a fuel.")
    since: Day = Field(description="The first day that was fitted. Earlier fuel prices may change.")
    until: Day = Field(description="The day after the last that was fitted. Later fuel prices may change.")
    digest: str = Field(description="Stands for its costs.")


def fitted_costs(inputs: Inputs, since: datetime, until: datetime) -> list[FittedCost]:
    """Without whatever the back-cast's own settings edit, since a forecast is meant to differ in that."""
    own_file = str(inputs.folder / "backcast" / "settings.toml")
    tables = (*(getattr(inputs, name) for name in COLUMNS), inputs.fuel_prices)
    edited = {
        _subject(row)
        for rows in tables
        for row in rows
        if str(row.problem(None, "").file).startswith(own_file)
    }
    return [
        FittedCost(subject=subject, since=since, until=until, digest=digest)
        for subject, digest in _digests(inputs, since, until).items()
        if subject not in edited
    ]


def stale_fit(inputs: Inputs) -> Iterator[Caveat]:
    if not inputs.marked_up or not (file := find_table(inputs.folder / FILE)):
        return
    fitted = read_rows(file, FittedCost)
    now = _digests(inputs, fitted[0].since, fitted[0].until) if fitted else {}
    if changed := [row.subject for row in fitted if now.get(row.subject, row.digest) != row.digest]:
        more = f" and {len(changed) - NAMES_SHOWN} more" if len(changed) > NAMES_SHOWN else ""
        note = (
            f"The costs of {', '.join(changed[:NAMES_SHOWN])}{more} have changed since the markups "
            "were fitted. If the change also applies to the fitted year, make it in the back-cast too, and "
            "run `reservesim calibrate`."
        )
        yield Caveat("stale_fit", "markups", note=note)


def _subject(row: Any) -> str:
    return getattr(row, "facility", None) or row.fuel


def _digests(inputs: Inputs, since: datetime, until: datetime) -> dict[str, str]:
    """What changes by date counts only in the fitted period. A subject is left out if one of its series says
    nothing of that, since the series hides the table's own value."""

    def in_period(steps: Iterable[tuple[datetime, float]]) -> list[str]:
        values = {max(start, since): value for start, value in sorted(steps) if start < until}
        return [f"{start:%Y-%m-%d} {value:.6g}" for start, value in values.items()]

    def text(row: Any, column: str) -> str | None:
        if steps := row.series.get(column):
            return ",".join(in_period(zip(steps.dates, steps.dated_values, strict=True))) or None
        value = getattr(row, column)
        return f"{value:.6g}" if isinstance(value, int | float) else str(value)

    cells: dict[str, list[str]] = {}
    unknown = set()
    for name, columns in COLUMNS.items():
        for row in getattr(inputs, name):
            # A farm's size is not a cost.
            own = columns[1:] if name == "facilities" and row.technology in FARMS else columns
            texts = [text(row, column) for column in own]
            if None in texts:
                unknown.add(row.facility)
            cells.setdefault(row.facility, []).append(" ".join(map(str, texts)))
    for fuel, rows in grouped(inputs.fuel_prices, "fuel").items():
        if not any(row.series for row in rows):
            cells[fuel] = in_period((row.start, row.price_per_gj) for row in rows)
        elif prices := {each for row in rows if row.series and (each := text(row, "price_per_gj"))}:
            cells[fuel] = list(prices)
    # The letter keeps a spreadsheet from reading a digest as a number.
    return {
        subject: "x" + hashlib.sha256("|".join(sorted(own)).encode()).hexdigest()[:10]
        for subject, own in cells.items()
        if subject not in unknown
    }
