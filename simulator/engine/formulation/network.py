"""Regions, and the links between them."""

from collections.abc import Iterable, Iterator, Sequence

from simulator.engine.formulation.losses import borne_mw
from simulator.engine.formulation.model import (
    Expression,
    Model,
    Rule,
    SlackLabel,
    coefficient,
    consumed,
    decide,
    given,
    output,
    require,
    slack,
)
from simulator.engine.window import Window
from simulator.system import Link


def add_variables(m: Model) -> None:
    m.regions = [region.name for region in m.system.regions]
    m.link = {link.name: link for link in m.system.links if link.reactance is None}
    m.sharing = [(link.name, *pair) for link in m.system.links for pair in link.shares]
    m.parallel, m.looped = list(_parallel(m.link.values())), _is_looped(m.system.links)
    m.facilities_in = {name: [f.name for f in m.facility.values() if f.region == name] for name in m.regions}
    slack(m, "unserved_mw", m.regions, lambda name: SlackLabel("unserved", name), _unserved_price)
    slack(m, "surplus_mw", m.regions, lambda name: SlackLabel("surplus", name), _unserved_price)
    decide(m, "forward_mw", m.link)
    decide(m, "reverse_mw", m.link)
    decide(m, "forwards", m.link, integer=True)
    decide(m, "forward_reserve_mw", m.sharing)
    decide(m, "reverse_reserve_mw", m.sharing)
    given(m, "demand_mw", m.regions, lambda w, name: w.mean(w.named("regions", name).demand_mw))
    given(m, "sheddable_mw", m.regions, lambda w, name: w.mean(w.named("regions", name).demand_mw).clip(0))
    coefficient(m, "arriving", m.link, lambda s, name: 1 - s.named("links", name).loss_share)
    given(m, "forward_limit_mw", m.link, lambda w, name: w.mean(w.named("links", name).forward_mw))
    given(m, "reverse_limit_mw", m.link, lambda w, name: w.mean(w.named("links", name).reverse_mw))


def add_rules(m: Model) -> None:
    require(m, m.regions, energy_balance, shared=True)
    require(m, m.regions, unserved_limit)
    require(m, m.regions if m.system.links else [], surplus_limit)
    require(m, m.link, forward_capacity, reverse_capacity, forward_limit, reverse_limit)
    require(m, m.parallel, no_circular_flow)
    require(m, m.sharing, spare_forward_capacity, spare_reverse_capacity)


def cost(m: Model, t: int) -> Expression:
    return 0


def _unserved_price(w: Window, _: str) -> float:
    return w.system.market.unserved_price


def energy_balance(m: Model, region: str, t: int) -> Rule:
    """Supply meets demand. The dual is the energy price."""
    supply = sum(output(m, name, t) for name in m.facilities_in[region]) - borne_mw(m, region, t)
    if region in m.grid.nodes:
        supply -= m.injection_mw[region, t]
    for name, link in m.link.items():
        if link.origin == region:
            supply += m.arriving[name, t] * m.reverse_mw[name, t] - m.forward_mw[name, t]
        if link.destination == region:
            supply += m.arriving[name, t] * m.forward_mw[name, t] - m.reverse_mw[name, t]
    return supply + m.unserved_mw[region, t] - m.surplus_mw[region, t] - m.demand_mw[region, t] == 0


def unserved_limit(m: Model, region: str, t: int) -> Rule:
    """A region can shed only its own demand."""
    return m.unserved_mw[region, t] <= m.sheddable_mw[region, t]


def surplus_limit(m: Model, region: str, t: int) -> Rule:
    """It can spill only what its own generators make, and any demand that is below zero."""
    made_mw = sum(
        output(m, name, t) + consumed(m, name, t) for name in m.facilities_in[region] if name in m.bands_of
    )
    return m.surplus_mw[region, t] <= made_mw + m.sheddable_mw[region, t] - m.demand_mw[region, t]


def forward_capacity(m: Model, link: str, t: int) -> Rule:
    """`forward_limit` implies this. But the simplex method is far quicker if flows have bounds."""
    return m.forward_mw[link, t] <= m.forward_limit_mw[link, t]


def reverse_capacity(m: Model, link: str, t: int) -> Rule:
    return m.reverse_mw[link, t] <= m.reverse_limit_mw[link, t]


def forward_limit(m: Model, link: str, t: int) -> Rule:
    """A link flows one way at a time; otherwise its losses would burn energy when prices are negative."""
    return m.forward_mw[link, t] <= m.forward_limit_mw[link, t] * m.forwards[link, t]


def reverse_limit(m: Model, link: str, t: int) -> Rule:
    return m.reverse_mw[link, t] <= m.reverse_limit_mw[link, t] * (1 - m.forwards[link, t])


def no_circular_flow(m: Model, first: str, other: str, t: int) -> Rule:
    """Links between the same two regions go the same way. Longer loops are left to `dispatch.loops`."""
    if m.link[first].origin == m.link[other].origin:
        return m.forwards[first, t] - m.forwards[other, t] == 0
    return m.forwards[first, t] + m.forwards[other, t] == 1


def spare_forward_capacity(m: Model, link: str, origin: str, destination: str, t: int) -> Rule:
    """Reserve crosses a link only within the capacity that energy leaves spare."""
    flow_mw = m.forward_mw[link, t] - m.reverse_mw[link, t]
    return flow_mw + m.forward_reserve_mw[link, origin, destination, t] <= m.forward_limit_mw[link, t]


def spare_reverse_capacity(m: Model, link: str, origin: str, destination: str, t: int) -> Rule:
    flow_mw = m.reverse_mw[link, t] - m.forward_mw[link, t]
    return flow_mw + m.reverse_reserve_mw[link, origin, destination, t] <= m.reverse_limit_mw[link, t]


def imported_reserve(m: Model, product: str, t: int) -> Expression:
    """What a product takes from its neighbours, less what it gives them."""
    return sum(
        (1 if product == key[2] else -1) * (m.forward_reserve_mw[*key, t] - m.reverse_reserve_mw[*key, t])
        for key in m.sharing
        if product in key[1:]
    )


def _parallel(links: Iterable[Link]) -> Iterator[tuple[str, str]]:
    """Each link that joins the same regions as an earlier one, after the first of those."""
    firsts: dict[frozenset[str], str] = {}
    for link in links:
        first = firsts.setdefault(frozenset((link.origin, link.destination)), link.name)
        if first != link.name:
            yield first, link.name


def _is_looped(links: Sequence[Link]) -> bool:
    """Whether a link is in a loop with AC lines, or with links to other regions."""
    zone = {end: end for link in links for end in (link.origin, link.destination)}

    def join(one: str, other: str) -> bool:
        """Whether they were apart."""
        old, new = zone[one], zone[other]
        zone.update({region: new for region, own in zone.items() if own == old})
        return old != new

    pairs = {frozenset((link.origin, link.destination)) for link in links if not link.reactance}
    for line in (link for link in links if link.reactance and pairs):
        join(line.origin, line.destination)
    return not all(join(*pair) for pair in pairs)
