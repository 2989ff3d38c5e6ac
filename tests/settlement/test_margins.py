import math

import pandas as pd
import pytest

from simulator.settlement.margins import determine
from simulator.settlement.recovery import cost_lr_shares, cost_recovery, monthly_cost_lr

INTERVALS = pd.DataFrame(
    {
        "trading_date": pd.to_datetime(["2023-09-30", "2023-10-01", "2023-09-30", "2023-10-01"]),
        "peak": [1, 1, 0, 0],
        "weight": [1.0, 3.0, 1.0, 3.0],
        "price": [100.0, -50.0, 20.0, 60.0],
        "spinning_reserve_mw": [200.0, 400.0, 100.0, 100.0],
        "spinning_reserve_net_mw": [100.0, 200.0, 20.0, 20.0],
        "spinning_reserve_cost": [250.0, 500.0, 200.0, 100.0],
        "load_rejection_cost": [10.0, 20.0, 30.0, 40.0],
        "load_following_up_cost": 1.0,
        "load_following_down_cost": 2.0,
    }
)


def test_margin_values_and_cost_lr_by_hand():
    figures = determine(INTERVALS, 0.5, 1000.0)
    assert figures["spinning_reserve_mw_peak"] == 350
    assert figures["margin_peak"] == pytest.approx(2 * 1750 / (350 * 100))
    assert figures["margin_off_peak"] == pytest.approx(2 * 500 / (100 * 200))
    assert figures["margin_net_peak"] == pytest.approx(0.2)
    assert figures["load_rejection_cost_july_september"] == 40
    assert figures["cost_lr"] == 1220
    assert figures["negative_price_share_peak"] == 0.75


def test_no_margin_can_recover_a_cost_when_no_price_is_positive():
    assert math.isnan(determine(INTERVALS.assign(price=-1.0), 0.5, 0.0)["margin_peak"])


def test_the_determined_values_recover_their_own_cost_and_scale_with_price():
    figures = determine(INTERVALS, 0.5, 0.0)
    assert cost_recovery(figures, INTERVALS, figures, 0.5).over_recovery.tolist() == pytest.approx([0, 0, 0])
    doubled = cost_recovery(figures, INTERVALS.assign(price=INTERVALS.price * 2), figures, 0.5)
    assert doubled.over_recovery.tolist() == pytest.approx([1750, 500, 2250])


def test_cost_lr_is_shared_by_consumption():
    shares = cost_lr_shares(determine(INTERVALS, 0.5, 1000.0), pd.Series({"A": 30.0, "B": 10.0}))
    assert shares.cost_lr.tolist() == [915, 305]


@pytest.mark.parametrize(
    ("first", "days", "shares"), [("2023-07-01", 366, [1 / 12] * 12), ("2023-02-15", 45, [1 / 3, 2 / 3])]
)
def test_cost_lr_is_collected_in_equal_months_and_parts_of_them(first, days, shares):
    """Half of February and all of March are a month and a half."""
    determined = {"load_rejection_cost": 120, "system_restart_cost": 600, "cost_lr": 720}
    table = monthly_cost_lr(determined, 840, pd.date_range(first, periods=days))
    assert table["month"].iloc[0] == pd.Timestamp(first).replace(day=1)
    assert table["shortfall_charge"].tolist() == pytest.approx([240 * share for share in shares])
    assert table["total"].tolist() == pytest.approx([960 * share for share in shares])
