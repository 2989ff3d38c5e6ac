"""The vocabulary that the rules are written in."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any, NamedTuple

from simulator.engine.window import Periods, Window
from simulator.system import Profile, System, Unit
from simulator.system.profiles import varies

Model = Any
Rule = Any
Expression = Any

SKIP = object()
"""What a rule gives where it does not apply."""
VARYING = "varying_"
"""Begins the name of the input that holds the varying part of a `coefficient`."""
UNLIMITED = 1e9
"""Stands for an infinite input, which an LP file cannot hold."""


class SlackLabel(NamedTuple):
    """What using a slack means to a reader. A `guide` is only the plan's, and means nothing to one."""

    kind: str
    subject: str
    unit: str = "MWh"
    firm: bool = False
    limit: str = ""


def new_model(system: System, periods: Periods, line_slots: int) -> Model:
    m = SimpleNamespace()
    m.line_slots = list(range(line_slots))
    m.system, m.timing, m.facility = system, periods, system.facilities
    m.periods = range(len(periods))
    # What the solver needs to know beyond the equations:
    m.inputs, m.keys_of, m.shared_rules, m.rules, m.ranges = {}, {}, [], {}, {}
    m.constants, m.slacks, m.hourly = {}, {}, {}
    return m


def decide(
    m: Model,
    name: str,
    keys: Iterable[Any],
    upper: Callable[..., float | None] | None = None,
    integer: bool = False,
    lower: Callable[..., float] = lambda *_: 0.0,
) -> None:
    """A decision for each key and period. An `integer` one is 0 or 1 in the kept periods."""
    m.keys_of[name] = keys = list(keys)
    most = [1 if integer else upper and upper(*key) for key in map(as_tuple, keys)]
    m.ranges[name] = [lower(*key) for key in map(as_tuple, keys)], most, integer


def slack(
    m: Model,
    name: str,
    keys: Iterable[Any],
    label: Callable[..., SlackLabel],
    price: Callable[..., Profile],
    hourly: bool = True,
) -> None:
    """A decision to break a rule, at `price(window, *key)` for each unit, and each hour if it is `hourly`.

    Every soft rule is made with this, since the results' caveats are written from what it registers.
    """
    decide(m, name, keys := list(keys))
    given(m, f"{name}_price", keys, price)
    m.slacks[name], m.hourly[name] = [label(*key) for key in map(as_tuple, keys)], hourly


def slack_cost(m: Model, t: int) -> Expression:
    return sum(
        (m.timing.hours[t] if m.hourly[name] else 1) * prices[*key, t] * amounts[*key, t]
        for name in m.slacks
        for amounts, prices in [(getattr(m, name), getattr(m, f"{name}_price"))]
        for key in map(as_tuple, m.keys_of[name])
    )


def given(m: Model, name: str, keys: Iterable[Any], value: Callable[..., Profile]) -> None:
    """An input for each key and period; `value(window, *key)` gives its numbers for a window.

    Inputs are variables that are fixed for a solver, so that `Program` can compile the model once.
    """
    m.inputs[name] = (list(map(as_tuple, keys)), value)


def coefficient(
    m: Model,
    name: str,
    keys: Iterable[Any],
    value: Callable[..., Profile],
    gate: Callable[..., Profile] = lambda *_: 1.0,
) -> None:
    """A number for each key and period; `value(system, *key)` gives it over a system's clock.

    One that never varies is written into the rules, and costs a window nothing. Any other is an input.
    No input may multiply another, so see `gated` for one that must.
    """
    values = {key: value(m.system, *key) for key in map(as_tuple, keys)}
    m.constants[name] = {key: float(each) for key, each in values.items() if not varies(each)}

    def in_window(w: Window, *key: Any) -> Profile:
        return w.mean(value(w.system, *key)) * gate(w, *key)

    given(m, VARYING + name, [key for key, each in values.items() if varies(each)], in_window)


@dataclass(frozen=True)
class Coefficient:
    """By key and period: the key's one number, or else its input."""

    constants: dict[tuple[Any, ...], float]
    inputs: Any

    def __getitem__(self, index: tuple[Any, ...]) -> Any:
        return self.constants[index[:-1]] if index[:-1] in self.constants else self.inputs[index]


def gated(number: Expression, gate: Expression) -> Expression:
    """A `coefficient` times an input. One that varies has been multiplied by its `gate` already."""
    return number * gate if isinstance(number, float) else number


def require(m: Model, keys: Iterable[Any], *rules: Callable[..., Rule], shared: bool = False) -> None:
    """Apply rules to each key and period. `shared` rules tie facilities together, and so have prices."""
    keys = list(keys)
    for rule in rules:
        m.keys_of[rule.__name__], m.rules[rule.__name__] = keys, rule
        if shared:
            m.shared_rules.append(rule.__name__)


def as_tuple(key: Any) -> tuple[Any, ...]:
    return key if isinstance(key, tuple) else (key,)


def has_outages(m: Model, name: str) -> bool:
    """A unit whose availability is one number cannot be stopped part-way, so its rules are simpler."""
    unit = m.facility[name]
    return any(map(varies, (unit.available_mw, unit.capacity_mw, unit.minimum_mw))) or (
        unit.available_mw < unit.capacity_mw
    )


def built_in_mw(unit: Unit) -> float:
    """The output that comes with being online. A minimum that varies is kept by `varying_minimum` instead."""
    return 0.0 if minimum_varies(unit) else float(unit.minimum_mw)


def minimum_varies(unit: Unit) -> bool:
    """In time, or because the unit is below it while running up."""
    return varies(unit.minimum_mw) or unit.run_up_hours > 0


def is_committable(m: Model, facility: str) -> bool:
    return getattr(m.facility[facility], "committable", False)


def online(m: Model, facility: str, t: int) -> Expression:
    return m.online[facility, t] if is_committable(m, facility) else 1


def above_minimum(m: Model, unit: str, t: int) -> Expression:
    return sum(m.band_mw[unit, band, t] for band in m.bands_of[unit]) - consumed(m, unit, t)


def consumed(m: Model, unit: str, t: int) -> Expression:
    return sum(m.bid_mw[unit, bid, t] for bid in range(len(m.facility[unit].bids)))


def output(m: Model, facility: str, t: int) -> Expression:
    if facility in m.bands_of:
        return built_in_mw(m.facility[facility]) * online(m, facility, t) + above_minimum(m, facility, t)
    return m.discharge_mw[facility, t] - m.charge_mw[facility, t]


def reserve(m: Model, product: str, facility: str, t: int) -> Expression:
    """What a facility holds while online."""
    return sum(m.reserve_mw[product, facility, band, t] for band in m.reserve_bands[product, facility])
