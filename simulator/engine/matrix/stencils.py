"""A rule's terms in every period, from writing it out in only a few.

Away from a window's edges, a rule in one period is that of the period before, moved along by one. So where it
is alike at both ends and the middle of a stretch of equal periods, it is taken to be alike all through.
"""

from collections.abc import Callable, Iterator
from copy import copy
from functools import cache
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.kernel.variable import variable
from pyomo.repn import generate_standard_repn

from simulator.engine import formulation
from simulator.engine.formulation.model import SKIP, VARYING, Coefficient, Model, as_tuple

NONE = -(10**12)
"""In place of a term's variable or input, where it has none."""


class Stencil(NamedTuple):
    """A row's limits and terms. Each term is a factor times a variable and an input, whose places are given
    less the row's period."""

    lower: float
    upper: float
    terms: tuple[tuple[int, int, float], ...]


class _Symbol(variable):
    """A Pyomo variable that knows its `place` among the decisions, or among the inputs."""

    __slots__ = ("is_input", "place")


class _Symbols(dict[tuple[Any, ...], _Symbol]):
    """A decision or input by key and period, made when a rule first asks. Pyomo's indexed `Var` is slower."""

    def __init__(self, keys: list[Any], periods: range, first: int, is_input: bool) -> None:
        self._firsts = {as_tuple(key): first + number * len(periods) for number, key in enumerate(keys)}
        self._periods, self._is_input = periods, is_input

    def __missing__(self, index: tuple[Any, ...]) -> _Symbol:
        self[index] = symbol = _Symbol()
        symbol.place = self._firsts[index[:-1]] + self._periods.index(index[-1])
        symbol.is_input = self._is_input
        return symbol


def _with_symbols(declared: Model) -> Model:
    m = copy(declared)
    decisions = {name: m.keys_of[name] for name in m.ranges}
    inputs = {name: keys for name, (keys, _) in m.inputs.items()}
    for keys_of in (decisions, inputs):
        first = 0
        for name, keys in keys_of.items():
            setattr(m, name, _Symbols(keys, m.periods, first, keys_of is inputs))
            first += len(keys) * len(m.periods)
    for name, constants in m.constants.items():
        setattr(m, name, Coefficient(constants, getattr(m, VARYING + name)))
    return m


class Stencils:
    def __init__(self, declared: Model) -> None:
        self._m = m = _with_symbols(declared)
        kinds = ((t < m.timing.kept, length) for t, length in enumerate(m.timing.lengths))
        ends = np.cumsum([len(list(own)) for _, own in groupby(kinds)]).tolist()
        self._stretches = [range(first, end) for first, end in zip([0, *ends], ends, strict=False)]

    def of_rule(self, rule: str, key: Any, t: int) -> Stencil | None:
        """None if the rule is skipped."""
        if (relation := self._m.rules[rule](self._m, *as_tuple(key), t)) is SKIP:
            return None
        low, body, high = ConstraintData(relation).to_bounded_expression()
        return Stencil(-np.inf if low is None else low, np.inf if high is None else high, _terms(body, t))

    def of_cost(self, t: int) -> Stencil:
        return Stencil(-np.inf, np.inf, _terms(formulation.cost(self._m, t), t))

    def spans(self, at: Callable[[int], Stencil | None]) -> Iterator[tuple[range, Stencil]]:
        """Runs of periods in order, each with its stencil, which `at` gives for any one period."""
        at = cache(at)

        def alike(periods: range) -> bool:
            return len(periods) < 2 or at(periods[0]) == at(periods[len(periods) // 2]) == at(periods[-1])

        def within(periods: range) -> Iterator[range]:
            if alike(periods):
                yield periods
            else:
                yield from within(periods[: len(periods) // 2])
                yield from within(periods[len(periods) // 2 :])

        for stretch in self._stretches:
            # Where a stretch is not all alike, it is usually its first or last period that differs.
            for part in [stretch] if alike(stretch) else [stretch[:1], stretch[1:-1], stretch[-1:]]:
                for periods in within(part):
                    if periods and (stencil := at(periods[0])) is not None:
                        yield periods, stencil


def _terms(expression: Any, t: int) -> tuple[tuple[int, int, float], ...]:
    form = generate_standard_repn(expression, quadratic=True)
    assert form.nonlinear_expr is None
    terms = [(NONE, NONE, form.constant)] if form.constant else []
    for each, factor in zip(form.linear_vars, form.linear_coefs, strict=True):
        terms.append((NONE, each.place - t, factor) if each.is_input else (each.place - t, NONE, factor))
    for (one, other), factor in zip(form.quadratic_vars, form.quadratic_coefs, strict=True):
        assert one.is_input != other.is_input, "the model is linear, and no input multiplies another"
        decision, source = (other, one) if one.is_input else (one, other)
        terms.append((decision.place - t, source.place - t, factor))
    return tuple(terms)
