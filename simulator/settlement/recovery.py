"""Whether the determined values cover the cost (ERA, section 4.5), and who pays Cost_LR (section 2.4.2)."""

from collections.abc import Mapping

import pandas as pd

from simulator.settlement.margins import PERIODS, in_period, payment


def cost_recovery(
    determined: Mapping[str, float], prices: pd.DataFrame, costs: Mapping[str, float], hours: float
) -> pd.DataFrame:
    """What the `determined` margins and quantities pay at `prices` (`price`, `peak` and `weight` for each
    interval), against the spinning-reserve cost in `costs`."""
    rows = {
        period: {
            "payment": payment(
                in_period(prices, period),
                determined[f"margin_{period}"],
                determined[f"spinning_reserve_mw_{period}"],
                hours,
            ),
            "cost": costs[f"spinning_reserve_cost_{period}"],
        }
        for period in PERIODS
    }
    table = pd.DataFrame.from_dict(rows, orient="index")
    table.loc["all"] = table.sum(skipna=False)
    return table.assign(over_recovery=table["payment"] - table["cost"]).rename_axis("period").reset_index()


def cost_lr_shares(determined: Mapping[str, float], consumption: pd.Series) -> pd.DataFrame:
    """Each participant's part of Cost_LR, in proportion to `consumption`."""
    share = consumption / consumption.sum()
    parts = {
        name: share * determined[name] for name in ("load_rejection_cost", "system_restart_cost", "cost_lr")
    }
    return pd.DataFrame({"share": share, **parts}).rename_axis("participant").reset_index()


def monthly_cost_lr(
    determined: Mapping[str, float], contracted_restart: float, days: pd.DatetimeIndex
) -> pd.DataFrame:
    """Cost_LR is paid in equal monthly sums, and part of a month takes that part of one. The amounts are for
    `days`. A shortfall charge collects whatever the restart contracts cost beyond the determined amount."""
    amounts = {name: determined[name] for name in ("load_rejection_cost", "system_restart_cost", "cost_lr")}
    amounts["shortfall_charge"] = max(contracted_restart - determined["system_restart_cost"], 0.0)
    amounts["total"] = amounts["cost_lr"] + amounts["shortfall_charge"]
    counts = days.to_period("M").value_counts().sort_index()
    months = pd.PeriodIndex(counts.index).to_timestamp().rename("month")
    parts = counts.to_numpy() / months.days_in_month.to_numpy()
    return pd.DataFrame(amounts, index=months).mul(parts / parts.sum(), axis=0).reset_index()
