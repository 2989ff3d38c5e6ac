"""The plan for a system too large to plan in full.

It is one LP: a merit order with no commitment or reserves, in a few blocks of like net demand for each day.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from simulator.engine.formulation.limits import OUTRANKING, use_per_mwh
from simulator.engine.matrix.linear import Builder
from simulator.engine.medium_term.budgets import Ledger, can_be_negative
from simulator.engine.medium_term.pace import is_guided
from simulator.engine.medium_term.plan import Plan, evenly, usable_mwh
from simulator.engine.solvers import highs
from simulator.system import Profile, Storage, System, offers
from simulator.system.clock import Array
from simulator.system.profiles import ratio, stacked, varies

# Where each block of a day ends, from the highest net demand down.
BLOCK_ENDS = (0.05, 0.15, 0.3, 0.55, 0.8, 1.0)


def merit_plan(system: System, ledgers: Sequence[Ledger], first: int) -> Plan:
    """`system` is the part of a longer clock that starts at position `first`, on which `ledgers` lie."""
    blocks = _Blocks(system, [edge - first for each in ledgers for edge in each.edges])
    lp = Builder()
    balance = _balance(lp, system, blocks)
    bands = _generation(lp, system, blocks, balance)
    uses = {each.limit.key: _limit(lp, system, blocks, each, first, bands) for each in ledgers}
    guided = [store for store in system.storage if is_guided(store)]
    levels = {store.name: _storage(lp, system, blocks, store, balance[store.region]) for store in guided}
    found = highs.solve(lp.program())
    assert found is not None, "every row has a slack"
    lengths = np.diff(blocks.edges)
    moments = np.arange(1, system.clock.intervals + 1)
    return Plan(
        {
            name: np.repeat(found.values[parts].sum(axis=0) / lengths, lengths)
            for name, (parts, _) in uses.items()
        },
        {
            store.name: np.interp(
                moments, blocks.edges, [store.initial_mwh, *found.values[levels[store.name][0]]]
            )
            for store in guided
        },
        {name: np.repeat(-found.duals[rows], lengths) for name, (_, rows) in uses.items()},
        {name: np.repeat(-found.duals[rows], lengths) for name, (_, rows) in levels.items()},
    )


class _Blocks:
    """Days, cut also at `cuts`, each split into blocks. `day` is each block's day."""

    def __init__(self, system: System, cuts: Sequence[int]) -> None:
        clock = system.clock
        days = np.flatnonzero(np.diff(clock.periods("day")[0])) + 1
        self.edges = np.unique(np.clip([0, *days, *cuts, clock.intervals], 0, clock.intervals))
        net_mw = system.total_and_net_demand_mw[1]
        label = np.empty(clock.intervals, int)
        for day, (begin, end) in enumerate(pairwise(self.edges)):
            rank = np.argsort(np.argsort(-clock.series(net_mw)[begin:end], kind="stable"))
            label[begin:end] = day * len(BLOCK_ENDS) + np.searchsorted(BLOCK_ENDS, (rank + 0.5) / len(rank))
        labels, self._block, self._count = np.unique(label, return_inverse=True, return_counts=True)
        self.day, self.hours = labels // len(BLOCK_ENDS), (self._count * clock.hours).astype(float)
        self._clock, self.days = clock, len(self.edges) - 1

    def mean(self, profile: Array | float) -> Array:
        return np.bincount(self._block, self._clock.series(profile)) / self._count

    def by_block(self, profile: Profile) -> Profile:
        """The same, but a single number stays one."""
        return self.mean(profile) if varies(profile) else profile


def _balance(lp: Builder, system: System, blocks: _Blocks) -> dict[str, np.ndarray]:
    """Each region's rows. Nodes joined by AC lines share them, since a year of a network is slow to plan."""
    zone = {region.name: region.name for region in system.regions}
    for line in (link for link in system.links if link.reactance):
        joined, into = zone[line.origin], zone[line.destination]
        zone = {name: into if own == joined else own for name, own in zone.items()}
    rows = {}
    for name in dict.fromkeys(zone.values()):
        demand_mw = np.sum(
            [blocks.mean(each.demand_mw) for each in system.regions if zone[each.name] == name], axis=0
        )
        rows[name] = lp.rows(demand_mw, demand_mw)
        for sign in (1, -1):
            lp.enter(rows[name], lp.columns(system.market.unserved_price * blocks.hours, np.inf), sign)
    for link in (link for link in system.links if zone[link.origin] != zone[link.destination]):
        for origin, destination, forward in (
            (link.origin, link.destination, True),
            (link.destination, link.origin, False),
        ):
            price = 1e-4 + blocks.by_block(link.wheeling_per_mwh(forward))
            flow = lp.columns(price * blocks.hours, blocks.mean(link.limit_mw(forward)))
            lp.enter(rows[zone[origin]], flow, -1)
            lp.enter(
                rows[zone[destination]], flow, 1 - blocks.by_block(link.share_lost_at_limit(destination))
            )
    return {name: rows[own] for name, own in zone.items()}


