"""The one formulation. Each rule is a function, under the name that docs/equations.md and errors use.

Commitment uses three variables (online, start and stop), with output counted above the minimum, as in
Morales-España, Latorre and Ramos, "Tight and compact MILP formulation for the thermal unit commitment
problem" (IEEE Transactions on Power Systems, 2013).
"""

from simulator.engine.formulation import (
    bids,
    commitment,
    delivery,
    dispatch,
    limits,
    losses,
    network,
    pacing,
    power_flow,
    providers,
    reserves,
    run_up,
    storage,
    trapeziums,
    variables,
    wheeling,
)
from simulator.engine.formulation.model import Expression, Model, new_model, slack_cost
from simulator.engine.window import Periods
from simulator.system import System

PARTS = (
    commitment,
    dispatch,
    bids,
    storage,
    power_flow,
    network,
    wheeling,
    losses,
    providers,
    run_up,
    delivery,
    trapeziums,
    reserves,
    variables,
    limits,
    pacing,
)


def build(system: System, periods: Periods, line_slots: int = 0) -> Model:
    """Declare a window's variables, inputs and rules, of which `pyomo_model.concrete` makes a Pyomo model.

    Whatever changes from window to window is left as an input: see `model.given`.
    """
    m = new_model(system, periods, line_slots)
    for part in PARTS:
        part.add_variables(m)
    for part in PARTS:
        part.add_rules(m)
    return m


def cost(m: Model, t: int) -> Expression:
    return sum(part.cost(m, t) for part in PARTS) + slack_cost(m, t)
