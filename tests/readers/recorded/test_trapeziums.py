"""An FCAS offer's trapeziums, as one against the unit's net output."""

import numpy as np
import pytest

from simulator.readers.recorded.offers import RecordedOffer
from simulator.readers.recorded.trapeziums import reserve_offer
from tests.engine.cases import near


@pytest.mark.parametrize(
    ("sides", "consumes", "height", "corners"),
    [
        ([(40, (0, 80, 20, 100))], False, 25, (0, 50, 50, 100)),  # the slopes cross at 50 MW
        ([(40, (10, 50, 90, 90))], True, 40, (-90, -90, -50, -10)),
        ([(80, (0, 0, 0, 80)), (8, (-80, -80, -8, 0))], False, 88, (-80, -80, -8, 80)),
        ([(0, (0, 0, 0, 80)), (8, (-80, -80, -8, 0))], False, 8, (-80, -80, -8, 0)),
        ([(40, (150, 160, 170, 200))], False, 0, (0, 0, 0, 0)),
    ],
)
def test_a_trapezium_is_restated_against_net_output(sides, consumes, height, corners):
    none = np.zeros((1, 1))
    offers = [
        RecordedOffer("", none, np.array([[size]]), np.c_[own].T * 1.0, none, none, np.array([size]))
        for size, own in sides
    ]
    offer = reserve_offer(offers, consumes, (-100, 100), None)
    assert [*offer.height_mw, *offer.corners_mw.ravel()] == near([height, *corners])


def test_a_trapezium_s_slope_is_that_of_its_maxavail():
    """It falls from 50 MW at an output of 150 to none at 200, so the 20 MW in the bands fit up to 180."""
    none = np.zeros((1, 1))
    offer = RecordedOffer("", none, np.array([[20]]), np.c_[0.0, 0, 150, 200].T, none, none, np.array([50]))
    assert reserve_offer([offer], False, (0, 200), None).corners_mw.ravel() == near([0, 0, 180, 200])
