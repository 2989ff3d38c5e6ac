"""Partial outages and limited links, against enumeration of every state."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import linprog

import simulator
from simulator.readers.history.record import read_history
from simulator.studies.adequacy.case import AdequacyCase, Resource
from simulator.studies.adequacy.convolution import convolve
from simulator.studies.adequacy.inputs import read_adequacy
from simulator.studies.adequacy.outage_rates import with_recorded_rates
from simulator.studies.adequacy.regions import LinkedCase, OneWay
from simulator.studies.adequacy.sampling import sample
from tests.own_system import write
from tests.readers.study_copies import ROOT


def states(resources):
    """Each combination of outages: its chance, and what every resource then has."""
    each = [
        [
            (r.forced_outage_rate, 0.0),
            ((1 - r.forced_outage_rate) * r.derating_rate, r.capacity_mw * (1 - r.derating)),
            ((1 - r.forced_outage_rate) * (1 - r.derating_rate), r.capacity_mw),
        ]
        for r in resources
    ]
    for state in product(*each):
        chances, available_mw = np.transpose(state)
        if chances.prod():
            yield chances.prod(), available_mw


def assert_sampled(case, expected_mwh):
    found = sample([case], 20_000).unserved_mwh[0]
    assert abs(found.value - expected_mwh) <= 4 * found.standard_error + 1e-9 < 0.25 * expected_mwh + 1e-6


@settings(max_examples=10)
@given(
    st.lists(
        st.tuples(st.integers(2, 9), st.sampled_from([0, 0.05, 0.2]), st.sampled_from([0.25, 0.5])),
        min_size=2,
        max_size=4,
    )
)
def test_partial_states_equal_enumeration(units):
    fleet = tuple(
        Resource(f"G{n}", 20.0 * size, forced_outage_rate=rate, derating=share, derating_rate=0.3)
        for n, (size, rate, share) in enumerate(units)
    )
    case = AdequacyCase(sum(r.capacity_mw for r in fleet) * np.array([0.6, 0.9]), fleet)
    expected = sum(chance * (case.load_mw - mw.sum()).clip(0).sum() for chance, mw in states(fleet))
    assert convolve([case]).unserved_mwh[0].value == approx(expected)
    assert_sampled(case, expected)


def test_a_derating_is_not_a_trip():
    """Losing a quarter of 100 MW leaves 70 MW of load served."""
    unit = Resource("G", 100.0, derating=0.25, derating_rate=0.4)
    assert convolve([AdequacyCase(np.array([70.0, 90.0]), (unit,))]).unserved_mwh[0].value == approx(0.4 * 15)


@pytest.mark.parametrize("limit_mw", [0.0, 30.0, 500.0])
def test_three_regions_in_a_line_equal_enumeration_with_a_flow_for_each_state(limit_mw):
    fleet = tuple(
        Resource(f"G{n}", mw, forced_outage_rate=0.1, region=region)
        for n, (mw, region) in enumerate([(100.0, "A"), (80.0, "A"), (60.0, "B"), (90.0, "C"), (40.0, "C")])
    )
    load_mw = {"A": 70.0, "B": 75.0, "C": 85.0}

    def shed_mw(available_mw):
        spare_mw = [
            sum(mw for r, mw in zip(fleet, available_mw, strict=True) if r.region == name) - load_mw[name]
            for name in "ABC"
        ]
        leaving = np.hstack([[[1, 0], [-1, 1], [0, -1]], -np.eye(3)])
        return linprog(
            [0, 0, 1, 1, 1], leaving, spare_mw, bounds=[(-limit_mw, limit_mw), (-20, 50), *[(0, None)] * 3]
        ).fun

    links = (("A", "B", limit_mw), ("B", "A", limit_mw), ("B", "C", 50.0), ("C", "B", 20.0))
    links = tuple(OneWay(*each) for each in links)
    regional_mw = {name: np.array([mw]) for name, mw in load_mw.items()}
    case = LinkedCase(np.array([230.0]), fleet, regional_mw=regional_mw, links=links)
    assert_sampled(case, sum(chance * shed_mw(mw) for chance, mw in states(fleet)))


@pytest.mark.parametrize("seed", range(20))
def test_the_load_shed_over_lossy_links_equals_that_of_a_linear_program(seed):
    random, names = np.random.default_rng(seed), "ABCD"
    links = tuple(
        OneWay(origin, destination, random.uniform(0, 80), random.choice([1.0, 0.9, 0.7, 0.55]))
        for origin, destination in product(names, repeat=2)
        if origin != destination and random.random() < 0.6
    )
    supply_mw, load_mw = random.uniform(0, 100, (2, 4, 10))
    fleet = tuple(Resource(name, mw, region=name) for name, mw in zip(names, supply_mw, strict=True))
    regional_mw = dict(zip(names, load_mw, strict=True))
    case = LinkedCase(load_mw.sum(axis=0), fleet, regional_mw=regional_mw, links=links)
    leaving = [[(k.origin == name) / k.arriving - (k.destination == name) for k in links] for name in names]
    bounds = [*((0, k.limit_mw) for k in links), *[(0, None)] * 4]
    shed_mw = [
        linprog([0] * len(links) + [1] * 4, np.hstack([leaving, -np.eye(4)]), spare_mw, bounds=bounds).fun
        for spare_mw in (supply_mw - load_mw).T
    ]
    assert (-case.margin_mw(np.arange(10))).clip(0) == approx(shed_mw, abs=1e-6)


def test_a_users_own_two_regions(tmp_path):
    """When its one unit is out, the south has 30 MW of imports for 50 MW of load."""
    write(
        tmp_path,
        facilities="facility,capacity_mw,region,forced_outage_rate\nBIG,500,N,0\nSMALL,60,S,0.1",
        regions="region\nN\nS",
        interconnectors="interconnector,origin,destination,forward_mw,reverse_mw\nL,N,S,30,30",
        demand={"N": [100] * 24, "S": [50] * 24},
    )
    found = simulator.assess_adequacy(study=tmp_path, workers=1).summary
    assert found["unserved_energy_mwh"] == approx(0.1 * 20 * 24, rel=0.02)


def test_rates_come_from_the_forced_outages_in_aemos_files(tmp_path):
    """Of 365 days, Collie is forced out for 10, derated by a quarter for 20, and on maintenance for 30."""
    spells = [
        ("2021-01-01", 10, "Forced", 318.3),
        ("2021-05-01", 20, "Forced", 318.3 / 4),
        ("2021-12-02", 30, "Planned", 318.3),
    ]
    rows = [
        {
            "Trading Interval": stamp,
            "Facility Code": "COLLIE_G1",
            "Outage Type": kind,
            "Ex-Ante Outage (MW)": mw,
            "Ex-Post Outage (MW)": mw,
        }
        for first, days, kind, mw in spells
        for stamp in pd.date_range(first, periods=48 * days, freq="30min")
    ]
    pd.DataFrame(rows).to_csv(tmp_path / "outages-2021.csv", index=False)
    inputs, notices = with_recorded_rates(read_adequacy(ROOT), read_history(tmp_path))
    rates = {row.facility: row for row in inputs.scenario.forced_outages}
    own = rates["COLLIE_G1"]
    assert (own.full_rate, own.full_repair_hours) == approx((10 / 365, 240))
    assert (own.partial_rate, own.partial_derating) == approx((20 / 355, 0.25))
    assert "IASR" in rates["MUJA_G7"].source and "COLLIE_G1" in notices[0]
