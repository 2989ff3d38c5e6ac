"""A solution read back as MW, fuel and dollars, and the state that it leaves."""

from functools import cached_property
from typing import Any

import numpy as np

from simulator.engine.formulation.model import built_in_mw
from simulator.engine.matrix.program import Program
from simulator.engine.state import Event, UnitState
from simulator.engine.window import Window
from simulator.system import Term, Unit
from simulator.system.clock import Array
from simulator.system.profiles import stacked


class Schedule:
    """The kept intervals of a window's solution. Arrays have one column per interval.

    With `ahead`, quantities in MW also have one for each block of the look-ahead.
    """

    def __init__(self, program: Program, window: Window, values: Array, ahead: bool = False) -> None:
        self.program, self.window, self.values = program, window, values
        self.kept = len(window.periods) if ahead else window.periods.kept

    def of(self, name: str) -> dict:
        """A variable's values, by key."""
        return dict(zip(self.program.keys(name), self._table(name), strict=True))

    def _table(self, name: str) -> Array:
        return self.values[self.program.columns[name][:, : self.kept]]

    @cached_property
    def _online(self) -> Array:
        """By facility: the units, and then the batteries."""
        online = (self.window.available_table[:, : self.kept] > 0).astype(float)
        online[self.program.facility_of("online")] = self._table("online")
        for number in np.unique(self.program.facility_of("bid_mw")):
            bidding = self.window.mean(self.window.system.units[number].bid_mw)[: self.kept] > 0
            online[number, bidding] = 1.0
        return online

    @cached_property
    def _output_mw(self) -> Array:
        units, output = self.window.system.units, np.zeros(self._online.shape)
        output[: len(units)] = (
            self._online[: len(units)] * np.array([built_in_mw(unit) for unit in units])[:, None]
        )
        owner = self.program.facility_of("band_mw")
        firsts = np.flatnonzero(np.diff(owner, prepend=-1))
        output[owner[firsts]] += np.add.reduceat(self._table("band_mw"), firsts)
        np.subtract.at(output, self.program.facility_of("bid_mw"), self._table("bid_mw"))
        output[len(units) :] = self._table("discharge_mw") - self._table("charge_mw")
        return output

    @cached_property
    def online(self) -> dict[str, Array]:
        return self._by_facility(self._online)

    @cached_property
    def output_mw(self) -> dict[str, Array]:
        return self._by_facility(self._output_mw)

    def _by_facility(self, table: Array) -> dict[str, Array]:
        return dict(zip(self.window.system.facilities, table, strict=True))

    @cached_property
    def flow_mw(self) -> dict[str, Array]:
        grid, reverse = self.program.model.grid, self.of("reverse_mw")
        on_lines: Any = grid.flow_mw(
            self.window.system, self.window.periods.firsts, self._table("injection_mw")
        )
        chosen: dict[str, Array] = {link: mw - reverse[link] for link, mw in self.of("forward_mw").items()}
        chosen.update(zip(grid.lines, on_lines, strict=True))
        return chosen

    @cached_property
    def reserve_mw(self) -> dict[tuple[str, str], Array]:
        return self._held("reserve_mw", "offline_reserve_mw")

    @cached_property
    def _online_reserve_mw(self) -> dict[tuple[str, str], Array]:
        return self._held("reserve_mw")

    def _held(self, *variables: str) -> dict[tuple[str, str], Array]:
        """By product and facility, over all bands."""
        total: dict[tuple[str, str], Array] = {}
        for key, mw in (band for name in variables for band in self.of(name).items()):
            total[key[:2]] = total.get(key[:2], 0.0) + mw
        return total

    @cached_property
    def limit_use(self) -> dict[str, Array]:
        """By key, what each interval uses of the limits over longer periods."""
        system = self.window.system
        return {
            key: system.clock.hours * sum(map(self._weighed, system.limit[key].terms), np.zeros(self.kept))
            for key in self.window.budgets
        }

    def _weighed(self, term: Term) -> Array:
        match term.quantity:
            case "output":
                amount = self.output_mw[term.facility]
            case "online":
                amount = self.online[term.facility]
            case "fuel":
                amount = self.costs["fuel_gj"][term.facility] / self.window.periods.interval_hours
            case "stored":
                amount = self.of("stored_mwh")[term.facility]
            case "starts" | "stops":
                amount = self.of(term.quantity[:-1])[term.facility] / self.window.periods.interval_hours
            case "charge" | "discharge" | "unserved":
                amount = self.of(f"{term.quantity}_mw")[term.facility]
            case "demand":
                amount = self.window.mean(self.window.named("regions", term.facility).demand_mw)[: self.kept]
            case "value":
                amount = self.of("chosen")[term.facility]
            case "change":
                values = self.of("chosen")[term.facility]
                before = self.window.state.values.get(term.facility, values[0])
                amount = np.diff(values, prepend=before) / self.window.periods.interval_hours
            case "flow":
                amount = self.flow_mw[term.facility]
            case product:
                amount = self.reserve_mw.get((product, term.facility), np.zeros(self.kept))
        return self.window.mean(term.coefficient)[: self.kept] * amount

    @cached_property
    def _costs(self) -> Array:
        system, rates = self.window.system, self.window.unit_costs
        count, costs = len(system.units), np.zeros((3, *self._online.shape))
        running, running_gj = rates.running(self._online[:count], self._output_mw[:count])
        starting, starting_gj = rates.starting(*map(self._table, ("start", "warmer_start", "stop")))
        costs[:, :count] = running + starting, starting, running_gj + starting_gj
        wear = stacked([store.cost_per_mwh for store in system.storage], slice(self.kept))
        costs[0, count:] = system.clock.hours * wear * self._table("discharge_mw")
        for variable, values in zip(system.variables, self._table("chosen"), strict=True):
            if variable.facility:
                dollars = values * self.window.mean(variable.cost)[: self.kept] * system.clock.hours
                costs[0, list(system.facilities).index(variable.facility)] += dollars
        return costs

    @cached_property
    def costs(self) -> dict[str, dict[str, Array]]:
        """`production_cost`, `start_cost` and `fuel_gj`, by facility."""
        names = "production_cost", "start_cost", "fuel_gj"
        return dict(zip(names, map(self._by_facility, self._costs), strict=True))

    @property
    def production_cost(self) -> float:
        return float(self._costs[0].sum())

    def final_states(self) -> dict[str, UnitState]:
        units, before = self.window.system.units, self.window.state.units
        online = np.ones((len(units), self.kept))
        online[self.program.facility_of("online")] = self._table("online")
        change = np.diff(online, prepend=np.array([before[unit.name].online for unit in units])[:, None])
        changes: list[list[Event]] = [[] for _ in units]
        hours_ago = np.arange(self.kept, 0, -1) * self.window.periods.interval_hours
        for number, t in np.argwhere(np.abs(change) > 1e-9):
            changes[number].append((float(hours_ago[t]), float(change[number, t])))
        out = self.window.available_table[: len(units), : self.kept] == 0
        since_outage = np.where(out, hours_ago, np.inf).min(axis=1)
        each = zip(units, online[:, -1].tolist(), changes, since_outage.tolist(), strict=True)
        return {unit.name: self._final_state(unit, on, own, hours) for unit, on, own, hours in each}

    def _final_state(self, unit: Unit, online: float, changes: list[Event], since_outage: float) -> UnitState:
        before, length = self.window.state.units[unit.name], self.kept * self.window.periods.interval_hours
        memory = max(unit.min_up_hours, unit.min_down_hours, unit.starts[-1].after_hours)

        def events(earlier: tuple[Event, ...], sign: int) -> tuple[Event, ...]:
            aged = [(ago + length, amount) for ago, amount in earlier]
            new = [(ago, sign * change) for ago, change in changes]
            return tuple(event for event in aged + new if event[0] < memory and event[1] > 0)

        ramping = [p.name for p in self.window.system.products if p.uses_ramp and p.direction == "raise"]
        held = self._online_reserve_mw if ramping else {}
        return UnitState(
            online=online,
            hours=changes[-1][0] if changes else before.hours + length,
            output_mw=float(self.output_mw[unit.name][-1]),
            available_mw=float(self.window.available_mw[unit.name][self.kept - 1]),
            ramp_reserve_mw=float(sum(held[p, unit.name][-1] for p in ramping if (p, unit.name) in held)),
            # An outage releases a unit from the minimum up time of any start before it.
            starts=tuple(event for event in events(before.starts, 1) if event[0] < since_outage),
            stops=events(before.stops, -1),
            promised_hours=self._promised_hours(unit) if online > 1 - 1e-9 else 0.0,
        )

    def _promised_hours(self, unit: Unit) -> float:
        """How far into the next window the reserve that it holds falls due."""
        clock, earlier = self.window.system.clock, self.window.state.units[unit.name].promised_hours
        until = [earlier / clock.hours]
        for product, name in {key[:2] for key in self.program.keys("online_when_due") if key[1] == unit.name}:
            held = np.flatnonzero(self._online_reserve_mw[product, name] * self.online[name] > 1e-6)
            due = clock.whole(self.window.named("products", product).response_hours)
            until += [int(t) + due + 1 for t in held[-1:]]
        return max(max(until) - self.kept, 0) * clock.hours
