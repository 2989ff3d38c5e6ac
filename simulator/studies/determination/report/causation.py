"""What each service really causes, from runs with and without it, beside what is allocated to it."""

from collections.abc import Iterator

import pandas as pd

from simulator.reporting.administered.values import money_unit, period_name
from simulator.reporting.estimates import estimated_column
from simulator.reporting.page import Block, Section, Table
from simulator.runs.store.loading import Study
from simulator.studies.determination.report.doubt import forms, money

SERVICES = {
    "spinning_reserve": "Spinning reserve",
    "load_rejection": "Load rejection",
    "both": "Both",
    "overlap": "Overlap",
}
NOISE = "After ± is the standard deviation that is measured when every offer is moved by up to a cent."
# The two measures are said to disagree if they differ by more than this share of the larger.
AGREEMENT = 0.25


def finding(study: Study) -> list[str]:
    """Whether the allocation is near what each service costs the provider."""
    if "with_and_without" not in study.tables:
        return []
    run, table = study.determination, study.tables["with_and_without"].set_index("service")
    sentences = []
    for service in ("spinning_reserve", "load_rejection"):
        allocated, caused = table.loc[service, ["allocated_cost", "provider_loss_at_same_prices"]]
        if size := max(abs(allocated), abs(caused)):
            verdict = "agree" if abs(allocated - caused) <= AGREEMENT * size else "disagree"
            form = forms(study)[f"{service}_cost"]
            sentences.append(
                f"For {SERVICES[service].lower()} they {verdict}: it is allocated "
                f"{form.printed(allocated)}, and causes {form.printed(caused)}."
            )
    days = " on the sample weeks" if run.sample_weeks else ""
    opening = (
        f"The allocation was checked{days} against what {run.summary['settlement']['default_provider']} "
        "would save without each service, at the same prices."
    )
    return [" ".join([opening, *sentences])] if sentences else []


def section(study: Study) -> Section:
    provider = study.determination.summary["settlement"]["default_provider"]
    blocks: list[Block] = [
        "The values in this report allocate the cost of one dispatch between services, as the ERA does. In "
        "section 4.3 of the ERA's determination, Synergy argues for another measure: simulate the market "
        "again without the service, and pay the change in the provider's financial position. The ERA replies "
        "that this goes beyond the market rules. But it does not depend on which unit is said to hold which "
        "reserve, so it is a check on the allocation.",
        *finding(study),
    ]
    table = study.tables.get("with_and_without")
    if table is None:
        blocks.append("That measure was not run for this study.")
    else:
        blocks += _with_and_without(study, table.set_index("service"), provider)
    if "shapley" in study.tables:
        blocks += _shapley(study, provider)
    return Section("What each service really causes", blocks)


def _measures(provider: str) -> dict[str, str]:
    return {
        "provider_loss": f"Fall in {provider}'s profit",
        "provider_loss_at_same_prices": "The same, with prices held fixed",
        "system_cost": "Rise in the system's production cost",
        "offered_cost": "Rise in the system's offered cost",
    }


def _with_noise(table: pd.DataFrame, measures: dict[str, str], divisor: float) -> pd.DataFrame:
    """A row for each measure, and a column for each service."""
    errors = table.filter(like="_noise").fillna(0.0)  # with which a figure is printed alone
    scaled = (
        table.join(errors.rename(columns=lambda name: name.replace("_noise", "_standard_error"))) / divisor
    )
    return pd.DataFrame({label: estimated_column(scaled, name) for name, label in measures.items()}).T


def _shapley(study: Study, provider: str) -> Iterator[Block]:
    unit, divisor = money_unit(study.determination)
    data = _with_noise(study.tables["shapley"].set_index("service"), _measures(provider), divisor)
    yield (
        "What a service adds depends on which others are already required. Shapley's split averages it "
        "over every order in which they could be added, so the shares sum to the cost of all of them."
    )
    title = f"Shapley's split among the services ({unit}), {period_name(study.determination)}"
    yield Table(
        title, data.rename(columns=lambda name: name.replace("_", " ").capitalize()), "{:,.1f}", NOISE
    )


def _with_and_without(study: Study, table: pd.DataFrame, provider: str) -> Iterator[Block]:
    unit, divisor = money_unit(study.determination)
    measures = {"allocated_cost": "Allocated cost (the ERA's method)", **_measures(provider)}
    both, dollars = table.to_dict("index")["both"], money(study)
    sentence = (
        f"Providing both services {'lowers' if both['provider_loss'] >= 0 else 'raises'} {provider}'s profit "
        f"by {dollars(abs(both['provider_loss']))}, against an allocated cost of "
        f"{dollars(both['allocated_cost'])}. It {'raises' if both['system_cost'] >= 0 else 'lowers'} the "
        f"system's production cost by {dollars(abs(both['system_cost']))}."
    )
    doubt = (2 * table["offered_cost_noise"]).fillna(table["solver_tolerance"])
    unclear = table.index[table["offered_cost"].abs() <= doubt]
    if len(unclear):
        sentence += (
            " The change in offered cost is within the solver's noise, and so cannot be told from zero, "
            f"for: {', '.join(SERVICES[service].lower() for service in unclear)}."
        )
    yield sentence
    yield Table(
        f"The cost of each service by both methods ({unit}), {period_name(study.determination)}",
        _with_noise(table, measures, divisor).rename(columns=SERVICES),
        "{:,.1f}",
        note="Profit is balancing revenue less production cost, before reserve payments. It includes the "
        "effect of reserves on the price of all the provider's energy, so a negative figure is a gain. The "
        "overlap is the two services' separate costs less the cost of both. "
        + (NOISE if table["offered_cost_noise"].notna().any() else ""),
    )
