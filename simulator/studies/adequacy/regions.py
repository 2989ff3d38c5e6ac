"""Regions joined by limited links."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from simulator.studies.adequacy.case import AdequacyCase, Positions, States
from simulator.system.clock import Array, Profile

# Losses multiply the groups, so they are counted in full only among a few regions.
MOST_REGIONS, MOST_LOSSY_REGIONS = 10, 4


class OneWay(NamedTuple):
    """A link in one direction. Up to `limit_mw` arrives, which is the share `arriving` of what is sent."""

    origin: str
    destination: str
    limit_mw: Profile
    arriving: float = 1.0


@dataclass(frozen=True, eq=False)
class LinkedCase(AdequacyCase):
    """`load_mw` is the total of `regional_mw`.

    The least load that must be shed is the largest deficit of any group of regions, once every link into the
    group is full: the maximum flow equals the minimum cut. So the margin is the least of any group's.
    With losses, a region also belongs to a group in part: by what a MW there would be worth on arrival.
    """

    regional_mw: Mapping[str, Array] = field(default_factory=dict)
    links: tuple[OneWay, ...] = ()

    @cached_property
    def _groups(self) -> Array:
        """A row for each group, with each region's part in it."""
        place = {name: number for number, name in enumerate(self.regional_mw)}
        groups = list(product((0.0, 1.0), repeat=len(place)))[1:]
        # Across a link that is not full, a MW at the origin is worth as much as arrives of it.
        ties = [(place[each.destination], place[each.origin], each.arriving) for each in self.links]
        ties += [(other, member, 1 / ratio) for member, other, ratio in ties]
        seen = set(groups)
        for parts in groups:  # the list grows until no tie gives a new group
            for member, other, ratio in ties:
                part = round(parts[member] * ratio, 12)
                wider = (*parts[:other], part, *parts[other + 1 :])
                if not parts[other] and 0 < part < 1 and wider not in seen:
                    seen.add(wider)
                    groups.append(wider)
        return np.array(groups)

    def within(self, region: str) -> Array:
        return self._groups[:, list(self.regional_mw).index(region)]

    @cached_property
    def group_margin_mw(self) -> Array:
        zeros = 0 * self.load_mw
        # Load that a search adds to the whole is shared equally.
        added_mw = (self.load_mw - sum(self.regional_mw.values())) / len(self.regional_mw)
        own_mw = [
            sum((r.available_mw for r in self.resources if r.region == name), zeros) - load_mw - added_mw
            for name, load_mw in self.regional_mw.items()
        ]
        return np.transpose(own_mw) @ self._groups.T + sum(
            np.outer(limit_mw + zeros, (self.within(destination) - self.within(origin) / arriving).clip(0))
            for origin, destination, limit_mw, arriving in self.links
        )

    def margin_mw(self, intervals: Positions, out: States | None = None) -> Array:
        margin_mw = self.group_margin_mw[intervals]
        if out is not None:
            margin_mw = margin_mw - self.lost_mw(intervals, out) @ [
                self.within(r.region) for r in self.failing
            ]
        return margin_mw.min(axis=1)
