"""Real offers as typical curves, and as the start of a fit. Expected values are worked on paper."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd

from simulator.readers.recorded.typical import read_typical
from simulator.studies.calibration.real_offers import RealOffers, best_ends
from tests.engine.cases import near
from tests.readers.recorded.small_market import DAY, market, save
from tests.studies.calibration import small_market

YEAR = pd.Timedelta(days=365)


def bands(*rows):
    return pd.DataFrame(rows, columns=["duid", "region", "technology", "product", "price", "mw"])


def test_a_typical_offer_is_the_mean_mw_at_each_price_at_the_node(tmp_path):
    """The coal unit's second band is cut to 200 MW, and in one interval of the three to 50."""
    tables = market()
    tables["BIDPEROFFER_D"].loc[0, "MAXAVAIL"] = 150
    history = save(tmp_path, tables)
    found = read_typical([history], DAY, DAY + YEAR).bands.set_index(["duid", "product"]).sort_index()
    assert found.loc["COAL", "energy"][["price", "mw"]].values.tolist() == [[10, 100], [50, 150]]
    assert found.loc["COAL", "raise_regulation"][["price", "mw"]].values.tolist() == [[3, 10], [8, 40]]
    assert found.loc["BATT", "energy"]["price"] == 40
    assert read_typical([history], DAY - pd.Timedelta(days=7), DAY + YEAR) is None, "an odd week is held out"
    assert read_typical([history], DAY + 2 * YEAR, DAY + 3 * YEAR) is None


def test_a_facility_has_its_listed_units_or_its_own_or_the_rest_of_its_kind():
    offers = bands(*((duid, "SA1", "gas", "energy", 80, 10) for duid in "ABCD"))
    fleet = [
        SimpleNamespace(facility=name, region="SA1", technology="ocgt") for name in ("A", "NAMED", "REST")
    ]
    fleet.append(SimpleNamespace(facility="FAR", region="VIC1", technology="ocgt"))
    inputs = SimpleNamespace(facilities=fleet, offer_units=[SimpleNamespace(facility="NAMED", duid="B")])
    assert RealOffers.matched(offers, inputs).duids == {
        "A": ["A"],
        "NAMED": ["B"],
        "REST": ["C", "D"],
        "FAR": [],
    }


def test_tranches_end_where_the_curve_steps():
    assert best_ends(np.repeat([10.0, 12, 90, 300], [4, 6, 7, 3]), 3).tolist() == [0.5, 0.85, 1]


def test_a_fit_starts_from_the_offers_above_minimum_load():
    """Coal costs $30 and has a minimum of 200 MW. Its dearest offer is brought down to $300."""
    fit = small_market.fit_to(small_market.KNOWN)
    steps = ((-1000, 200), (20, 100), (35, 200), (90, 150), (9000, 50))
    real = RealOffers(bands(*(("C", "", "coal", "energy", *step) for step in steps)), {"COAL": ["C"]})
    starts = dict(zip((group.station for group in fit.groups), real.start(fit), strict=True))
    coal = next(group for group in fit.groups if group.station == "COAL")
    curve = coal.curve(starts["COAL"])
    assert (curve.markups.round().tolist(), curve.ends.tolist()) == (
        [-10, 5, 60, 270],
        near([0.2, 0.6, 0.9, 1]),
    )
    assert not starts["PEAKER"][:2].round().any()
    assert real.table()[["up_to_share", "price"]].values[0].tolist() == [0.3, -1000]

    seen = []
    engine = lambda offers, *rest: seen.append(offers[0]) or fit.engine(offers, *rest)  # noqa: E731
    replace(fit, engine=engine).run(small_market.FITTED, 2, 0, start=real.start(fit))
    assert [row.markup for row in seen[0] if row.facility == "COAL"][-3:-1] == [5, 60]
