"""Regions, and the links between them."""

from simulator.engine.formulation.model import Expression, Model, Rule, decide, given, output, require


def add_variables(m: Model) -> None:
    m.regions = [region.name for region in m.system.regions]
    m.link = {link.name: link for link in m.system.links}
    decide(m, "unserved_mw", m.regions)
    decide(m, "surplus_mw", m.regions)
    decide(m, "forward_mw", m.link)
    decide(m, "reverse_mw", m.link)
    decide(m, "forwards", m.link, whole=True)
    given(m, "demand_mw", m.regions, lambda w, name: w.mean(w.named("regions", name).demand_mw))
    given(m, "forward_limit_mw", m.link, lambda w, name: w.mean(w.named("links", name).forward_mw))
    given(m, "reverse_limit_mw", m.link, lambda w, name: w.mean(w.named("links", name).reverse_mw))


def add_rules(m: Model) -> None:
    require(m, m.regions, energy_balance, shared=True)
    require(m, m.link, forward_limit, reverse_limit)


def cost(m: Model, t: int) -> Expression:
    imbalance = sum(m.unserved_mw[region, t] + m.surplus_mw[region, t] for region in m.regions)
    return m.timing.hours[t] * m.system.market.unserved_price * imbalance


def energy_balance(m: Model, region: str, t: int) -> Rule:
    """Supply meets demand. The dual is the energy price."""
    supply = sum(output(m, name, t) for name, facility in m.facility.items() if facility.region == region)
    for name, link in m.link.items():
        if link.origin == region:
            supply += (1 - link.loss_share) * m.reverse_mw[name, t] - m.forward_mw[name, t]
        if link.destination == region:
            supply += (1 - link.loss_share) * m.forward_mw[name, t] - m.reverse_mw[name, t]
    return supply + m.unserved_mw[region, t] - m.surplus_mw[region, t] - m.demand_mw[region, t] == 0


def forward_limit(m: Model, link: str, t: int) -> Rule:
    """A link flows one way at a time; otherwise its losses would burn energy when prices are negative."""
    return m.forward_mw[link, t] <= m.forward_limit_mw[link, t] * m.forwards[link, t]


def reverse_limit(m: Model, link: str, t: int) -> Rule:
    return m.reverse_mw[link, t] <= m.reverse_limit_mw[link, t] * (1 - m.forwards[link, t])
