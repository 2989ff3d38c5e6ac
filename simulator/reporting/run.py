"""The page of one run. A study's page is made of the same sections."""

from collections.abc import Iterator, Sequence

from simulator.reporting import earnings, market, provenance
from simulator.reporting.administered import costs, dispatch, provision, values
from simulator.reporting.digits import Measures
from simulator.reporting.page import Bullets, Page, Section
from simulator.runs.store.loading import Run


def title(run: Run) -> str:
    summary = run.summary
    case = "back-cast" if summary["kind"] == "backcast" else f"scenario {summary['name']}"
    text = f"{case}, {summary['year']}"
    return f"{summary['market']}: {text}" if summary["market"] else text[0].upper() + text[1:]


def build_page(run: Run, history: Sequence[Section] = ()) -> Page:
    """`history` sets a back-cast beside what happened."""
    runs = labelled_runs(run)
    sections = [*history, *results(run), *operation(run), provenance.section(runs)]
    return Page(title(run), sections, provenance.notices(list(runs.values())), run.summary["description"])


def labelled_runs(run: Run) -> dict[str, Run]:
    """A run and the twins that its page draws on."""
    label = "Back-cast" if run.summary["kind"] == "backcast" else run.summary["name"]
    runs = {
        label: run,
        f"{label} without markups": run.without_markups,
        f"{label}, administered": run.administered,
    }
    return {name: each for name, each in runs.items() if each}


def results(run: Run, forms: Measures | None = None) -> Iterator[Section]:
    if run.payment == "administered":
        tables = [values.spinning_reserve_table(run), values.cost_lr_table(run)]
        yield Section("Results", [*values.headlines(run), Bullets(values.findings(run)), *tables])
        yield costs.section(run)
    else:
        yield Section("Results", list(market.headlines(run, forms)))
    if run.administered:
        yield Section("Beside the administered mechanism", list(market.beside(run, run.administered)))


def operation(run: Run) -> list[Section]:
    if run.payment != "administered":
        return [Section("Prices and dispatch", list(market.operation(run))), earnings.section(run)]
    with run.open_results() as stored:
        return [provision.section(run, stored), dispatch.section(run, stored), earnings.section(run)]
