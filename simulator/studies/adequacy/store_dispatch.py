"""Dispatching a case's stores through time, in many runs at once.

Arrays of margins have a row for each group of regions, those of power a row for each store, and both have a
column for each run.
"""

from itertools import product

import numpy as np

from simulator.studies.adequacy.batteries import levelled
from simulator.studies.adequacy.case import TOLERANCE_MW, AdequacyCase
from simulator.system.clock import Array

NOTHING_MW = TOLERANCE_MW / 100


class StoreDispatch:
    """Stores give what they would lose, then only what prevents a shortfall. They charge from any surplus.

    No one order is always best. To save power for the peak, those with the most hours left go first, and
    those with no pump recharge any that have fewer. To `save_energy`, those renewed soonest go first.
    """

    def __init__(self, case: AdequacyCase, runs: int, save_energy: bool) -> None:
        stores = case.stores
        stocks = [stock for store in stores for stock in store.stocks]
        self.hours, self.save_energy = case.interval_hours, save_energy
        self.store_of = np.repeat(np.arange(len(stores)), [len(store.stocks) for store in stores])
        self.firsts = np.flatnonzero(np.diff(self.store_of, prepend=-1))
        self.level_mwh = np.outer([stock.initial_mwh for stock in stocks], np.ones(runs))
        self.inflow_mwh = _by_interval([stock.inflow_mwh for stock in stocks])
        self.floor_mwh = _by_interval([stock.floor_mwh for stock in stocks])
        self.ceiling_mwh = _by_interval([stock.ceiling_mwh for stock in stocks])
        self.charge_share = _by_interval([store.charge_share for store in stores])
        self.stored_mwh_per_mw = self.hours * _by_interval([store.stored_share for store in stores])
        self.drawn_mwh_per_mw = self.hours * _by_interval([store.drawn_share for store in stores])
        self.must_take_mw = _by_interval([store.must_take_mw for store in stores])
        self.rating_mw = np.maximum(case.store_mw.max(axis=0), TOLERANCE_MW)[:, None]
        self.within = np.transpose([case.within(store.region) for store in stores])
        regions = np.array([store.region for store in stores])
        self.by_region = [
            (np.flatnonzero(regions == name), case.within(name)[:, None]) for name in np.unique(regions)
        ]
        renewed = [0 if s.charge_share.any() else min(each.lasts_hours for each in s.stocks) for s in stores]
        self.turn = np.unique(renewed, return_inverse=True)[1][:, None]

    def step(self, t: int, margin_mw: Array, power_mw: Array) -> Array:
        """Run one interval and return each run's shortfall. The margin counts every store's full power."""
        self.level_mwh += self.inflow_mwh[t]
        left_mw = self._above(self.floor_mwh[t]) / self.drawn_mwh_per_mw[t]
        most_mw = np.minimum(power_mw, left_mw)
        spilling_mw = self._above(self.ceiling_mwh[t]) / self.drawn_mwh_per_mw[t]
        output_mw = np.minimum(most_mw, np.maximum(spilling_mw, self.must_take_mw[t]))
        margin_mw = margin_mw - self.within @ (power_mw - output_mw)
        room_mw = (self.ceiling_mwh[t] - self.level_mwh)[self.firsts] / self.stored_mwh_per_mw[t]
        room_mw = np.clip(room_mw, 0.0, self.charge_share[t] * power_mw)
        intake_mw, shortfall_mw = np.zeros_like(output_mw), _shortfall_mw(margin_mw)
        if len(busy := np.flatnonzero((shortfall_mw > 0) | (room_mw > TOLERANCE_MW).any(axis=0))):
            own_mw, spare_mw = margin_mw[:, busy], (most_mw - output_mw)[:, busy]
            left = (left_mw - output_mw)[:, busy] / self.rating_mw
            given_mw = self._discharge(own_mw, left, spare_mw)
            shortfall_mw[busy] = _shortfall_mw(own_mw)
            lent_mw = self._lendable_mw(t, left, spare_mw - given_mw, room_mw[:, busy])
            own_mw += self.within @ lent_mw
            intake_mw[:, busy] = self._withdraw(own_mw, left, room_mw[:, busy] * (given_mw < TOLERANCE_MW))
            output_mw[:, busy] += given_mw + lent_mw - self._withdraw(own_mw, left, lent_mw)
        gain_mwh = intake_mw * self.stored_mwh_per_mw[t] - output_mw * self.drawn_mwh_per_mw[t]
        self.level_mwh = np.minimum(self.level_mwh + gain_mwh[self.store_of], self.ceiling_mwh[t])
        return shortfall_mw

    def _above(self, mark_mwh: Array) -> Array:
        """For each store, the least that any of its stocks holds above its mark."""
        above_mwh = np.maximum(self.level_mwh - mark_mwh, 0.0)
        return (
            above_mwh if len(above_mwh) == len(self.firsts) else np.minimum.reduceat(above_mwh, self.firsts)
        )

    def _discharge(self, margin_mw: Array, left: Array, most_mw: Array) -> Array:
        """What each store gives to the shortfall, with `left` intervals of output. Updates the margin."""
        given_mw = np.zeros_like(most_mw)
        turns = self.turn if self.save_energy else 0 * self.turn
        fullest_first = sorted(self.by_region, key=lambda region: -left[region[0]].max())
        shortfall_mw = _shortfall_mw(margin_mw)
        for turn, (own, parts) in product(range(turns.max() + 1), fullest_first):
            if shortfall_mw.max() < NOTHING_MW:
                break
            # A region's output cannot help a group that it is not in, whose links are full.
            groups = parts[:, 0] > 0
            needed_mw = _shortfall_mw((margin_mw[groups] + _shortfall_mw(margin_mw[~groups])) / parts[groups])
            if needed_mw.max() > NOTHING_MW:
                own_mw = levelled(
                    left[own], self.rating_mw[own], most_mw[own] * (turns[own] == turn), needed_mw
                )
                given_mw[own] += own_mw
                margin_mw += parts * own_mw.sum(axis=0)
                shortfall_mw = _shortfall_mw(margin_mw)
        return given_mw

    def _withdraw(self, margin_mw: Array, left: Array, most_mw: Array) -> Array:
        """What each store can take without adding to the shortfall, emptiest first. Updates the margin."""
        taken_mw = np.zeros_like(most_mw)
        for own, parts in self.by_region:
            if most_mw[own].max() > NOTHING_MW:
                groups = parts[:, 0] > 0
                surplus_mw = ((margin_mw[groups] + _shortfall_mw(margin_mw)) / parts[groups]).min(axis=0)
                taken_mw[own] = levelled(-left[own], self.rating_mw[own], most_mw[own], surplus_mw)
                margin_mw -= parts * taken_mw[own].sum(axis=0)
        return taken_mw

    def _lendable_mw(self, t: int, left: Array, spare_mw: Array, room_mw: Array) -> Array:
        if self.save_energy:
            return np.zeros_like(spare_mw)
        emptiest = np.where(room_mw > TOLERANCE_MW, left, np.inf).min(axis=0)
        return spare_mw * ((left > emptiest) & (self.charge_share[t] == 0))


def _shortfall_mw(margin_mw: Array) -> Array:
    return -margin_mw.min(axis=0, initial=0.0)


def _by_interval(rows: list[Array]) -> Array:
    """Indexed by interval, it gives a column."""
    return np.transpose(rows)[:, :, None]
