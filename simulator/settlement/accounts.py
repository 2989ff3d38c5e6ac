"""What every way of paying starts from, and what it gives back."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
import xarray as xr

from simulator.readers.schemas.settlement import SettlementSettings
from simulator.settlement.terms import Terms
from simulator.system import System

TIME = "interval_start"


@dataclass(frozen=True, eq=False)
class Accounts:
    """A solved run. `intervals` has the columns that every run has, and `restart_cost` is for its days."""

    system: System
    results: xr.Dataset
    intervals: pd.DataFrame
    rules: SettlementSettings
    terms: Terms
    restart_cost: float = 0.0


@dataclass(frozen=True, eq=False)
class Paid:
    """Additions to results.nc, intervals.csv and summary.json, and any tables.

    The `variables` include `service_payment`, in dollars by interval, facility and product.
    """

    variables: dict[str, xr.DataArray]
    figures: dict[str, Any]
    columns: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    uplift_by_product: xr.DataArray | None = None


def summed(values: xr.DataArray, dims: Sequence[Hashable] | None = None) -> xr.DataArray:
    """`values.sum(dims)`, without the two copies that xarray makes to skip NaN even when there is none."""
    return values.sum(dims, skipna=bool(values.isnull().any()))


def weighted_sum(results: xr.Dataset, values: xr.DataArray, by: str | None = None) -> xr.DataArray:
    """The sum over every dimension but `by`, in which each interval counts for its weight."""
    if "product" in values.dims and by != "product":  # first, so that the largest arrays are not copied
        values = summed(values, ["product"])
    weighted = values * results["weight"]
    return summed(weighted, [dim for dim in weighted.dims if dim != by])


def weighted_total(results: xr.Dataset, values: xr.DataArray) -> float:
    return float(weighted_sum(results, values))
