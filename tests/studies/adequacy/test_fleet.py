"""The shipped tables and the real history, as cases."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from simulator.readers.history.record import read_history
from simulator.readers.schemas.adequacy import AdequacySettings
from simulator.readers.schemas.fleet import ForcedOutageRow, OutageRow
from simulator.studies.adequacy.assessment import Assessment, Method
from simulator.studies.adequacy.convolution import convolve
from simulator.studies.adequacy.fleet import CapacityYear, outage_fields, repair_hours
from simulator.studies.adequacy.history import Weather, load_shapes, output_clock
from simulator.studies.adequacy.inputs import read_adequacy
from simulator.studies.adequacy.load import Shape
from simulator.studies.adequacy.sampling import sample
from simulator.system import InputError


@pytest.fixture(scope="module")
def inputs():
    return read_adequacy(Path(__file__).parents[3])


@pytest.fixture(scope="module")
def history(shared_data):
    return read_history(shared_data / "wem")


@pytest.fixture(scope="module")
def shapes(inputs, history):
    years, average = load_shapes(inputs, history)
    return [*years, average]


@pytest.fixture(scope="module")
def years(inputs, history):
    weather = Weather.recorded(inputs, history, output_clock(inputs, history))
    return {row.year: CapacityYear(inputs, row, weather) for row in inputs.outlook}


def test_every_shape_meets_every_forecast(shapes, years):
    assert [(shape.name, len(shape.load_mw)) for shape in shapes] == [
        ("2018/19", 8760),
        ("2019/20", 8784),
        ("2020/21", 8760),
        ("2021/22", 8760),
        ("average", 8760),
    ]
    for year in years.values():
        for shape in shapes:
            load = year.load_mw(shape)
            assert (load.max(), load.sum()) == pytest.approx(
                (year.outlook.peak_50_mw, year.outlook.energy_mwh)
            )
            assert load.argmax() == shape.load_mw.argmax()


def test_a_gap_in_demand_is_named(inputs, history):
    gappy = history.with_series(demand_mw=history.series("demand_mw").drop(pd.Timestamp("2020-02-04 18:00")))
    with pytest.raises(InputError, match="no operational demand from 2020-02-04 18:00"):
        load_shapes(inputs, gappy)


def test_a_history_without_a_capacity_year_is_refused(inputs, history):
    with pytest.raises(InputError, match="no whole capacity year"):
        load_shapes(inputs, history.with_series(demand_mw=history.series("demand_mw")["2021-10-02":]))


def test_profiles_keep_the_metered_total_by_month_and_hour(inputs, history, years):
    sizes = {row.facility: row.capacity_mw for row in inputs.scenario.facilities}
    modelled = sum(profile[0, 18] * sizes[name] for name, profile in years[2021].profiles.items())
    metered = history.series("non_scheduled_mw")["2022-01"].between_time("18:00", "18:30").mean()
    assert modelled == pytest.approx(metered, rel=0.02)


@pytest.mark.parametrize(("output", "unserved_mwh"), [("recorded", 30), ("mean", 0)])
def test_a_calm_peak_is_seen_unless_means_are_asked_for(inputs, output, unserved_mwh):
    """The only plant is Yandin, which gives half its 214 MW but for one calm hour. That hour's month has a
    mean of over 100 MW at that time of day. The shape is of another year, and its load is 30 MW."""
    recorded = pd.Series(0.5, pd.date_range("2021-07-01 08:00", periods=8760, freq="h"))
    recorded["2022-01-20 18:00"] = 0.0
    own = replace(
        inputs,
        settings=AdequacySettings(intermittent_output=output),
        scenario=replace(
            inputs.scenario, facilities=[r for r in inputs.scenario.facilities if r.facility == "YANDIN_WF1"]
        ),
        dsm=(),
        gia_constraints=(),
    )
    outlook = inputs.outlook[4].model_copy(update={"peak_50_mw": 30, "energy_mwh": 29.9 * 8760})
    shape = Shape("flat", pd.Series(30.0, pd.date_range("2018-10-01 08:00", periods=8760, freq="h")), 100)
    case, _ = CapacityYear(own, outlook, Weather(recorded.to_frame("YANDIN_WF1"))).case(shape)
    assert convolve([case]).unserved_mwh[0].value == pytest.approx(unserved_mwh, abs=0.3)


def test_weather_is_that_of_the_same_hour_or_else_of_the_same_date():
    hours = pd.date_range("2021-07-01 08:00", periods=8760, freq="h")
    weather = Weather(pd.DataFrame({"W": hours.year * 10_000 + hours.month * 100 + hours.day}, hours))
    stamps = pd.DatetimeIndex(["2019-10-05 09:00", "2020-02-29 18:00", "2022-03-01", "2022-09-30"])
    assert weather.on(stamps)["W"].tolist() == [2021_10_05, 2022_02_28, 2022_03_01, 2021_09_30]


def test_a_facility_counts_only_in_years_that_it_serves_throughout(years):
    def serves(name):
        return [number for number, year in years.items() if name in year.credits_mw]

    assert serves("MUJA_G5") == [2019, 2020, 2021]
    assert serves("KWINANA_ESR1") == list(range(2023, 2029))
    assert serves("MUNGARRA_GT1") == []  # it has no credits


def test_rates_and_repair_classes():
    row = ForcedOutageRow(facility="A", full_rate=0.1, partial_rate=0.2, partial_derating=0.5)
    own = outage_fields(row, AdequacySettings())
    assert (own["forced_outage_rate"], own["derating_rate"], own["derating"]) == (0.1, 0.2, 0.5)
    halved = outage_fields(row, AdequacySettings(partial_outages=False, outage_rate_scale=0.5))
    assert halved["forced_outage_rate"] == 0.05 and "derating" not in halved
    assert outage_fields(None, AdequacySettings())["forced_outage_rate"] == 0.001
    with pytest.raises(InputError, match="cannot exceed 1"):
        outage_fields(row, AdequacySettings(outage_rate_scale=6))
    rows = [row.model_copy(update={"full_repair_hours": hours}) for hours in (2, 44, 61, 185)]
    assert [repair_hours(each, (12, 24, 144)) for each in rows] == [12, 24, 144, 144]


def test_capacity_is_prorated_to_the_target(shapes, years):
    year = years[2023]
    case = Assessment(year, shapes[:1], shapes[-1], Method(100)).case(shapes[0], 4485)
    counted = [np.mean(r.available_mw) if r.name in year.profiles else r.capacity_mw for r in case.resources]
    assert sum(counted) == pytest.approx(4485)


def test_an_outage_over_the_summer_peak_is_moved_out_of_the_case(inputs, shapes, years):
    names = ("NEWGEN_NEERABUP_GT1", "COLLIE_G1")
    rows = tuple(OutageRow(facility=name, start="2024-01-17", end="2024-01-24") for name in names)
    case, decisions = replace(years[2023], inputs=replace(inputs, extra_outages=rows)).case(shapes[3])
    collie = next(each for each in decisions if each.requested.facility == "COLLIE_G1")
    share = next(each.availability for each in case.resources if each.name == "COLLIE_G1")
    assert (collie.verdict, collie.requested.first_hour) == ("moved", 108 * 24)
    assert (share[collie.requested.span].min(), (1 - share).sum()) == (1, 168)


def test_gia_rows_are_read_from_the_determination(inputs, shapes, years):
    constraint = years[2023].case(shapes[0])[0].constraints[1]
    terms = {
        t.facility: t.coefficient for t in inputs.scenario.constraint_terms if t.constraint == constraint.name
    }
    assert constraint.gia["YANDIN_WF1"] == terms["YANDIN_WF1"]
    assert constraint.others["PINJAR_GT9"] == -terms["PINJAR_GT9"]


def test_sampling_and_convolution_agree_on_the_swis(shapes, years):
    case = replace(years[2020].case(shapes[1])[0], constraints=())
    estimate, exact = sample([case], 20_000).unserved_mwh[0], convolve([case]).unserved_mwh[0].value
    assert exact < 2  # rare, and so hard to sample
    assert abs(estimate.value - exact) < 3 * estimate.standard_error < 0.05 * exact
