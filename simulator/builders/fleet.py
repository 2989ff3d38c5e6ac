"""Rows of the fleet's tables as units and batteries, offered at cost."""

import math
from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from simulator.builders.heat_rates import fuel_curve
from simulator.builders.profiles import setting_on
from simulator.builders.year import Year
from simulator.builders.year.outages import available_mw, in_weather_mw
from simulator.readers.inputs import Inputs
from simulator.readers.schemas.fleet import FacilityRow, HeatRateRow, StartRow
from simulator.system import Initial, Profile, Start, Storage, Unit
from simulator.system.clock import Array
from simulator.system.profiles import compact, ever, greatest, least, ratio, value_at
from simulator.tables.rows import grouped


def build_fleet(inputs: Inputs, year: Year) -> tuple[tuple[Unit, ...], tuple[Storage, ...]]:
    certificate_price = setting_on(inputs, "offers.certificate_price", year.clock)
    emissions_price = setting_on(inputs, "market.emissions_price", year.clock)
    free = inputs.settings.market.initial_status == "free"
    heat_rates, starts = grouped(inputs.heat_rates), grouped(inputs.starts)
    units, storage = [], []
    for row in inputs.fleet:
        name = row.facility
        standing_mw = available_mw(row, year.out_mw[name], starts[name], year.clock)
        available = in_weather_mw(row, standing_mw, year.traces)
        if row.stores:
            storage.append(build_battery(row, available, certificate_price))
            continue
        unit = build_unit(row, heat_rates[name], starts[name], available, certificate_price, free)
        unit = with_emissions_priced(unit, emissions_price)
        units.append(with_run_up(sent_out(unit, row.auxiliary_share), row, year.clock.interval_minutes))
    return tuple(units), tuple(storage)


def build_unit(
    row: FacilityRow,
    heat_rates: Sequence[HeatRateRow],
    starts: Sequence[StartRow],
    available_mw: Array,
    certificate_price: Profile,
    free_start: bool = False,
) -> Unit:
    no_load_gj, bands = fuel_curve(row, heat_rates)
    starts = sorted(starts, key=lambda start: start.after_hours)
    return Unit(
        name=row.facility,
        bands=bands,
        committable=row.committable,
        minimum_mw=row.minimum_mw,
        available_mw=compact(available_mw),
        must_run=row.must_run * 1.0,
        must_take_mw=compact(np.minimum(available_mw, row.must_take_mw * _share_running(row, available_mw))),
        fuel=row.fuel,
        transport_per_gj=row.transport_per_gj,
        no_load_gj_per_hour=no_load_gj,
        no_load_cost_per_hour=row.no_load_cost_per_hour,
        certificate_per_mwh=row.certificate_share * certificate_price,
        loss_factor=row.loss_factor,
        ramp_up_mw_min=math.inf if row.ramp_up_mw_min is None else row.ramp_up_mw_min,
        ramp_down_mw_min=math.inf if row.ramp_down_mw_min is None else row.ramp_down_mw_min,
        min_up_hours=row.min_up_hours,
        min_down_hours=max(row.min_down_hours, starts[0].hours_to_synchronise if starts else 0.0),
        starts=_start_costs(starts),
        shutdown_cost=row.shutdown_cost,
        start_limit_mw=row.start_limit_mw,
        stop_limit_mw=row.stop_limit_mw,
        initial=_initial(row, free_start),
        emissions_t_mwh=row.emissions_t_mwh,
        emissions_t_gj=row.emissions_t_gj,
        owner=row.owner,
        station=row.station or row.facility,
        technology=row.technology,
        region=row.region or Unit.region,
    )


def _initial(row: FacilityRow, free: bool) -> Initial:
    hours = math.inf if row.initial_hours is None else row.initial_hours
    if row.initial_mw is not None:
        return Initial(row.committable and row.initial_mw > 0, hours, row.initial_mw)
    running = row.baseload or bool(value_at(row.must_run, 0))
    return Initial(row.committable and running, hours, free=free and row.committable)


def with_emissions_priced(unit: Unit, price: Profile) -> Unit:
    """The cost of emissions joins the variable cost and the delivered price of fuel."""
    bands = tuple(replace(b, cost_per_mwh=b.cost_per_mwh + price * unit.emissions_t_mwh) for b in unit.bands)
    return replace(unit, bands=bands, transport_per_gj=unit.transport_per_gj + price * unit.emissions_t_gj)


