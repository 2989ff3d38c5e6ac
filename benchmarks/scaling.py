"""How time and memory grow with days and with units, and how much a second worker gains."""

import resource
import time
from dataclasses import replace
from multiprocessing import get_context

from accuracy import default_week, relabelled
from swis import arguments, base_case

from simulator.engine import simulate
from simulator.execution.executor import Executor
from simulator.system import System


def copies(system: System, count: int) -> System:
    """`count` fleets serving `count` times the demand, with one set of reserve requirements."""
    fleets = [relabelled(system, {name: f"{name}/{n}" for name in system.facilities}) for n in range(count)]
    products = tuple(
        replace(
            same[0],
            providers=tuple(provider for product in same for provider in product.providers),
            risks=tuple(risk for product in same for risk in product.risks),
        )
        for same in zip(*(fleet.products for fleet in fleets), strict=True)
    )

    def renumbered(kind: str) -> tuple:
        return tuple(
            replace(x, name=f"{x.name}/{n}") for n, fleet in enumerate(fleets) for x in getattr(fleet, kind)
        )

    return replace(
        system,
        regions=tuple(replace(region, demand_mw=count * region.demand_mw) for region in system.regions),
        units=tuple(unit for fleet in fleets for unit in fleet.units),
        storage=tuple(store for fleet in fleets for store in fleet.storage),
        products=products,
        fuel_limits=renumbered("fuel_limits"),
        constraints=renumbered("constraints"),
    )


def measure(system: System, first: int, days: int) -> tuple[float, float, float]:
    """CPU seconds with compiling, peak memory, and the size of the results, both in MB."""
    began = time.process_time()
    results = simulate(system, first, days * system.clock.per_day)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return time.process_time() - began, peak, results.nbytes / 2**20


def compare(label: str, small: tuple, large: tuple) -> None:
    with get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        one, ten = pool.apply(measure, small), pool.apply(measure, large)
    print(
        f"{label}: {one[0]:.1f} s to {ten[0]:.1f} s ({ten[0] / one[0]:.1f} times); "
        f"peak {one[1]:.0f} MB to {ten[1]:.0f} MB; results {one[2]:.1f} MB to {ten[2]:.1f} MB",
        flush=True,
    )


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("parts", nargs="*", default=["days", "units", "workers"])
    args = parser.parse_args()
    _, system, firsts = base_case(args.history)
    if "days" in args.parts:
        compare("Ten times the days", (system, firsts[0], args.days), (system, firsts[0], 10 * args.days))
    if "units" in args.parts:
        compare("Ten times the units", (system, firsts[0], 1), (copies(system, 10), firsts[0], 1))
    if "workers" in args.parts:
        seconds, week = [], 7 * system.clock.per_day
        tasks = [(system, first + later * week, args.days, 0) for first in firsts for later in range(4)]
        for workers in (1, 2):
            began = time.perf_counter()
            with Executor(workers) as executor:
                executor.map(default_week, tasks)
            seconds.append(time.perf_counter() - began)
        print(f"One worker {seconds[0]:.0f} s, two {seconds[1]:.0f} s: {seconds[0] / seconds[1]:.2f} times")


if __name__ == "__main__":
    main()
