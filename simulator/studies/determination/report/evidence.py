"""The determination beside what others found: the ERA's own figures, and the prices that came about."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from simulator.reporting.administered.published import modelled, published, stands_for_year
from simulator.reporting.digits import Measure
from simulator.reporting.page import Block, Bullets, Section, Table
from simulator.runs.store.loading import Run, Study
from simulator.settlement import margins
from simulator.studies.determination.report.doubt import forms


def sections(study: Study) -> Iterator[Section]:
    run = study.determination
    if stands_for_year(run) and not math.isnan(published(run)["availability_cost"]):
        differences = [
            *_prices(run),
            *_patterns(modelled(run), published(run), forms(study)["spinning_reserve_cost"]),
        ]
        yield Section("Why the values differ from the ERA's", [Bullets(differences)])
    if "outcomes" in study.tables:
        yield Section("Forecast against outcome", [*finding(study), *_outcomes(study.tables["outcomes"])])


def finding(study: Study) -> list[str]:
    if "outcomes" not in study.tables:
        return []
    table = study.tables["outcomes"]
    forecast, actual = outcome_prices(table).iloc[-1]
    months = " to ".join(
        dict.fromkeys(f"{month:%B %Y}" for month in pd.to_datetime(table["month"]).iloc[[0, -1]])
    )
    return [f"For {months} this study forecasts a mean price of ${forecast:,.0f}/MWh. It was ${actual:,.0f}."]


def outcome_prices(table: pd.DataFrame) -> pd.DataFrame:
    """The forecast and actual price of each month, and then of them all."""
    prices = table[["forecast_price", "actual_price"]].set_axis(["Forecast", "Outcome"], axis="columns")
    prices.index = pd.Index(pd.to_datetime(table["month"]).dt.strftime("%B %Y"), name="Month")
    prices.loc["All"] = np.average(prices, axis=0, weights=table["days"])
    return prices


def _outcomes(table: pd.DataFrame) -> Iterator[Block]:
    yield (
        "The payment is proportional to the actual price, but the cost is not. So prices above the forecast "
        "tend to overpay the provider, and prices below it to underpay."
    )
    note = f"No input uses the outcomes. Source: {'; '.join(table['source'].dropna().astype(str).unique())}."
    yield Table("Mean balancing price ($/MWh)", outcome_prices(table), "{:,.0f}", note)


def _prices(run: Run) -> Iterator[str]:
    """The ERA does not publish the price that its formula uses, but its other figures imply it."""
    peak, theirs = margins.in_period(run.intervals, "peak"), published(run)
    hours = peak["weight"].sum() * run.summary["interval_minutes"] / 60
    paid_at_one_dollar = theirs["margin_peak"] * theirs["spinning_reserve_mw_peak"] * hours
    if paid_at_one_dollar > 0:
        yield (
            "A margin value divides the cost by the price with negative prices taken as zero, so mean prices "
            "do not explain it. At peak that price averages "
            f"${margins.mean(peak, peak['price'].clip(lower=0)):,.0f}/MWh here, and the ERA's figures imply "
            f"${theirs['spinning_reserve_cost_peak'] / paid_at_one_dollar:,.0f}."
        )


def _patterns(ours: dict[str, float], theirs: dict[str, float], cost: Measure) -> Iterator[str]:
    def both(name: str, pattern: str) -> str:
        return f"{pattern.format(ours[name])} here and {pattern.format(theirs[name])} in the ERA's"

    if not math.isnan(theirs["spinning_reserve_cost_peak"]):
        here, there = (
            cost.printed(ours["spinning_reserve_cost_peak"]),
            cost.plain(theirs["spinning_reserve_cost_peak"]),
        )
        yield f"The cost of spinning reserve at peak is {here} here and {there} in the ERA's."
    if not math.isnan(theirs["spinning_reserve_mw_peak"]):
        yield (
            f"The requirement is {both('spinning_reserve_mw_peak', '{:,.0f} MW')} at peak, and "
            f"{both('spinning_reserve_mw_off_peak', '{:,.0f} MW')} off-peak. A larger one lowers the "
            "margin value in proportion."
        )
    if min(ours["load_rejection_cost"], theirs["load_rejection_cost"]) > 0:
        our_share, their_share = (
            each["load_rejection_cost_peak"] / each["load_rejection_cost"] for each in (ours, theirs)
        )
        yield (
            f"Peak intervals carry {our_share:.0%} of load rejection's cost here and "
            f"{their_share:.0%} in the ERA's. "
            "That cost arises when prices are below units' offers, and prices here are negative in "
            f"{ours['negative_price_share_peak']:.0%} of peak intervals and "
            f"{ours['negative_price_share_off_peak']:.0%} of the others."
        )
