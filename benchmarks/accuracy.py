"""How far the default solve is from a long, tight one, and how much facility names and row order matter.

The tight solve follows the default search with MILPs near its answer and then the whole MILP, to a
twentieth of the default gap or until the time limit. Each day is also solved by default from the tight
run's state, so that the two objectives are comparable.
"""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from swis import arguments, base_case

from simulator.audit import audit
from simulator.engine import SolveOptions, results, simulate
from simulator.engine.rolling import Run
from simulator.engine.state import State
from simulator.execution.executor import Executor
from simulator.readers.inputs import Inputs
from simulator.settlement.allocation import COMPONENTS, allocate
from simulator.system import System
from simulator.system.clock import between_hours

DEFAULT = SolveOptions()


def tight_week(task: tuple[System, int, int, float]) -> xr.Dataset:
    system, first, days, seconds = task
    tight = SolveOptions(exact=True, thorough=True, gap=DEFAULT.gap / 20, time_limit_seconds=seconds)
    day = system.clock.per_day
    run = Run(system, first - day, first, first + days * day)
    (warm_up, _), *steps = run.steps()
    state = opening = run.solve(warm_up, day, State.initial(run.system), DEFAULT)[1]
    records, excess = [], []
    for start, kept in steps:
        quick, _ = run.solve(start, kept, state, DEFAULT)
        record, state = run.solve(start, kept, state, tight)
        excess.append((quick["objective"] - record["objective"]).item() / record["production_cost"].sum())
        records.append(record)
    week = results.dataset(run.system, [start for start, _ in steps], records, opening, run.contracts)
    return week.assign(excess=("window_start", excess))


def default_week(task: tuple[System, int, int, float]) -> xr.Dataset:
    system, first, days, _ = task
    return simulate(system, first, days * system.clock.per_day, warm_up=system.clock.per_day)


def relabelled(item: Any, names: dict[str, str], reverse: bool = False) -> Any:
    """A copy of a system with other facility names, or with every list of named things reversed."""
    if isinstance(item, str):
        return names.get(item, item)
    if isinstance(item, tuple):
        named = reverse and all(hasattr(each, "name") or hasattr(each, "facility") for each in item)
        return tuple(relabelled(each, names, reverse) for each in (item[::-1] if named else item))
    if dataclasses.is_dataclass(item):
        fields = {f.name: relabelled(getattr(item, f.name), names, reverse) for f in dataclasses.fields(item)}
        return dataclasses.replace(item, **fields)
    return item


def figures(inputs: Inputs, system: System, weeks: list[xr.Dataset]) -> dict[str, float]:
    rules, rows = inputs.settings.settlement, []
    for week in weeks:
        assert not audit(system, week)
        allocated = allocate(
            system,
            week,
            owner=rules.default_provider,
            cost_basis=rules.cost_basis,
            floor_offer=rules.floor_offer,
        )
        cost = allocated[list(COMPONENTS)].to_dataarray().sum(["variable", "settled"])
        table = cost.to_pandas().assign(price=week["price"][:, 0])
        rows.append(table.assign(required=week["requirement_mw"].sel(product="spinning_reserve")))
    table = pd.concat(rows)
    peak = between_hours(table.index, rules.peak_start_hour, rules.peak_end_hour)

    def margin(part: pd.DataFrame) -> float:
        paid_at_one = system.clock.hours * part["required"].mean() * part["price"].clip(lower=0).sum()
        return 100 * part["spinning_reserve"].sum() / paid_at_one

    return {
        "peak margin %": margin(table[peak]),
        "off-peak margin %": margin(table[~peak]),
        "load rejection $": table["load_rejection"].sum(),
        "mean price": table["price"].mean(),
    }


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--seconds", type=float, default=60, help="the tight solve's limit on each MILP")
    parser.add_argument("--workers", type=int)
    args = parser.parse_args()
    inputs, system, firsts = base_case(args.history)
    shuffled = np.random.default_rng(0).permutation(len(system.facilities))
    names = {name: f"F{number:03}" for name, number in zip(system.facilities, shuffled, strict=True)}
    cases = {
        "default": (default_week, system),
        "reordered": (default_week, relabelled(system, {}, reverse=True)),
        "renamed": (default_week, relabelled(system, names)),
        "tight": (tight_week, system),
    }
    rows = {}
    with Executor(args.workers) as executor:
        for name, (solve, case) in cases.items():
            weeks = executor.map(solve, [(case, first, args.days, args.seconds) for first in firsts])
            gap = 100 * np.mean([week["gap"] for week in weeks])
            rows[name] = figures(inputs, case, weeks) | {"proven gap %": gap}
    print(pd.DataFrame(rows).T.to_string(float_format="{:,.3f}".format))
    excess = np.concatenate([week["excess"] for week in weeks])
    stopped = sum(int(week["timed_out"].sum()) for week in weeks)
    print(f"Default over tight, of production cost: mean {excess.mean():.3%}, worst {excess.max():.3%}")
    print(f"The clock stopped the tight solve on {stopped} of {len(excess)} days.")


if __name__ == "__main__":
    main()
