"""Reading AEMO's files of offers and dispatch."""

import pandas as pd
import pytest

from simulator.readers.recorded.record import read_record
from tests.own_system import error_of
from tests.readers.recorded.small_market import DAY, ENDS, REPORTS, market, report, save


@pytest.mark.parametrize("name", list(REPORTS)[:4])
def test_a_missing_table_is_named(tmp_path, name):
    tables = {other: table for other, table in market().items() if other != name}
    assert f"has no rows of {name}" in error_of(read_record, [save(tmp_path, tables)], DAY, 1)


@pytest.mark.parametrize(
    ("name", "damage", "words"),
    [
        ("BIDPEROFFER_D", lambda table: table.drop(columns="MAXAVAIL"), "lacks MAXAVAIL"),
        ("BIDPEROFFER_D", lambda table: table[table["INTERVAL_DATETIME"] != ENDS[1]], "no offers for 1 "),
        ("DISPATCHREGIONSUM", lambda table: table.drop(index=1), "the first at 2025-01-02 04:05"),
        ("DISPATCHREGIONSUM", lambda table: table.assign(TOTALDEMAND="lots"), "'lots' in DISPATCHREGIONSUM"),
    ],
)
def test_a_damaged_table_is_refused(tmp_path, name, damage, words):
    tables = market()
    history = save(tmp_path, tables | {name: damage(tables[name])}, "zip")
    assert words in error_of(read_record, [history], DAY, 1)


def test_only_the_files_of_the_days_run_are_opened(tmp_path):
    history = save(tmp_path, market())
    (history / "PUBLIC_DISPATCHIS_202503050000_1.zip").write_text("not an archive")
    assert len(read_record([history], DAY, 1).index) == 3
    (history / "PUBLIC_DISPATCHIS_202501020500_1.CSV").write_text("C,NEMP.WORLD\n")
    assert "was cut short" in error_of(read_record, [history], DAY, 1)


def test_a_rebid_holds_from_its_first_dispatch(tmp_path):
    tables = market()
    day, period = tables.pop("BIDDAYOFFER_D")[:1], tables.pop("BIDPEROFFER_D")[:3]
    period = period.rename(columns={"INTERVAL_DATETIME": "TRADINGPERIOD"})
    versions = [(ENDS[1], ENDS[2], 70), (DAY, ENDS[0], 300), (ENDS[2], pd.NaT, 5)]
    rebids = {
        "YESTBID,BIDDAYOFFER": pd.concat(
            day.assign(BIDOFFERDATE=made, FIRSTDISPATCH=used) for made, used, _ in versions
        ),
        "YESTBID,BIDPEROFFER": pd.concat(
            period.assign(BIDOFFERDATE=made, MAXAVAIL=most, FIXEDLOAD=0, ROCUP=9, ROCDOWN=9)
            for made, _, most in versions
        ),
    }
    (history := save(tmp_path, tables)).joinpath("PUBLIC_YESTBID.CSV").write_text(report(rebids))
    assert read_record([history], DAY, 1).offers.energy_mw("COAL").tolist() == [300, 300, 70]


def test_aemo_s_own_files_give_the_offers_that_they_show(shared_data):
    """The figures were read from the rows for noon."""
    record = read_record([shared_data / "nem-offers" / "2025-01"], DAY, 1)
    noon = record.index.get_loc("2025-01-02 11:55")
    offers = next(own for unit, own in record.offers.by_unit() if unit == "BW01")
    assert offers["ENERGY"][0].sizes_mw[:, noon].tolist() == [260, 70, 0, 35, 65, 35, 35, 0, 0, 160]
    assert offers["RAISE6SEC"][0].corners_mw[:, noon].tolist() == [330, 396, 525, 631]