def _generation(
    lp: Builder, system: System, blocks: _Blocks, balance: dict[str, np.ndarray]
) -> dict[str, np.ndarray]:
    """Each unit's columns, by band. The cost of being online is spread over its capacity."""
    bands = {}
    for unit in system.units:
        available_mw = blocks.mean(system.available_mw(unit))
        must_run_mw = blocks.mean(unit.must_run) * blocks.by_block(unit.minimum_mw)
        forced_mw = np.maximum(blocks.mean(unit.must_take_mw), must_run_mw)
        edges_mw = stacked([0.0, *(blocks.by_block(band.up_to_mw) for band in unit.bands)])
        widths, floors = (
            offers.between_edges(edges_mw, 0.0, mw) for mw in (available_mw, forced_mw.clip(0, available_mw))
        )
        prices = offers.offer_prices(system, unit) + ratio(
            offers.no_load_cost(system, unit), unit.capacity_mw
        )
        costs = np.array([blocks.mean(price) for price in prices]) * blocks.hours
        bands[unit.name] = lp.columns(costs, widths, floors).reshape(costs.shape)
        lp.enter(balance[unit.region], bands[unit.name], 1.0)
    return bands


def _limit(
    lp: Builder, system: System, blocks: _Blocks, ledger: Ledger, first: int, bands: dict[str, np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """The columns that add up to each day's use, and the row that limits each day's piece.

    Only generators' output and fuel are counted, so a limit on anything else is given no value.
    """
    limit, zeros = system.limit[ledger.limit.key], np.zeros(blocks.days)
    known = all(term.facility in bands and term.quantity in ("output", "fuel") for term in limit.terms)
    known = known and not can_be_negative(limit, system)
    daily = lp.rows(zeros, zeros)
    for term in limit.terms if known else ():
        unit = system.named("units", term.facility)
        for columns, band in zip(bands[unit.name], unit.bands, strict=True):
            fuel_gj = band.heat_rate_gj_mwh + ratio(unit.no_load_gj_per_hour, unit.capacity_mw)
            per_mwh = term.coefficient * (fuel_gj if term.quantity == "fuel" else 1.0)
            lp.enter(daily[blocks.day], columns, blocks.by_block(per_mwh) * blocks.hours)
    pieces = ledger.pieces(first, first + system.clock.intervals)
    begins, ends, lower, upper = np.array([each[:4] for each in pieces]).T
    firm_price = OUTRANKING * system.market.unserved_price / use_per_mwh(system, limit)
    penalty = np.array([firm_price if each.penalty is None else each.penalty for each in pieces])
    rows = lp.rows(lower, upper)
    for sign in (1, -1):
        lp.enter(rows, lp.columns(penalty * known, np.inf), sign)
    piece = np.searchsorted(ends - first, blocks.edges[:-1], side="right")
    quantity = np.maximum(np.where(np.isfinite(upper), upper, lower), 0.0)
    parts = evenly(lp, daily, (quantity / (ends - begins))[piece] * np.diff(blocks.edges))
    lp.enter(rows[piece], parts, 1)
    return parts, rows[piece]


def _storage(
    lp: Builder, system: System, blocks: _Blocks, store: Storage, balance: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The columns of each day's closing level, and the rows whose duals are its value."""
    available_mw, zeros = blocks.mean(system.available_mw(store)), np.zeros(blocks.days)
    inflow_mwh = np.bincount(blocks.day, blocks.mean(store.inflow_mw) * blocks.hours).astype(float)
    gain_mwh = inflow_mwh + np.r_[store.initial_mwh, zeros[1:]]
    size_mwh = system.clock.series(store.energy_mwh)[blocks.edges[1:] - 1]
    size_lost_mwh = np.maximum(np.r_[store.initial_mwh, size_mwh[:-1]] - size_mwh, 0.0)
    rows, level = lp.rows(gain_mwh, gain_mwh), lp.columns(zeros, size_mwh)
    lp.enter(rows, level, 1)
    lp.enter(rows[1:], level[:-1], -1)
    lp.enter(rows, lp.columns(zeros + 1e-2, inflow_mwh + size_lost_mwh), 1)
    margin = blocks.mean(store.bands[0].markup if store.bands else 0.0) * blocks.hours
    discharge = lp.columns(blocks.by_block(store.offer_per_mwh) * blocks.hours + margin, available_mw)
    charge = lp.columns(margin, available_mw * blocks.by_block(store.charge_share))
    lp.enter(balance, discharge, 1)
    lp.enter(balance, charge, -1)
    lp.enter(rows[blocks.day], discharge, blocks.hours / blocks.by_block(store.discharge_efficiency))
    lp.enter(rows[blocks.day], charge, -blocks.hours * blocks.by_block(store.charge_efficiency))
    daily = lp.rows(zeros, zeros)
    lp.enter(daily[blocks.day], discharge, blocks.hours)
    evenly(lp, daily, usable_mwh(store, inflow_mwh.sum()) * np.diff(blocks.edges) / system.clock.intervals)
    final = lp.rows(np.array([store.final_mwh or 0.0]), np.array([np.inf]))
    lp.enter(final, level[-1:], 1)
    lp.enter(final, lp.columns(np.array([OUTRANKING * system.market.unserved_price]), np.inf), 1)
    return level, rows
