"""Each region's demand and weather for the year."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from simulator.builders.year import Actuals, Demand, Year
from simulator.builders.year.actuals import actual_prices, with_output
from simulator.builders.year.base_year import grown, outlook_rows
from simulator.builders.year.curtailment import restored_mw
from simulator.builders.year.outages import expected_out_mw, forecast_out_mw
from simulator.builders.year.regional_record import WORDS, Recorded, from_base_year, in_own_year, replayed
from simulator.builders.year.renewables import resized
from simulator.builders.year.stand_in import stand_in_history
from simulator.builders.year.timeline import year_clock
from simulator.readers.history.record import History
from simulator.readers.inputs import Inputs
from simulator.readers.schemas.fleet import FacilityRow
from simulator.readers.schemas.regions import RegionRow
from simulator.readers.study_files import STAND_INS
from simulator.system import Clock
from simulator.system.clock import Array

FARM_SHARE = 0.4
"""Assumed in placing curtailment: a region's wind farms, or its solar farms, as a share of its peak
demand."""


def regional_year(inputs: Inputs, record: History, seed: int, sample: int, *, past: bool) -> Year:
    """Weather that the history lacks is stood in for. With no history, so is demand."""
    clock = year_clock(inputs.settings)
    modelled = [row for row in inputs.regions if not row.boundary]
    farms = [row for row in inputs.fleet if row.technology in ("wind", "solar")]
    names = {(str(row.region), f"{row.technology}_factor") for row in farms}
    names |= {(row.region, "rooftop_pv_mw") for row in modelled if _needs_pv(row, inputs)}
    regions, days = [row.region for row in modelled], inputs.settings.days
    later = not past and _is_later(inputs, record)
    outlook = outlook_rows(inputs, regions) if later else {}
    read = from_base_year if later else in_own_year
    recorded = Recorded(range(days)) if record.stand_in else read(record, regions, sorted(names), clock, days)
    series = dict(recorded.series)
    if missing := sorted({*names, *((region, "demand_mw") for region in regions)} - set(series)):
        drawn = stand_in_history(inputs.folder / STAND_INS, seed, clock, missing)
        series |= {name: replayed(drawn, name, clock) for name in missing}
    # Rounding keeps the last bit of a sum from choosing among equally cheap dispatches.
    series = {name: values.round(9) for name, values in series.items()}
    demand, added, pv_mw = {}, {}, np.zeros(clock.intervals)
    for row in (row.on(clock) for row in modelled):
        own_mw = series[row.region, "demand_mw"]
        own_pv_mw = past_pv_mw = series.get((row.region, "rooftop_pv_mw"), np.zeros(clock.intervals))
        if later:
            own_mw, own_pv_mw = grown(own_mw, own_pv_mw, outlook[row.region], clock, days)
        underlying_mw, own_pv_mw = (own_mw + own_pv_mw) * row.demand_scale, own_pv_mw * row.rooftop_pv_scale
        demand[row.region] = (underlying_mw - own_pv_mw).round(6)
        added[row.region] = np.maximum(own_pv_mw - past_pv_mw, 0)
        pv_mw = pv_mw + own_pv_mw
    total_mw = np.sum(list(demand.values()), axis=0)
    notices, actuals = [*_boundaries(inputs), *recorded.notices], Actuals()
    traces = resized(_traces(farms, series, clock), farms, clock)
    if past:
        out_mw = expected_out_mw(inputs, clock)
        notices.append(
            "The history has no outages, so each facility has its dated ones and its mean forced outage."
        )
        prices = record.table("price", clock.interval_minutes).filter(demand)
        actuals = with_output(actual_prices(inputs, prices, demand, clock), inputs, record)
    else:
        out_mw = forecast_out_mw(inputs, clock, demand, traces, seed=seed, sample=sample)
    return Year(
        clock=clock,
        days=days,
        covered_days=recorded.covered_days,
        demand_reach=recorded.demand_reach,
        demand=Demand(total_mw, total_mw, total_mw + pv_mw, pv_mw, pv_mw),
        demand_mw=demand,
        added_pv_mw=added,
        traces=traces,
        out_mw=out_mw,
        actuals=actuals,
        stand_ins=tuple(_stand_ins(missing)),
        warnings=recorded.warnings,
        notices=tuple(notices),
        carried=recorded.carried,
    )


def _is_later(inputs: Inputs, record: History) -> bool:
    """A year before the outlook is replayed. Stand-ins have no dates, so they must not run on beyond it."""
    beyond = inputs.settings.year > min(inputs.outlook_years, default=math.inf)
    return bool(inputs.outlook) or (beyond and record.stand_in)


def _traces(farms: Sequence[FacilityRow], series: dict[tuple[str, str], Array], clock: Clock) -> pd.DataFrame:
    traces = {
        row.facility: row.traced_mw * series[str(row.region), f"{row.technology}_factor"] for row in farms
    }
    restored = {}
    for row in (row for row in farms if row.curtailed_share):
        # The history's own fleet caused its curtailment, so a scenario's larger farms must not move it.
        weather = [series[name] for name in series if name[0] == row.region and name[1].endswith("_factor")]
        demand_mw = series[str(row.region), "demand_mw"]
        net_mw = demand_mw - FARM_SHARE * demand_mw.max() * np.sum(weather, axis=0)
        restored[row.facility] = restored_mw(
            traces[row.facility], row.curtailed_share, net_mw, row.technology == "solar", clock
        )
    return pd.DataFrame(traces | restored)


def _needs_pv(row: RegionRow, inputs: Inputs) -> bool:
    scaled = row.series or row.demand_scale != 1 or row.rooftop_pv_scale != 1
    return bool(scaled or inputs.outlook) or any(r.pv_share for r in inputs.reserves)


def _stand_ins(names: list[tuple[str, str]]) -> Iterator[str]:
    for kind, words in WORDS.items():
        if regions := [region for region, field in names if field == kind]:
            yield f"{words} in {' and '.join(regions) if len(regions) < 3 else f'{len(regions)} regions'}"


def _boundaries(inputs: Inputs) -> Iterator[str]:
    if boundaries := [row.region for row in inputs.regions if row.boundary]:
        yield (
            f"The rest of the market is a boundary: {' and '.join(boundaries)} only trade, at assumed prices."
        )
