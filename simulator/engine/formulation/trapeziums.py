"""The outputs at which a reserve offer can be enabled: its trapezium."""

import numpy as np

from simulator.engine.formulation.model import (
    Expression,
    Model,
    Rule,
    coefficient,
    decide,
    online,
    output,
    require,
    reserve,
)
from simulator.engine.formulation.providers import provider_in
from simulator.system import Profile, Storage, System
from simulator.system.profiles import ever, greatest, ratio

ENDS = {"min": "lower", "max": "raise"}
"""A trapezium's ends, and the direction of the reserve that moves output towards each."""


def add_variables(m: Model) -> None:
    m.trapezium = {key: m.provider[key].trapezium for key in m.online_providers if m.provider[key].trapezium}
    # Being enabled is a decision only where it rules out part of the facility's range.
    m.enablements = [
        (product, name)
        for (product, name), shape in m.trapezium.items()
        if ever(shape.enablement_min_mw > _lowest_mw(m.system, name))
        or ever(shape.enablement_max_mw < m.facility[name].capacity_mw)
        or any(_joint(m.system, product, name, end) for end in ENDS)
    ]
    decide(m, "enabled", m.enablements, integer=True)
    ends = [(*key, end) for key in m.trapezium for end in ENDS]
    coefficient(m, "enablement_mw", ends, _enablement_mw)
    coefficient(m, "taper", ends, _taper)
    coefficient(m, "own_limit_mw", ends, _own_limit_mw)


def add_rules(m: Model) -> None:
    require(m, m.enablements, reserve_needs_enablement)
    require(m, [key for key in m.enablements if key[1] in m.committable], enablement_needs_commitment)
    require(m, m.trapezium, enablement_maximum, enablement_minimum)


def cost(m: Model, t: int) -> Expression:
    return 0


def reserve_needs_enablement(m: Model, product: str, facility: str, t: int) -> Rule:
    bands = m.reserve_bands[product, facility]
    capability = sum(m.online_capability_mw[product, facility, band, t] for band in bands)
    return reserve(m, product, facility, t) <= capability * m.enabled[product, facility, t]


def enablement_needs_commitment(m: Model, product: str, facility: str, t: int) -> Rule:
    return m.enabled[product, facility, t] <= online(m, facility, t)


def enablement_maximum(m: Model, product: str, facility: str, t: int) -> Rule:
    """Reserve tapers from the high break point to nothing at the enablement maximum."""
    return output(m, facility, t) + _room_mw(m, product, facility, "max", t) <= _limit_mw(
        m, product, facility, "max", t
    )


def enablement_minimum(m: Model, product: str, facility: str, t: int) -> Rule:
    """Reserve tapers from the low break point to nothing at the enablement minimum."""
    return output(m, facility, t) - _room_mw(m, product, facility, "min", t) >= _limit_mw(
        m, product, facility, "min", t
    )


def _room_mw(m: Model, product: str, facility: str, end: str, t: int) -> Expression:
    """How far inside an enablement limit the output must be."""
    joint_mw = sum(reserve(m, name, facility, t) for name in _joint(m.system, product, facility, end))
    return m.taper[product, facility, end, t] * reserve(m, product, facility, t) + joint_mw


def _joint(system: System, product: str, facility: str, end: str) -> list[str]:
    """The facility's other products that take up room at one end of its trapezium for this one."""
    if system.named("products", product).joint_capacity:
        return []
    names = (each.name for each in system.products if each.joint_capacity and each.direction == ENDS[end])
    return [name for name in names if (own := system.provider.get((name, facility))) and ever(own.online_mw)]


def _enablement_mw(system: System, product: str, facility: str, end: str) -> Profile:
    return getattr(provider_in(system, product, facility).trapezium, f"enablement_{end}_mw")


def _taper(system: System, product: str, facility: str, end: str) -> Profile:
    """The MW of output by which each MW of reserve moves an enablement limit inwards."""
    shape = provider_in(system, product, facility).trapezium
    assert shape is not None
    break_mw = shape.low_break_mw if end == "min" else shape.high_break_mw
    return np.abs(_enablement_mw(system, product, facility, end) - break_mw) * ratio(1.0, shape.reserve_mw)


def _own_limit_mw(system: System, product: str, facility: str, end: str) -> Profile:
    """A limit that rules nothing out. No holding is above twice the capacity."""
    capacity_mw = system.facilities[facility].capacity_mw
    joint_mw = 2 * greatest(capacity_mw) * len(_joint(system, product, facility, end))
    return _lowest_mw(system, facility) - joint_mw if end == "min" else capacity_mw + joint_mw


def _limit_mw(m: Model, product: str, name: str, end: str, t: int) -> Expression:
    """The enablement limit while enabled, and the facility's own limit while it is only online."""
    running = online(m, name, t)
    enabled = m.enabled[product, name, t] if (product, name) in m.enablements else running
    key = product, name, end, t
    return m.enablement_mw[key] * enabled + m.own_limit_mw[key] * (running - enabled)


def _lowest_mw(system: System, name: str) -> Profile:
    facility = system.facilities[name]
    return (
        -facility.capacity_mw
        if isinstance(facility, Storage)
        else facility.minimum_mw - greatest(facility.bid_mw)
    )
