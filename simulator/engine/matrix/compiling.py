"""From the Pyomo model to arrays that give every coefficient as a linear function of the inputs."""

from functools import partial

import numpy as np
from pyomo.common.gc_manager import PauseGC
from scipy import sparse

from simulator.engine.formulation.model import Model
from simulator.engine.matrix.stencils import Stencil, Stencils


def compile_model(m: Model) -> dict[str, np.ndarray]:
    """`rows` numbers each rule's rows by key and period, with -1 where it is skipped. `indices` and `starts`
    place the cells of a sparse table, and the `entry_` arrays are the matrix that takes inputs to cells.

    The objective is the table's last row, constants are its last column, and 1 is the last input.
    """
    # Collecting garbage while a million objects are made would double the time.
    with PauseGC():
        stencils = Stencils(m)
        rules = [(rule, key) for rule in m.rules for key in m.keys_of[rule]]
        rows, spans, count = np.full((len(rules), len(m.periods)), -1), [], 0
        for own, (rule, key) in zip(rows, rules, strict=True):
            for periods, stencil in stencils.spans(partial(stencils.of_rule, rule, key)):
                own[periods.start : periods.stop] = range(count, count := count + len(periods))
                spans.append((periods, stencil))
        limits = np.repeat([stencil[:2] for _, stencil in spans], [len(each) for each, _ in spans], axis=0)
        spans += stencils.spans(stencils.of_cost)
        row, column, source, factor = _terms(spans)
    columns = sum(len(m.keys_of[name]) for name in m.ranges) * len(m.periods)
    inputs = sum(len(keys) for keys, _ in m.inputs.values()) * len(m.periods)
    row, column = np.minimum(row, count), np.where(column < 0, columns, column)
    cells, cell = np.unique(row * (columns + 1) + column, return_inverse=True)
    places = cell, np.where(source < 0, inputs, source)
    entries = sparse.csr_array((factor, places), shape=(len(cells), inputs + 1))
    return {
        "rows": rows,
        "row_limits": np.array(limits.T, float),
        "indices": (cells % (columns + 1)).astype(np.int32),
        "starts": np.searchsorted(cells // (columns + 1), np.arange(count + 2)).astype(np.int32),
        "entry_factors": entries.data,
        "entry_inputs": entries.indices,
        "entry_starts": entries.indptr,
    }


def _terms(spans: list[tuple[range, Stencil]]) -> tuple[np.ndarray, ...]:
    """The row, column, input and factor of every term. Each period of each span is a row."""
    lengths, counts = np.array([[len(periods), len(stencil.terms)] for periods, stencil in spans]).T
    column, source, factor = map(
        np.array, zip(*(term for _, each in spans for term in each.terms), strict=True)
    )
    span = np.repeat(np.arange(len(spans)), counts)
    term = np.repeat(np.arange(len(span)), lengths[span])
    step = np.arange(len(term)) - (np.cumsum(lengths[span]) - lengths[span])[term]
    period = np.array([periods.start for periods, _ in spans])[span[term]] + step
    row = (np.cumsum(lengths) - lengths)[span[term]] + step
    return row, column[term] + period, source[term] + period, factor[term].astype(float)
