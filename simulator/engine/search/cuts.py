"""What trials have taught about the cost of each interval, as linear estimates in the units' statuses."""

import numpy as np

from simulator.engine.search.paths import last_stops
from simulator.system.clock import Array


class Cuts:
    """One cut for each interval and trial. The look-ahead counts as part of the last interval.

    The look-ahead also depends on when a unit last stopped, which may warm its next start or delay it. That
    is left out of the cuts, and paid for at the latest trial's `stop_prices`, by unit and interval.
    """

    def __init__(self, was_online: Array) -> None:
        self._was_online = was_online
        self.schedules: list[Array] = []
        self._levels: list[Array] = []
        self._slopes: list[Array] = []
        self._stop_prices: list[Array] = []

    @property
    def stop_prices(self) -> Array:
        return self._stop_prices[-1]

    def add(self, schedule: Array, level: Array, slope: Array, stop_prices: Array) -> None:
        """At `schedule`, each interval costs `level` and the `slope` of each unit that is on."""
        partly_on = (schedule[:, -1:] > 0) & (schedule[:, -1:] < 1)
        falls = np.maximum(-np.diff(schedule, prepend=self._was_online[:, None]), 0)
        stops = np.where(partly_on, falls, last_stops(schedule, self._was_online))
        self._levels.append(np.append(level[:-1], level[-1] - np.sum(stop_prices * stops)))
        self._slopes.append(slope)
        self._stop_prices.append(stop_prices)
        self.schedules.append(schedule)
        # Ramps and fuel limits link intervals, so an earlier cut may prove too high, and hide good paths.
        here = self.at(schedule.T[:, None, :])[:, 0].T
        self._levels = list(self._levels - np.maximum(here - here[-1], 0))

    def at(self, options: Array) -> Array:
        """By interval, option and trial. `options` is by interval, option and unit."""
        cuts = options @ np.ascontiguousarray(np.array(self._slopes).T) + np.array(self._levels).T[:, None, :]
        # A cut with other stop prices stays exact for its own stops, and puts a new one at the best time.
        differences, tried = np.stack(self._stop_prices) - self.stop_prices, np.stack(self.schedules)
        own = (differences * last_stops(tried, self._was_online)).sum(axis=2)
        best = differences.min(axis=2, initial=0.0)
        cuts[-1] += (1 - options[-1]) @ np.where(tried[..., -1] > 0, best, own).T
        return cuts
