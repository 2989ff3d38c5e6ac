"""The vocabulary that the rules are written in."""

from collections.abc import Callable, Iterable
from types import SimpleNamespace
from typing import Any

import numpy as np

from simulator.engine.window import Periods
from simulator.system import Profile, System

Model = Any
Rule = Any
Expression = Any

SKIP = object()
"""What a rule gives where it does not apply."""
UNLIMITED = 1e9
"""Stands for an infinite input, which an LP file cannot hold."""


def new_model(system: System, periods: Periods, line_slots: int) -> Model:
    m = SimpleNamespace()
    m.line_slots = list(range(line_slots))
    m.system, m.timing, m.facility = system, periods, system.facilities
    m.periods = range(len(periods))
    # What the solver needs to know beyond the equations:
    m.inputs, m.keys_of, m.shared_rules, m.rules, m.ranges = {}, {}, [], {}, {}
    return m


def decide(
    m: Model,
    name: str,
    keys: Iterable[Any],
    upper: Callable[..., float | None] | None = None,
    integer: bool = False,
    lower: float = 0,
) -> None:
    """A decision for each key and period. An `integer` one is 0 or 1 in the kept periods."""
    m.keys_of[name] = keys = list(keys)
    most = [1 if integer else upper and upper(*key) for key in map(as_tuple, keys)]
    m.ranges[name] = lower, most, integer


def given(m: Model, name: str, keys: Iterable[Any], value: Callable[..., Profile]) -> None:
    """An input for each key and period; `value(window, *key)` gives its numbers for a window.

    Inputs are variables that are fixed for a solver, so that `Program` can compile the model once.
    """
    m.inputs[name] = (list(map(as_tuple, keys)), value)


def require(m: Model, keys: Iterable[Any], *rules: Callable[..., Rule], shared: bool = False) -> None:
    """Apply rules to each key and period. `shared` rules tie facilities together, and so have prices."""
    keys = list(keys)
    for rule in rules:
        m.keys_of[rule.__name__], m.rules[rule.__name__] = keys, rule
        if shared:
            m.shared_rules.append(rule.__name__)


def as_tuple(key: Any) -> tuple[Any, ...]:
    return key if isinstance(key, tuple) else (key,)


def ever(profile: Profile) -> bool:
    return bool(np.any(profile))


def has_outages(m: Model, unit: str) -> bool:
    """A unit whose availability is one number cannot be stopped part-way, so its rules are simpler."""
    available = m.facility[unit].available_mw
    return bool(np.ndim(available)) or available < m.facility[unit].capacity_mw


def is_committable(m: Model, facility: str) -> bool:
    return getattr(m.facility[facility], "committable", False)


def online(m: Model, facility: str, t: int) -> Expression:
    return m.online[facility, t] if is_committable(m, facility) else 1


def above_minimum(m: Model, unit: str, t: int) -> Expression:
    return sum(m.band_mw[unit, band, t] for band in m.bands_of[unit])


def output(m: Model, facility: str, t: int) -> Expression:
    if facility in m.bands_of:
        return m.facility[facility].minimum_mw * online(m, facility, t) + above_minimum(m, facility, t)
    return m.discharge_mw[facility, t] - m.charge_mw[facility, t]
