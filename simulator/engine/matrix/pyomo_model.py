"""The formulation's variables and rules as a Pyomo model."""

from itertools import product
from typing import Any

import pyomo.core as pyo

from simulator.engine import formulation
from simulator.engine.formulation.model import SKIP, VARYING, Coefficient, Model, as_tuple


def concrete(declared: Model) -> Model:
    """A Pyomo model of what `formulation.build` declared, with every rule in every period."""
    m = pyo.ConcreteModel()
    for name, value in vars(declared).items():
        setattr(m, name, pyo.Set(initialize=value) if name == "periods" else value)
    for name in m.ranges:
        m.add_component(name, _decision(m, name))
    for name, (keys, _) in m.inputs.items():
        m.add_component(name, pyo.Var(_index(keys), m.periods, dense=False))
    for name, constants in m.constants.items():
        setattr(m, name, Coefficient(constants, m.component(VARYING + name)))
    for name, rule in m.rules.items():
        m.add_component(name, constraints := pyo.Constraint(_index(m.keys_of[name]), m.periods))
        for key, t in product(map(as_tuple, m.keys_of[name]), m.periods):
            if (relation := rule(m, *key, t)) is not SKIP:
                constraints[*key, t] = relation
    m.cost = pyo.Objective(expr=pyo.quicksum(formulation.cost(m, t) for t in m.periods))
    return m


def _index(keys: list[Any]) -> Any:
    return pyo.Set(initialize=keys, dimen=len(as_tuple(keys[0])) if keys else 1)


def _decision(m: Model, name: str) -> Any:
    lowers, uppers, integer = m.ranges[name]
    bounds = dict(zip(map(as_tuple, m.keys_of[name]), zip(lowers, uppers, strict=True), strict=True))
    return pyo.Var(
        _index(m.keys_of[name]),
        m.periods,
        domain=lambda _, *index: pyo.Binary if integer and index[-1] < m.timing.kept else pyo.Reals,
        bounds=lambda _, *index: bounds[index[:-1]],
        dense=False,
    )
