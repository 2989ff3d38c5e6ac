"""Chronological battery dispatch: discharge only to prevent a shortfall, and recharge from any surplus."""

from collections.abc import Sequence

import numpy as np

from simulator.adequacy.case import Case, Resource
from simulator.system.clock import Array


def dispatch(
    batteries: Sequence[Resource], stored_mwh: Array, margin_mw: Array, power_mw: Array, hours: float
) -> Array:
    """Run one interval and return its shortfall. `stored_mwh` is updated in place.

    Rows of `stored_mwh` and `power_mw` are batteries. The order is fixed, so more stored energy never
    means a larger shortfall later, which the sampler relies on.
    """
    for row, battery in enumerate(batteries):
        room_mw = (battery.storage_mwh - stored_mwh[row]) / battery.efficiency / hours
        output = np.clip(
            -margin_mw,
            -np.minimum(power_mw[row], room_mw),
            np.minimum(power_mw[row], stored_mwh[row] / hours),
        )
        stored_mwh[row] -= hours * np.where(output > 0, output, output * battery.efficiency)
        margin_mw = margin_mw + output
    return np.maximum(-margin_mw, 0.0)


def shortfall_without_outages_mw(case: Case) -> Array:
    """The shortfall in each interval when nothing fails. Batteries start full."""
    margin, power = case.margin_mw(case.intervals), case.battery_mw(case.intervals)
    if not case.batteries:
        return np.maximum(-margin, 0.0)
    full = np.array([battery.storage_mwh for battery in case.batteries])
    stored, shortfall, is_full = full.copy(), np.zeros(len(margin)), True
    for t, is_short in enumerate((margin < 0).tolist()):
        if is_short or not is_full:
            shortfall[t] = dispatch(case.batteries, stored, margin[t], power[:, t], case.interval_hours)
            is_full = bool((stored >= full - 1e-9).all())
    return shortfall
