"""What one window hands to the next. It is also the checkpoint."""

import math
from dataclasses import dataclass, field
from typing import Any

from simulator.system import System, Unit

Event = tuple[float, float]
"""A start or stop: how many hours ago, and how much of the unit (below 1 only if commitment is relaxed)."""


@dataclass(frozen=True)
class UnitState:
    online: float
    hours: float
    output_mw: float
    available_mw: float = 0.0
    ramp_reserve_mw: float = 0.0
    starts: tuple[Event, ...] = ()
    stops: tuple[Event, ...] = ()


@dataclass(frozen=True)
class State:
    """`expected` names the units that the last window used or planned to; it only speeds the search."""

    units: dict[str, UnitState]
    stored_mwh: dict[str, float]
    fuel_used_gj: dict[str, float] = field(default_factory=dict)
    expected: tuple[str, ...] = ()

    @classmethod
    def initial(cls, system: System) -> "State":
        return cls(
            units={unit.name: _initial(unit) for unit in system.units},
            stored_mwh={store.name: store.initial_mwh for store in system.storage},
        )

    @classmethod
    def from_dict(cls, saved: dict[str, Any]) -> "State":
        return cls(**{**saved, "units": {name: UnitState(**unit) for name, unit in saved["units"].items()}})


def _initial(unit: Unit) -> UnitState:
    initial = unit.initial
    event = ((initial.hours, 1.0),)
    if unit.committable and not initial.online:
        return UnitState(0.0, initial.hours, 0.0, stops=event)
    output = math.nan if initial.output_mw is None else initial.output_mw
    return UnitState(1.0, initial.hours, output, initial.output_mw or 0.0, starts=event)
