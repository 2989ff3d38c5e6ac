"""Adding up a run's intervals by month."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from simulator.settlement.accounts import TIME
from simulator.system import Clock
from simulator.system.clock import Array

# Less than this is the solver's rounding.
LEAST_DOLLARS = 1e-6


@dataclass(frozen=True, eq=False)
class Months:
    """`weights` says how many times each interval (columns) counts in each month (rows) of trading days."""

    index: pd.DatetimeIndex
    weights: Array

    @classmethod
    def of(cls, clock: Clock, results: xr.Dataset, sampled_days: int = 0) -> "Months":
        """Sample weeks stand for their quarters of `sampled_days`, whose months share them by length."""
        dates = clock.trading_dates[clock.index.get_indexer(results.indexes[TIME])]
        days = clock.trading_dates[:: clock.per_day][:sampled_days] if sampled_days else dates
        lengths = days.to_period("M").value_counts().sort_index()
        index = pd.PeriodIndex(lengths.index).to_timestamp()
        if sampled_days:
            shares = (lengths / lengths.groupby(index.quarter.to_numpy()).transform("sum")).to_numpy()
            within = np.equal.outer(index.quarter.to_numpy(), dates.quarter.to_numpy()) * shares[:, None]
        else:
            within = np.equal.outer(index.to_numpy(), dates.to_period("M").to_timestamp().to_numpy())
        return cls(index.rename("month"), within * results["weight"].to_numpy())

    def totals(self, dollars: Array, names: pd.Index) -> pd.DataFrame:
        """From a row for each interval to one for each month."""
        return pd.DataFrame(self.weights @ dollars, self.index, names)


def ledger(items: dict[str, pd.DataFrame], who: str) -> pd.DataFrame:
    """A row for each month, column and item that is not zero."""
    rows = [
        own.rename_axis(columns=who).unstack().to_frame("dollars").assign(item=item)
        for item, own in items.items()
    ]
    columns = ["month", who, "item", "dollars"]
    if not rows:
        return pd.DataFrame(columns=columns)
    table = pd.concat(rows).reset_index()[columns]
    table = table[table["dollars"].abs() > LEAST_DOLLARS]
    return table.sort_values(["month", who], kind="stable", ignore_index=True)
