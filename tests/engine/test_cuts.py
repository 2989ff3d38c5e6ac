"""What the cuts must see beyond one interval: the look-ahead's starts, and the energy behind a reserve."""

from unittest.mock import patch

import numpy as np
import pytest

from simulator.engine.rolling import first_window
from simulator.engine.search import search
from simulator.engine.search.cuts import Cuts
from simulator.engine.search.paths import CommitmentPaths
from simulator.system import Initial, Product, Provider, Start, Storage
from tests.engine.cases import make, near, plain, run, unit, values


@pytest.mark.parametrize(("saved", "path", "total"), [(15, [0, 0, 0], 0), (25, [1, 1, 0], 20 - 25)])
def test_a_path_idles_on_only_if_the_later_stop_saves_more(saved, path, total):
    """Each interval on costs $10, and only a stop in the third earns anything."""
    system = make([10] * 3, unit(initial=Initial(True), starts=(Start(cost=100),)))
    rules = CommitmentPaths(first_window(system)[1], [system.units[0]])
    options = rules.neighbours(np.zeros((1, 3)))
    schedule, cost, of_stops = rules.cheapest(options, 10 * options[..., 0], np.array([[0, 0, -saved]]))
    assert (schedule[0].tolist(), cost, of_stops) == (path, near(total), near(0))


def test_a_stop_that_is_followed_by_a_start_earns_nothing():
    system = make([10] * 3, unit(initial=Initial(True)))
    rules = CommitmentPaths(first_window(system)[1], [system.units[0]])
    options = rules.neighbours(np.zeros((1, 3)))
    costs = options[..., 0] * np.array([[1], [-100], [-100]])
    schedule, cost, _ = rules.cheapest(options, costs, np.array([[-50.0, 0, 0]]))
    assert (schedule[0].tolist(), cost) == ([0, 1, 1], near(-200))


def test_a_cut_that_proves_too_high_is_lowered():
    """The first trial says that the unit's absence costs $100. The second finds $60."""
    cuts, on, off = Cuts(np.zeros(1)), np.ones((1, 1)), np.zeros((1, 1))
    cuts.add(on, np.array([100.0]), -90 * on, off)
    assert cuts.at(off[None]).max() == 100
    cuts.add(off, np.array([60.0]), -70 * on, off)
    assert cuts.at(off[None]).max() == 60


def test_a_unit_stops_late_so_that_tomorrows_start_is_hot():
    """It is needed at hour 6, and cannot idle after 4. Stopping at 3 costs $1,000 and saves $4,900."""
    rules = {"min_up_hours": 4, "min_down_hours": 2, "starts": (Start(0, 100), Start(4, 5000))}
    slow = unit("SLOW", 100, 30, minimum_mw=50, initial=Initial(True), **rules)
    system = make([200, 80, 80, 80, 40, 40, *[200] * 6], plain("BASE"), slow, step=6, look_ahead=6)
    best = run(system, 0, 6, exact=True, gap=0)
    with patch.multiple(search, SMALL_WINDOW=0, POOR=1e9):
        found = run(system, 0, 6)
    assert found["objective"].item() == near(best["objective"].item())
    assert values(found, "online", facility="SLOW") == [1, 1, 1, 0, 0, 0]


def test_a_battery_keeps_a_little_back_rather_than_have_a_unit_start_for_reserve():
    """The LP empties the battery and takes reserve from a sliver of SPARE. Whole, SPARE costs $1,000 more."""
    providers = (Provider("STORE", 10), Provider("SPARE", 1000))
    reserve = Product("spinning", "raise", providers, requirement_mw=5, duration_hours=1)
    spare = unit("SPARE", 1000, 200, starts=(Start(cost=1000),))
    store = Storage("STORE", 100, 100, initial_mwh=100)
    system = make([200, 200], plain("BASE"), spare, storage=(store,), products=(reserve,))
    with patch.multiple(search, SMALL_WINDOW=0, POOR=1e9):
        found = run(system)
    assert values(found, "online", facility="SPARE") == [0, 0]
    assert found["objective"].item() == near(200 * 20 + 105 * 100)
