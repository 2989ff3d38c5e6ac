"""CPU time of the audit on 70 units with five reserve products: python benchmarks/audit_speed.py"""

import time

import numpy as np
import pandas as pd

from simulator.audit import audit
from simulator.engine import simulate
from simulator.system import Band, Clock, Market, Product, Provider, Region, Risk, System, Unit

YEAR = 366 * 48


def steady_system() -> System:
    """Nothing changes and starts are free, so one solved interval can be repeated for a year."""
    units = tuple(Unit(f"G{n}", (Band(50, 8, n), Band(100, 9, n)), minimum_mw=20) for n in range(70))
    providers = tuple(Provider(unit.name, 20) for unit in units)
    risks = tuple(Risk(unit.name, (unit.name,)) for unit in units[:20])
    products = (
        *(Product(f"up{n}", "raise", providers, 20, 0.7, risks, provider_share=0.3) for n in range(3)),
        *(Product(f"down{n}", "lower", providers, 90) for n in range(2)),
    )
    clock = Clock(pd.Timestamp("2024-01-01"), YEAR)
    return System(clock, (Region(2500),), units, products=products, market=Market(look_ahead_hours=0))


def main() -> None:
    system = steady_system()
    interval = simulate(system, intervals=1)
    for count in (YEAR // 10, YEAR):
        results = interval.isel(interval_start=np.zeros(count, dtype=int))
        results["interval_start"] = system.clock.index[:count]
        started = time.process_time()
        violations = audit(system, results)
        print(f"{count:,} intervals: {time.process_time() - started:.2f} s, {len(violations)} violations")


if __name__ == "__main__":
    main()
