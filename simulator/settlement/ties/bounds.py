"""The least and greatest cost that the allocation can give, over all equally cheap ways of holding
reserve."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from simulator.engine.dispatch.ties import Ties
from simulator.execution.machine_code import cached_njit
from simulator.readers.schemas.settlement import SettlementSettings
from simulator.settlement.allocation import PAYERS, Dispatch, battery_prices, dispatches
from simulator.settlement.terms import (
    FOLLOWING_DOWN,
    FOLLOWING_UP,
    LOAD_REJECTION,
    SERVICES,
    SPINNING,
    products_by_service,
)
from simulator.settlement.ties import SOURCES, branching, simplex
from simulator.system import System

FIGURES = {
    "spinning_reserve_cost": (SPINNING,),
    "load_rejection_cost": (LOAD_REJECTION,),
    "availability_cost": (SPINNING, LOAD_REJECTION),
}
# The most that is only the solver's rounding.
NOTHING_MW = 1e-6
# Each contingency service uses the part of a unit's range that lies beyond its load following.
STACKED = ((FOLLOWING_UP, SPINNING), (FOLLOWING_DOWN, LOAD_REJECTION))


class Stakes(NamedTuple):
    """What the allocation makes of a holding, in dollars an hour.

    For each column of the ties: its `unit` and `service`, or -1, and a battery's `price` for a MW of it.
    By interval and unit: the `uncovered` cost of minimum load, which the first `full_holding_mw` carry. Then
    also by direction and band: the `widths` of the range that reserve would take, and the `heights` of the
    area that it would be charged.
    """

    unit: np.ndarray
    service: np.ndarray
    price: np.ndarray
    uncovered: np.ndarray
    full_holding_mw: float
    widths: np.ndarray
    heights: np.ndarray


def can_be_bounded(system: System, rules: SettlementSettings, settled_as: dict[str, str]) -> bool:
    """Not if minimum load is shared, or a service's products use the same MW: neither is linear in parts."""
    rooms = {product.name: set(product.headroom) for product in system.products}
    by_service = products_by_service(rooms, settled_as).values()
    stacked = all(len(own) < 2 or set.intersection(*(rooms[name] for name in own)) for own in by_service)
    return stacked and rules.minimum_load in PAYERS


def cost_bounds(
    system: System, results: xr.Dataset, ties: Ties, rules: SettlementSettings, settled_as: dict[str, str]
) -> dict[str, np.ndarray]:
    """For each of `FIGURES`, its least and greatest in each interval, in dollars, as two rows."""
    units = list(dispatches(system, results, rules, settled_as))
    ties, stakes = _stakes(system, results, ties, units, rules, settled_as)
    payers, bounds = [SERVICES.index(name) for name in PAYERS[rules.minimum_load]], {}
    stacked = np.array([[SERVICES.index(name) for name in pair] for pair in STACKED])
    for figure, services in FIGURES.items():
        own = np.isin(SERVICES, services)
        earlier = np.isin(np.arange(len(SERVICES)), payers[: int(np.argmax(own[payers]))])
        bounds[figure] = _extremes(ties, stakes, own, earlier, stacked) * system.clock.hours
    return bounds


def _stakes(
    system: System,
    results: xr.Dataset,
    ties: Ties,
    units: list[Dispatch],
    rules: SettlementSettings,
    settled_as: dict[str, str],
) -> tuple[Ties, Stakes]:
    """The ties come back with a fixed column for each of the provider's holdings that cannot change."""
    facilities, products = results.indexes["facility"], results.indexes["product"]
    stores = results.indexes["storage"] if rules.battery_cost == "opportunity" else []
    batteries = facilities.isin(stores) & (results["owner"] == rules.default_provider).to_numpy()
    place, service = np.full(len(facilities) + 1, -1), np.full(len(products) + 1, -1)
    place[facilities.get_indexer([each.unit.name for each in units])] = np.arange(len(units))
    for name, own in products_by_service(products, settled_as).items():
        service[products.get_indexer(own)] = SERVICES.index(name)
    ties = _with_fixed_holdings(ties, results["reserve_mw"].to_numpy(), (place[:-1] >= 0) | batteries)
    at = ties.interval
    online = results["online"].to_numpy()[at, ties.facility] > 0
    price = np.zeros(ties.facility.shape)
    for battery in np.flatnonzero(batteries):
        own_price = battery_prices(system, results, facilities[battery]).to_numpy()
        price = np.where(ties.facility == battery, own_price[at, ties.product], price)
    bands = max((len(each.curve) for each in units), default=0)
    widths, heights = np.zeros((2, len(ties.columns), len(units), 2, bands), np.float32)
    for number, each in enumerate(units):
        for side, (band_mw, height) in enumerate(each.ranges()):
            widths[:, number, side, : len(band_mw)], heights[:, number, side, : len(band_mw)] = (
                band_mw.T,
                height.T,
            )
    uncovered = np.array([each.uncovered for each in units]).reshape(len(units), len(ties.columns)).T.copy()
    unit, full_mw = np.where(online, place[ties.facility], -1), float(rules.full_holding_mw)
    return ties, Stakes(unit, service[ties.product], price, uncovered, full_mw, widths, heights)


