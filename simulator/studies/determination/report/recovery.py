"""Whether the payment covers the cost, and who pays."""

from collections.abc import Iterator

import pandas as pd

from simulator.reporting.administered.published import stands_for_year
from simulator.reporting.administered.values import money_unit, period_name
from simulator.reporting.page import Block, Heading, Section, Table
from simulator.runs.store.loading import Study
from simulator.studies.determination.report.doubt import money

COSTS = {
    "load_rejection_cost": "Load rejection",
    "system_restart_cost": "System restart",
    "cost_lr": "Cost_LR",
}


def finding(study: Study) -> list[str]:
    """What the determined values would have paid at actual prices, in a sentence."""
    table = study.tables.get("cost_recovery")
    if table is None or not stands_for_year(study.determination):
        return []
    dollars = money(study)
    actual = table[(table["period"] == "all") & ~table["prices"].isin(study.scenarios)]
    return [
        f"At {row['prices']} prices these values would pay {dollars(row['payment'])}, which is "
        f"{dollars(abs(row['over_recovery']))} {'more' if row['over_recovery'] > 0 else 'less'} than the "
        "determined cost."
        for _, row in actual.dropna(subset="payment").tail(1).iterrows()
    ]


def payment_section(study: Study) -> Section:
    blocks: list[Block] = [
        "The hourly payment is the margin value, times the balancing price, times the determined "
        "quantity (the ERA's Formula 1), and nothing when the price is negative. It recovers the "
        "cost exactly only if prices turn out as forecast. The table holds the determined values fixed and "
        "applies them to other prices.",
        *_recovery(study),
        *_shares(study),
        *_monthly(study),
    ]
    return Section("Does the payment cover the cost?", blocks)


def _recovery(study: Study) -> Iterator[Table]:
    if "cost_recovery" not in study.tables:
        return
    unit, divisor = money_unit(study.determination)
    table = study.tables["cost_recovery"].set_index("prices")
    whole, peak, off_peak = (table[table["period"] == period] for period in ("all", "peak", "off_peak"))
    amounts = {
        "Payment": whole["payment"],
        "Cost": whole["cost"],
        "Balance, peak": peak["over_recovery"],
        "Balance, off-peak": off_peak["over_recovery"],
        "Balance": whole["over_recovery"],
    }
    data = (pd.DataFrame(amounts) / divisor).rename_axis("Prices")
    data["Share of cost recovered"] = whole["payment"] / whole["cost"].where(whole["cost"] != 0)
    yield Table(
        f"Spinning reserve payments against costs ({unit}), {period_name(study.determination)}",
        data,
        {name: "{:+,.1f}" if "Balance" in name else "{:,.1f}" for name in amounts}
        | {"Share of cost recovered": "{:.0%}"},
        "A positive balance is over-recovery. Each scenario is paid at the base case's values for the same "
        "days, and set against its own cost. The cost "
        "at actual prices cannot be observed, so those rows use the determined cost. A row without markups "
        "tests the payment rule under very different prices, and is not a forecast.",
    )


def _shares(study: Study) -> Iterator[Block]:
    table = study.tables.get("cost_lr_shares")
    # Shares that were made up would be taken for real participants' bills.
    if table is None or table["source"].fillna("").str.lower().str.startswith("assumed").all():
        return
    data = table.set_index("participant")[["share", *COSTS]]
    data = pd.concat([data, data.sum().to_frame("Total").T]).rename_axis("Participant")
    yield Heading("Who pays Cost_LR")
    yield Table(
        f"Cost_LR by share of consumption, {period_name(study.determination)}",
        data.rename(columns={"share": "Share", **COSTS}),
        {"Share": "{:.1%}"} | dict.fromkeys(COSTS.values(), "${:,.0f}"),
        f"Source of the shares: {'; '.join(table['source'].dropna().astype(str).unique())}.",
    )


def _monthly(study: Study) -> Iterator[Table]:
    if "monthly_cost_lr" in study.tables:
        parts = COSTS | {"shortfall_charge": "Shortfall charge", "total": "Total"}
        table, run = study.tables["monthly_cost_lr"], study.determination
        months = pd.Index(pd.to_datetime(table["month"]).dt.strftime("%B %Y"), name="Month")
        data = table[list(parts)].rename(columns=parts).set_axis(months) / 1e3
        if stands_for_year(run) and len(data.round(6).drop_duplicates()) == 1:
            data = data.head(1).set_axis(["Each month"])
        note = (
            "The shortfall charge is what the restart contracts cost beyond the determined amount (ERA "
            "section 2.4.2)."
        )
        yield Table(f"What is collected each month ($'000), {period_name(run)}", data, "{:,.1f}", note)
