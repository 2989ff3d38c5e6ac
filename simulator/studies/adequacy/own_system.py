"""The adequacy of a study's own system, over its own days, with its regions and links."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from simulator.builders.system import BuiltSystem, build_forecast
from simulator.builders.year.outages import drawn_rates, machines_standing, transition_chances
from simulator.readers.history.record import History
from simulator.readers.inputs import Inputs
from simulator.readers.schemas.adequacy import AdequacySettings
from simulator.readers.schemas.fleet import ForcedOutageRow, StartRow
from simulator.runs.store.writing import Results
from simulator.studies.adequacy.assessment import Method
from simulator.studies.adequacy.case import AdequacyCase, Resource
from simulator.studies.adequacy.fleet import outage_fields
from simulator.studies.adequacy.omissions import accepted, counts_losses, is_accepted, of_own_system
from simulator.studies.adequacy.plain import assess_plain, with_caveats
from simulator.studies.adequacy.regions import MOST_REGIONS, LinkedCase, OneWay
from simulator.studies.adequacy.stores import Store, in_mwh, limited_generator, reservoir
from simulator.system import Clock, Limit, ReservesimError, Storage, System, Unit
from simulator.system.clock import Array
from simulator.system.profiles import compact, ever, greatest, ratio, varies
from simulator.tables.rows import grouped

AS_GIVEN = AdequacySettings.model_validate({"minimum_outage_rate": 0, "repair_classes_hours": ()})


def assess_system(
    inputs: Inputs, history: History | None, method: Method, elcc: Sequence[str]
) -> tuple[Results, BuiltSystem]:
    built = build_forecast(inputs.with_settings("outages", forced=False), history, seed=method.seed)
    system, clock = built.system, built.system.clock
    if len(system.regions) > MOST_REGIONS:
        raise ReservesimError(
            f"Adequacy takes at most {MOST_REGIONS} regions, and the study has {len(system.regions)}. "
            "Merge some."
        )
    days = built.year.covered_days
    span = slice(days.start * clock.per_day, days.stop * clock.per_day)
    wanted = (each for each in system.limits if not is_accepted(inputs, each.name))
    limits = [own for limit in wanted if (own := in_mwh(system, limit))]
    caveats = accepted(inputs, of_own_system(inputs, limits))
    caveats += [each for each in built.caveats if each.kind != "stale_fit"]
    case = _case(inputs, built, limits, span)
    results = assess_plain(case, pd.DatetimeIndex(clock.index[span]), method, elcc)
    notices = [
        f"Covers all {results.summary['hours']:,g} hours of the study, from "
        f"{clock.trading_dates[span][0]:%Y-%m-%d}. Figures are totals for that period.",
    ]
    if inputs.forced_outages and not inputs.settings.outages.forced:
        notices.append("There are no forced outages, as the setting outages.forced is false.")
    if built.stand_ins:
        notices.append(f"Stand-ins, not market data: {', '.join(built.stand_ins)}.")
    notices += results.summary["notices"][1:]
    summary = results.summary | {"notices": notices, "stand_ins": list(built.stand_ins)}
    return with_caveats(replace(results, summary=summary), caveats), built


def _case(inputs: Inputs, built: BuiltSystem, limits: Sequence[Limit], span: slice) -> AdequacyCase:
    system, clock = built.system, built.system.clock
    regional_mw = {region.name: clock.series(region.demand_mw)[span] for region in system.regions}
    load_mw = np.sum(list(regional_mw.values()), axis=0)
    rows, rates, starts = (
        {row.facility: row for row in inputs.fleet},
        drawn_rates(inputs),
        grouped(inputs.starts),
    )
    failing = {name for name, row in rates.items() if row.full_rate or row.partial_rate}
    in_machines = {
        name
        for name, row in rows.items()
        if row.machines > 1 and (not row.stores or (name in failing and not is_accepted(inputs, name)))
    }
    stores = _stores(system, limits, in_machines, span, load_mw)
    fleet = []
    for name, facility in system.facilities.items():
        whole = _resource(system, facility, span, rates.get(name), starts[name])
        if isinstance(facility, Storage) and not stores:
            fleet.append(_battery(whole, facility))
        elif name in in_machines:
            standing = machines_standing(rows[name].on(clock), built.year.out_mw[name])
            fleet += _machines(whole, rows[name].machines, standing[span])
        else:
            fleet.append(whole)
    if len(system.regions) == 1:
        return AdequacyCase(load_mw, tuple(fleet), interval_hours=clock.hours, stores=stores)
    links = tuple(
        OneWay(
            *ends,
            clock.series(limit_mw * (1 - link.share_lost_at_limit(ends[1])))[span],
            1 - greatest(link.loss_share) if counts_losses(inputs) else 1.0,
        )
        for link in system.links
        for ends, limit_mw in (
            ((link.origin, link.destination), link.forward_mw),
            ((link.destination, link.origin), link.reverse_mw),
        )
    )
    return LinkedCase(
        load_mw, tuple(fleet), (), clock.hours, stores=stores, regional_mw=regional_mw, links=links
    )


def _stores(
    system: System, limits: Sequence[Limit], in_machines: Collection[str], span: slice, load_mw: Array
) -> tuple[Store, ...]:
    """None if there are only simple batteries in one region, which sampling can follow more precisely.

    A store's machines fail apart, but share its energy, as they do in a simulation.
    """
    own = {unit: [each for each in limits if each.terms[0].facility == unit.name] for unit in system.units}
    limited = (limited_generator(system, unit, own[unit], span) for unit in system.units if own[unit])
    stores = [store for store in limited if store]
    simple = all(_is_simple(each) and each.name not in in_machines for each in system.storage)
    if stores or len(system.regions) > 1 or not simple:
        spare_mw = sum(system.available_mw(unit)[span] for unit in system.units) - load_mw
        stores += [reservoir(system, storage, span, spare_mw) for storage in system.storage]
    return tuple(sorted(stores, key=lambda store: store.name))


def _is_simple(storage: Storage) -> bool:
    sizes = storage.energy_mwh, storage.charge_efficiency, storage.discharge_efficiency
    fed_or_held = ever(storage.inflow_mw) or storage.final_mwh or ever(storage.charge_share != 1)
    return not (fed_or_held or any(map(varies, sizes))) and ever(storage.energy_mwh)


def _battery(whole: Resource, storage: Storage) -> Resource:
    sent_share, size_mwh = float(storage.discharge_efficiency), float(storage.energy_mwh)
    return replace(
        whole,
        storage_mwh=size_mwh * sent_share,
        efficiency=float(storage.charge_efficiency) * sent_share,
        initial_share=storage.initial_mwh / size_mwh,
    )


def _resource(
    system: System,
    facility: Unit | Storage,
    span: slice,
    rates: ForcedOutageRow | None,
    starts: Sequence[StartRow],
) -> Resource:
    """A whole facility, with what weather, dated outages and maintenance leave of it."""
    capacity_mw, available_mw = (
        system.clock.series(facility.capacity_mw)[span],
        system.available_mw(facility)[span],
    )
    most_mw = float(capacity_mw.max())
    own = Resource(
        facility.name,
        most_mw,
        ratio(available_mw, most_mw),
        region=facility.region,
        **outage_fields(rates, AS_GIVEN),
    )
    # A derating that leaves less than its minimum stops a unit.
    stopped = available_mw * (1 - own.derating) < system.minimum_mw(facility)[span]
    own = replace(own, derating=compact(np.where(stopped & ever(own.derating), 1.0, own.derating)))
    return _with_time_to_synchronise(own, starts, system.clock)


def _with_time_to_synchronise(own: Resource, starts: Sequence[StartRow], clock: Clock) -> Resource:
    """A unit stays out until it has been repaired for as long as a start after its mean outage takes."""
    starts = sorted(starts, key=lambda start: start.after_hours)
    due = [start for start in starts if start.after_hours <= own.repair_hours] or starts[:1]
    if not (due and due[-1].hours_to_synchronise and own.forced_outage_rate):
        return own
    fail, _ = transition_chances(own.forced_outage_rate, own.repair_hours, clock.hours)
    in_service = (1 - own.forced_outage_rate) * (1 - fail) ** clock.count(due[-1].hours_to_synchronise)
    in_service = max(in_service, 1e-9)
    repair_hours = clock.hours * (1 - in_service) / (fail * in_service)
    return replace(own, forced_outage_rate=1 - in_service, repair_hours=repair_hours)


def _machines(whole: Resource, count: int, standing: Array) -> list[Resource]:
    """What is available is shared by the machines that are `standing`, and not spread over them all."""
    return [
        replace(
            each, availability=ratio(whole.availability * count, standing) * np.clip(standing - before, 0, 1)
        )
        for before, each in enumerate(whole.in_machines(count))
    ]
