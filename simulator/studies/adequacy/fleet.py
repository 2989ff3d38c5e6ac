"""A capacity year's fleet, from the determination's tables, as cases to assess."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from simulator.builders.profiles import by_hour
from simulator.builders.year.outages import dated_out_mw, spells
from simulator.readers.schemas.adequacy import AdequacyOutlookRow, AdequacySettings
from simulator.readers.schemas.fleet import FacilityRow, ForcedOutageRow
from simulator.studies.adequacy import load, maintenance
from simulator.studies.adequacy.access import AccessConstraint
from simulator.studies.adequacy.case import AdequacyCase, Resource
from simulator.studies.adequacy.dsm import Programme
from simulator.studies.adequacy.history import Weather, year_name, year_start
from simulator.studies.adequacy.inputs import AdequacyInputs
from simulator.system import Clock, InputError, ReservesimError
from simulator.system.clock import Array

MONTH_DAYS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)


def outage_fields(row: ForcedOutageRow | None, settings: AdequacySettings) -> dict[str, Any]:
    """A `Resource`'s forced outages."""
    scale, classes = settings.outage_rate_scale, settings.repair_classes_hours
    if row and (rate := scale * max(row.full_rate, row.partial_rate)) > 1:
        message = f"becomes {rate:.2f} with outage_rate_scale, and a rate cannot exceed 1. Lower the scale."
        raise InputError(row.problem("full_rate", message))
    fields = {
        "forced_outage_rate": max(scale * row.full_rate if row else 0.0, settings.minimum_outage_rate),
        "repair_hours": repair_hours(row, classes),
    }
    if row and settings.partial_outages:
        fields |= {
            "derating": row.partial_derating,
            "derating_rate": scale * row.partial_rate,
            "derating_hours": row.partial_repair_hours,
        }
    return fields


def repair_hours(row: ForcedOutageRow | None, classes: Sequence[float]) -> float:
    """The class nearest in proportion to the facility's own repair time."""
    hours = row.full_repair_hours if row else Resource.repair_hours
    return min(classes, key=lambda each: abs(math.log(each / hours)), default=hours)