def _with_fixed_holdings(ties: Ties, reserve_mw: np.ndarray, wanted: np.ndarray) -> Ties:
    fixed_mw, free = reserve_mw * wanted[:, None], ties.facility >= 0
    np.subtract.at(fixed_mw, (ties.interval[free], ties.facility[free], ties.product[free]), ties.value[free])
    interval, facility, product = np.nonzero(fixed_mw > NOTHING_MW)
    mw, ends = fixed_mw[interval, facility, product], np.cumsum(ties.columns)[interval]
    added = {"facility": facility, "product": product, "value": mw, "lower": mw, "upper": mw, "cost": 0.0}
    return ties._replace(
        columns=ties.columns + np.bincount(interval, minlength=len(ties.columns)),
        **{name: np.insert(getattr(ties, name), ends, values) for name, values in added.items()},
    )


@cached_njit()
def _extremes(
    ties: Ties, stakes: Stakes, own: np.ndarray, earlier: np.ndarray, stacked: np.ndarray, _: str = SOURCES
) -> np.ndarray:
    """`own` marks the services that are costed, and `earlier` those that take a minimum load before them."""
    found, column, row, entry = np.zeros((2, len(ties.columns))), 0, 0, 0
    for t, count in enumerate(ties.columns):
        at = slice(column, column + count)
        service, unit, lower, upper = stakes.service[at], stakes.unit[at], ties.lower[at], ties.upper[at]
        cost = stakes.price[at] * own[service] * (service >= 0)
        sums, terms = _terms(stakes, t, unit, service, upper, own, earlier, stacked)
        if len(sums) or cost.any():
            matrix, at_least, at_most = simplex.dense(ties, t, column, row, entry)
            variables = terms.variable + (count + len(matrix))
            matrix, open_ended = np.vstack((matrix, sums)), np.full(len(sums), np.inf)
            low, high = simplex.boxes(
                matrix, lower, upper, np.append(at_least, -open_ended), np.append(at_most, open_ended)
            )
            cost = np.append(cost, np.zeros(len(matrix)))
            for end, sign in enumerate((1.0, -1.0)):
                signed = branching.CostTerms(
                    variables,
                    terms.first,
                    terms.low,
                    terms.high,
                    sign * terms.level,
                    sign * terms.slope,
                )
                tableau = simplex.start(matrix, ties.value[at])
                found[end, t] = sign * branching.least(tableau, low, high, sign * cost, signed)
        column, row, entry = column + count, row + ties.rows[t], entry + ties.entries[t]
    return found


@cached_njit()
def _terms(
    stakes: Stakes,
    t: int,
    unit: np.ndarray,
    service: np.ndarray,
    upper: np.ndarray,
    own: np.ndarray,
    earlier: np.ndarray,
    stacked: np.ndarray,
) -> tuple[np.ndarray, branching.CostTerms]:
    """Each unit's minimum load and areas in interval `t`, over sums of its holdings: the rows returned.

    What a service is charged is the area up to its own holding, less the area up to those before it.
    """
    # The compiler learns what an empty list will hold from these examples.
    sums, cases = [np.zeros(len(unit)) for _ in range(0)], [(0.0, 0.0, 0.0, 0.0) for _ in range(0)]
    first, full_mw = [0], np.full(1, stakes.full_holding_mw, np.float32)

    def add(holdings: np.ndarray, widths: np.ndarray, heights: np.ndarray) -> None:
        if holdings.any():
            sums.append(1.0 * holdings)
            _add_pieces(cases, widths, heights, np.sum(holdings * upper))
            first.append(len(cases))

    for number in range(stakes.uncovered.shape[1]):
        held, uncovered = (unit == number) & (service >= 0), stakes.uncovered[t, number]
        if not np.any(held & own[service]):
            continue
        if uncovered > 0:
            per_mw = np.full(1, uncovered / full_mw[0])
            add(held & (earlier[service] | own[service]), full_mw, per_mw)
            add(held & earlier[service], full_mw, -per_mw)
        for side in range(2):
            following, contingency = service == stacked[side, 0], service == stacked[side, 1]
            widths, heights = stakes.widths[t, number, side], 1.0 * stakes.heights[t, number, side]
            if own[stacked[side, 1]] and np.any(held & contingency) and np.any(widths * heights):
                add(held & (following | contingency), widths, heights)
                add(held & following, widths, -heights)
    matrix, table = np.empty((len(sums), len(unit))), np.empty((4, len(cases)))
    for k, each in enumerate(sums):
        for j, factor in enumerate(each):
            matrix[k, j] = factor
    for k, case in enumerate(cases):
        for j, value in enumerate(case):
            table[j, k] = value
    low, high, level, slope = table[0], table[1], table[2], table[3]
    return matrix, branching.CostTerms(np.arange(len(sums)), np.array(first), low, high, level, slope)


@cached_njit()
def _add_pieces(cases: list, widths: np.ndarray, heights: np.ndarray, most_mw: float) -> None:
    """The area from zero up to any MW as far as `most_mw`, as a case for each straight piece."""
    begun = reached = area = height = 0.0
    for band in range(len(widths) + 1):
        width, following = (
            (float(widths[band]), float(heights[band])) if band < len(widths) else (np.inf, 0.0)
        )
        if width and following != height and reached < most_mw:
            if reached > begun:
                cases.append((begun, reached, area - height * begun, height))
            area, begun, height = area + height * (reached - begun), reached, following
        reached += width
    cases.append((begun, most_mw, area - height * begun, height))
