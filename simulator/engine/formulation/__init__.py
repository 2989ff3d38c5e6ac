"""The one formulation. Each rule is a function, under the name that docs/equations.md and errors use.

Commitment uses the usual three variables (online, start and stop), with output counted above the minimum.
"""

import pyomo.environ as pyo

from simulator.engine.formulation import (
    commitment,
    dispatch,
    limits,
    network,
    providers,
    reserve_offers,
    reserves,
    storage,
)
from simulator.engine.formulation.model import Model, new_model
from simulator.engine.window import Periods
from simulator.system import System

PARTS = (commitment, dispatch, storage, network, providers, reserve_offers, reserves, limits)


def build(system: System, periods: Periods) -> Model:
    """A window's model. Whatever changes from window to window is left as an input: see `model.given`."""
    m = new_model(system, periods)
    for part in PARTS:
        part.add_variables(m)
    for part in PARTS:
        part.add_rules(m)
    m.cost = pyo.Objective(expr=pyo.quicksum(part.cost(m, t) for part in PARTS for t in m.periods))
    return m