@dataclass(frozen=True, eq=False)
class CapacityYear:
    """One row of the outlook, with the facilities in service throughout that year."""

    inputs: AdequacyInputs
    outlook: AdequacyOutlookRow
    weather: Weather

    @property
    def profiles(self) -> dict[str, Array]:
        return self.weather.means

    @property
    def name(self) -> str:
        return year_name(self.outlook.year)

    @property
    def limit_mwh(self) -> float:
        return self.outlook.energy_mwh * self.inputs.settings.unserved_energy_limit

    @cached_property
    def programmes(self) -> tuple[Programme, ...]:
        return tuple(
            Programme(row.programme, **row.model_dump(exclude={"programme", "source"}))
            for row in self.inputs.dsm
        )

    @cached_property
    def facilities(self) -> tuple[Resource, ...]:
        """Generators and batteries at full size, before planned outages and weather."""
        first, end = (year_start(self.inputs, self.outlook.year + later).normalize() for later in (0, 1))
        rows = (
            r for r in self.inputs.scenario.facilities if (r.entry or first) <= first < end <= (r.exit or end)
        )
        if facilities := tuple(each for each in map(self._resource, rows) if each.capacity_mw > 0):
            return facilities
        raise InputError(
            self.outlook.problem("year", "has no facility in service throughout. Check the dates.")
        )

    def _resource(self, row: FacilityRow) -> Resource:
        if row.facility in self.profiles:  # metered output already shows its forced outages
            return Resource(row.facility, row.capacity_mw)
        inputs, name = self.inputs, row.facility
        forced = next((each for each in inputs.scenario.forced_outages if each.facility == name), None)
        stored_mwh = (row.energy_mwh or 0.0) if row.stores else 0.0
        if row.technology == "battery":  # a reservoir's energy is already what it can send out
            stored_mwh *= math.sqrt(row.round_trip_efficiency)
        return Resource(
            name,
            next(
                (each.credits_mw for each in inputs.capacity_credits if each.facility == name),
                row.capacity_mw,
            ),
            **outage_fields(forced, inputs.settings),
            storage_mwh=stored_mwh,
            efficiency=row.round_trip_efficiency,
        )

    @cached_property
    def credits_mw(self) -> dict[str, float]:
        """What each facility and programme counts for in prorating. An intermittent one counts its mean."""
        shares = {
            name: np.average(each.mean(axis=1), weights=MONTH_DAYS) for name, each in self.profiles.items()
        }
        facilities = {
            each.name: each.capacity_mw * float(shares.get(each.name, 1)) for each in self.facilities
        }
        return facilities | {each.name: each.capacity_mw for each in self.programmes}

    @property
    def total_credits_mw(self) -> float:
        return sum(self.credits_mw.values())

    @property
    def dsm_mw(self) -> float:
        return sum(each.capacity_mw for each in self.programmes)

    def load_mw(self, shape: load.Shape, peak_column: str = "peak_50_mw") -> Array:
        try:
            return load.scale(shape, getattr(self.outlook, peak_column), self.outlook.energy_mwh)
        except ReservesimError as error:
            raise InputError(self.outlook.problem("energy_mwh", f"{error}.")) from None

    def clock(self, shape: load.Shape) -> Clock:
        """This year's dates, for as many hours as the shape has."""
        start = year_start(self.inputs, self.outlook.year)
        return Clock(start, len(shape.load_mw), 60, self.inputs.scenario.settings.market.day_start_hour)

    def case(self, shape: load.Shape) -> tuple[AdequacyCase, list[maintenance.Decision]]:
        """The whole fleet against the scaled shape, with its planned outages as scheduled."""
        load_mw, stamps = self.load_mw(shape), shape.stamps
        decisions = self._schedule(shape, load_mw)
        outages = [decision.scheduled for decision in decisions]
        resources, intermittent = [], self._intermittent_shares(stamps)
        for facility in self.facilities:
            share = maintenance.availability(outages, facility.name, len(load_mw))
            share *= intermittent.get(facility.name, 1.0)
            machines = next(
                r.machines for r in self.inputs.scenario.facilities if r.facility == facility.name
            )
            resources += replace(facility, availability=share).in_machines(machines)
        resources += [
            Resource(p.name, p.capacity_mw, p.callable_in(stamps).astype(float)) for p in self.programmes
        ]
        return AdequacyCase(load_mw, tuple(resources), tuple(self._constraints(self.clock(shape)))), decisions

    def _intermittent_shares(self, stamps: pd.DatetimeIndex) -> dict[str, Array]:
        if self.inputs.settings.intermittent_output == "recorded":
            return self.weather.on(stamps)
        return {name: means[stamps.month - 1, stamps.hour] for name, means in self.profiles.items()}

    def _schedule(self, shape: load.Shape, load_mw: Array) -> list[maintenance.Decision]:
        """The check is on the fleet before prorating, with intermittent output at its monthly mean."""
        clock, months = self.clock(shape), shape.stamps.month - 1
        capacity_mw = self.dsm_mw + sum(
            each.capacity_mw
            * (self.profiles[each.name].mean(axis=1)[months] if each.name in self.profiles else 1)
            for each in self.facilities
        )
        spare_mw = capacity_mw - maintenance.weekly_peaks(load_mw) * (1 + self._peak_uplift(clock.index))
        margin_mw = self.inputs.settings.planning_margin_mw
        return maintenance.schedule(list(self._requests(clock)), self.credits_mw, spare_mw, margin_mw)

    def _peak_uplift(self, stamps: pd.DatetimeIndex) -> Array:
        """Each quarter's uplift holds until that quarter's next row. The first also covers earlier years."""
        uplift, years, quarters = np.full(len(stamps), np.nan), stamps.year, stamps.quarter
        for row in sorted(self.inputs.peak_uplift, key=lambda row: row.year):
            uplift[(quarters == row.quarter) & ((years >= row.year) | np.isnan(uplift))] = row.uplift
        return np.nan_to_num(uplift)

    def _requests(self, clock: Clock) -> Iterator[maintenance.PlannedOutage]:
        capacities = {row.facility: row.capacity_mw for row in self.inputs.scenario.facilities}
        for row in (*self.inputs.scenario.planned_outages, *self.inputs.extra_outages):
            if row.facility in self.credits_mw:
                share = dated_out_mw([row], capacities[row.facility], clock) / capacities[row.facility]
                for first, end in spells(share > 0):
                    yield maintenance.PlannedOutage(
                        row.facility, int(first), int(end - first), min(share[first], 1)
                    )

    def _constraints(self, clock: Clock) -> Iterator[AccessConstraint]:
        """The determination's rows have every term on the left, so the other generators change sign."""
        scenario, generators = self.inputs.scenario, self.inputs.settings.gia_generators
        for row in self.inputs.gia_constraints:
            terms = {
                term.facility: term.coefficient
                for term in scenario.constraint_terms
                if term.constraint == row.constraint and term.facility in self.credits_mw
            }
            limits = [
                (each.from_hour, each.to_hour, each.upper)
                for each in scenario.constraints
                if each.constraint == row.constraint and each.upper is not None
            ]
            if gia := {name: coefficient for name, coefficient in terms.items() if name in generators}:
                others = {name: -coefficient for name, coefficient in terms.items() if name not in gia}
                limit_mw = by_hour(clock, limits, math.inf)
                yield AccessConstraint(row.constraint, gia, others, limit_mw, row.load_multiplier)
