"""Reserve that falls due in a later interval needs its unit to be running then."""

from simulator.engine.formulation.dispatch import range_mw
from simulator.engine.formulation.model import (
    SKIP,
    Expression,
    Model,
    Rule,
    has_outages,
    require,
    reserve,
)
from simulator.engine.window import within
from simulator.system.profiles import greatest


def add_variables(m: Model) -> None:
    clock = m.system.clock
    # Stops are taken in turns so short that a unit cannot stop twice in one.
    m.turns = {
        (product, name, first): min(first + cycle, due + 1)
        for product, name in m.online_providers
        if name in m.committable and m.product[product].direction == "raise"
        for unit, due in [(m.facility[name], clock.whole(m.product[product].response_hours))]
        for cycle in [max(clock.count(unit.min_up_hours), 1) + max(clock.count(unit.min_down_hours), 1)]
        for first in range(1, due + 1, cycle)
    }


def add_rules(m: Model) -> None:
    require(m, m.turns, online_when_due)


def cost(m: Model, t: int) -> Expression:
    return 0


def online_when_due(m: Model, product: str, unit: str, first: int, t: int) -> Rule:
    """A unit holds none if it is to be stopped, other than by an outage, before the reserve is due."""
    ahead = (m.timing.firsts - m.timing.firsts[t]).astype(float)
    later = within(ahead, first, m.turns[product, unit, first]).nonzero()[0].tolist()
    if t >= m.timing.kept or not later:
        return SKIP
    stops = sum(m.stop[unit, then] * (m.can_run[unit, then] if has_outages(m, unit) else 1) for then in later)
    span_mw = greatest(range_mw(m.facility[unit]))
    return reserve(m, product, unit, t) <= span_mw * (1 - stops)