def with_run_up(unit: Unit, row: FacilityRow, minutes: float) -> Unit:
    """A run-up that takes no more than one interval is only a limit on that interval's output."""
    if row.run_up_mw_min is None:
        return unit
    rate = row.run_up_mw_min * greatest(1 - row.auxiliary_share)
    limit_mw = unit.capacity_mw if unit.start_limit_mw is None else unit.start_limit_mw
    if rate * minutes >= greatest(unit.minimum_mw):
        return replace(
            unit,
            start_limit_mw=compact(np.maximum(np.minimum(limit_mw, rate * minutes), least(unit.minimum_mw))),
        )
    unit = replace(unit, run_up_mw_min=rate)
    return replace(unit, min_up_hours=max(unit.min_up_hours, unit.run_up_hours))


def sent_out(unit: Unit, auxiliary_share: Profile) -> Unit:
    """A unit described at its terminals, as the market sees it."""
    if not ever(auxiliary_share):
        return unit
    kept = 1 - auxiliary_share

    def scaled(item: Any, factor: Profile, *names: str) -> dict[str, Any]:
        return {
            name: compact(getattr(item, name) * factor) for name in names if getattr(item, name) is not None
        }

    bands = tuple(
        replace(
            band,
            **scaled(band, kept, "up_to_mw"),
            **scaled(band, 1 / kept, "heat_rate_gj_mwh", "cost_per_mwh"),
        )
        for band in unit.bands
    )
    return replace(
        unit,
        bands=bands,
        initial=replace(unit.initial, **scaled(unit.initial, value_at(kept, 0), "output_mw")),
        **scaled(
            unit, kept, *(field.name for field in fields(unit) if field.name.endswith(("_mw", "_mw_min")))
        ),
        **scaled(unit, 1 / kept, "emissions_t_mwh"),
    )


def build_battery(row: FacilityRow, available_mw: Array, certificate_price: Profile = 0.0) -> Storage:
    """Any storage. A reservoir's energy is what it can send out, so its losses are all in pumping."""
    energy_mwh = 0.0 if row.energy_mwh is None else row.energy_mwh
    reservoir = row.technology != "battery"
    natural = row.technology == "hydro"
    one_way = compact(np.sqrt(row.round_trip_efficiency))
    charge_mw: Profile | None = 0.0 if natural else None
    if row.charge_mw is not None:
        charge_mw = compact(np.minimum(row.charge_mw, row.capacity_mw))
    initial_mwh = value_at(energy_mwh, 0) / 2 if row.initial_mwh is None else row.initial_mwh
    return Storage(
        name=row.facility,
        capacity_mw=row.capacity_mw,
        energy_mwh=energy_mwh,
        charge_efficiency=row.round_trip_efficiency if reservoir else one_way,
        discharge_efficiency=1.0 if reservoir else one_way,
        initial_mwh=initial_mwh,
        available_mw=compact(available_mw),
        cost_per_mwh=row.variable_cost_per_mwh,
        certificate_per_mwh=row.certificate_share * certificate_price,
        loss_factor=row.loss_factor,
        owner=row.owner,
        station=row.station or row.facility,
        region=row.region or Storage.region,
        technology=row.technology,
        charge_mw=charge_mw,
        inflow_mw=row.inflow_mw,
        final_mwh=min(initial_mwh, value_at(energy_mwh, -1))
        if natural and row.final_mwh is None
        else row.final_mwh,
    )


def _share_running(row: FacilityRow, available_mw: Array) -> Array:
    """The fewest of a row's machines that could give what is available, as a share of them all."""
    return np.ceil(np.round(ratio(available_mw, row.capacity_mw) * row.machines, 9)) / row.machines


def _start_costs(rows: Sequence[StartRow]) -> tuple[Start, ...]:
    """Only categories that differ in cost, since each one adds to the model."""
    starts = [Start(0.0, rows[0].cost, rows[0].fuel_gj) if rows else Start()]
    for row in rows[1:]:
        if ever(row.cost != starts[-1].cost) or ever(row.fuel_gj != starts[-1].fuel_gj):
            starts.append(Start(row.after_hours, row.cost, row.fuel_gj))
    return tuple(starts)
