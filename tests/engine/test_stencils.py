"""Compiling a rule from a few periods gives the matrix that writing it out in all of them does."""

from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings

from simulator.builders.system import build_forecast
from simulator.engine import formulation
from simulator.engine.matrix.program import Program
from simulator.engine.matrix.stencils import Stencils
from simulator.engine.rolling import first_window
from simulator.readers.study import read_scenario
from simulator.readers.templates import template_folder
from tests.engine.random_systems import among, rolling_systems


def every_period(self, at):
    return ((range(t, t + 1), stencil) for t in self._m.periods if (stencil := at(t)) is not None)


def assert_no_coefficient_changes(system):
    program, window = first_window(system)
    m = program.model
    with patch.object(Stencils, "spans", every_period):
        whole = Program(formulation.build(m.system, m.timing)).linear_program(window)
    quick = program.linear_program(window)
    assert quick.matrix.shape == whole.matrix.shape and not (quick.matrix != whole.matrix).nnz
    for name in ("row_lower", "row_upper", "cost", "offset"):
        np.testing.assert_array_equal(getattr(quick, name), getattr(whole, name))


@pytest.mark.parametrize(
    ("template", "changes"),
    [
        ("swis", {}),
        ("nem-two-regions", {"market.look_ahead_hours": 71, "market.look_ahead_block_hours": 3}),
        ("nem-two-regions", {"market.step_hours": 1.5, "market.look_ahead_block_hours": 0.5}),
    ],
)
def test_the_short_cut_changes_no_coefficient_of_a_template(template, changes):
    inputs = read_scenario(template_folder(template), "base", changes)
    assert_no_coefficient_changes(build_forecast(inputs, None).system)


@settings(max_examples=12)
@given(rolling_systems(counts=(36,)), among(12, 7, 9), among(6, 0, 5), among(1, 2))
def test_the_short_cut_changes_no_coefficient_of_a_random_system(system, step, ahead, block):
    """The windows are long, since a stretch of three periods or fewer is written out in full anyway."""
    market = replace(system.market, step_hours=step, look_ahead_hours=ahead, look_ahead_block_hours=block)
    assert_no_coefficient_changes(replace(system, market=market))
