"""AC lines as a DC power flow: which regions they join, and how much of each injection a line carries."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import sparse

from simulator.system import System
from simulator.system.clock import Array

Line = tuple[str, str, str, float]
"""A name, an origin, a destination and a reactance."""

OVERLOAD_MW = 1e-5
# Once any line is overloaded, those this close to a limit are watched too, to spare another solve.
NEARLY_FULL = 0.9


@dataclass(frozen=True, eq=False)
class LineLimit:
    """One direction of a line. `factors` give the MW that it carries that way for each node's injection."""

    line: str
    forward: bool
    factors: dict[str, float]


@dataclass(frozen=True, eq=False)
class Grid:
    """`shift_factors` has a row for each of `lines` and a column for each of `nodes`."""

    nodes: list[str]
    lines: list[str]
    islands: list[list[str]]
    shift_factors: Array

    def limit(self, line: str, forward: bool) -> LineLimit:
        factors = self.shift_factors[self.lines.index(line)] * (1 if forward else -1)
        return LineLimit(line, forward, dict(zip(self.nodes, factors.tolist(), strict=True)))

    def overloaded(self, system: System, injection_mw: Array) -> list[tuple[str, bool]]:
        """The limits to watch, given injections by node and interval; none if all are kept."""
        flow_mw, links = self.shift_factors @ injection_mw, {link.name: link for link in system.links}
        broken, close = False, []
        for name, mw in zip(self.lines, flow_mw, strict=True):
            for forward, limit in ((True, links[name].forward_mw), (False, links[name].reverse_mw)):
                sent_mw, limit_mw = mw if forward else -mw, system.clock.series(limit)[: len(mw)]
                broken |= bool((sent_mw > limit_mw + OVERLOAD_MW).any())
                close += [(name, forward)] * bool((sent_mw > NEARLY_FULL * limit_mw).any())
        return close if broken else []


def grid_of(system: System) -> Grid:
    return _grid(tuple((k.name, k.origin, k.destination, k.reactance) for k in system.links if k.reactance))


@lru_cache(maxsize=4)
def _grid(lines: tuple[Line, ...]) -> Grid:
    if not lines:
        return Grid([], [], [], np.empty((0, 0)))
    nodes = sorted({end for line in lines for end in line[1:3]})
    incidence = np.zeros((len(lines), len(nodes)))
    for row, (_, origin, destination, _) in zip(incidence, lines, strict=True):
        row[[nodes.index(origin), nodes.index(destination)]] = 1, -1
    by_angle = incidence / np.reshape([line[3] for line in lines], (-1, 1))
    count, island = sparse.csgraph.connected_components(
        sparse.csr_array(incidence.T @ incidence), directed=False
    )
    # Each island's first node has the reference angle. Injections sum to zero, so the choice changes no flow.
    others = np.setdiff1d(np.arange(len(nodes)), np.unique(island, return_index=True)[1])
    factors = np.zeros_like(incidence)
    factors[:, others] = np.linalg.solve(
        (incidence.T @ by_angle)[np.ix_(others, others)], by_angle[:, others].T
    ).T
    islands = [[node for node, own in zip(nodes, island, strict=True) if own == n] for n in range(count)]
    # Rounding makes the factors the same on any machine, and drops those that are only noise.
    return Grid(nodes, [line[0] for line in lines], islands, factors.round(11))
