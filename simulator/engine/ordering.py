"""A fixed order for everything in a system, so that neither row order nor names steer the solver."""

from dataclasses import replace
from typing import Any

from simulator.system import Storage, System, Unit
from simulator.system.offers import band_mw, marginal_costs, no_load_cost


def in_merit_order(system: System) -> System:
    """Facilities are sorted by `merit`, and whatever lists them follows suit."""
    facilities = sorted(system.facilities.values(), key=lambda facility: merit(system, facility))
    rank = {facility.name: place for place, facility in enumerate(facilities)}

    def by_name(items: Any) -> Any:
        return tuple(sorted(items, key=lambda item: item.name))

    def ranked(names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(sorted(names, key=rank.__getitem__))

    products = [
        replace(
            product,
            providers=tuple(sorted(product.providers, key=lambda provider: rank[provider.facility])),
            risks=tuple(
                sorted(
                    (replace(risk, facilities=ranked(risk.facilities)) for risk in product.risks),
                    key=lambda risk: [rank[name] for name in risk.facilities],
                )
            ),
            counts=tuple(sorted(product.counts)),
        )
        for product in system.products
    ]
    return replace(
        system,
        regions=by_name(system.regions),
        units=tuple(facility for facility in facilities if isinstance(facility, Unit)),
        storage=tuple(facility for facility in facilities if isinstance(facility, Storage)),
        fuel_limits=by_name(system.fuel_limits),
        products=by_name(products),
        constraints=by_name(system.constraints),
        links=by_name(system.links),
    )


def merit(system: System, facility: Unit | Storage) -> tuple[float, float, str, str]:
    """Batteries, then units by average cost at full load; then the larger, the owner and the name."""
    cost = -float("inf")
    if isinstance(facility, Unit):
        hourly = no_load_cost(system, facility).mean() + float(
            (
                marginal_costs(system, facility).mean(axis=1) * band_mw(facility, 0, facility.capacity_mw).T
            ).sum()
        )
        cost = round(hourly / facility.capacity_mw, 6)
    return cost, -facility.capacity_mw, facility.owner, facility.name
