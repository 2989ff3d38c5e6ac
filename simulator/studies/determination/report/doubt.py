"""Three kinds of doubt, kept apart: the interval, what someone could confirm, and other policies."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import pandas as pd

from simulator.reporting import ranges, style
from simulator.reporting.administered import values
from simulator.reporting.administered.published import modelled, published, stands_for_year
from simulator.reporting.digits import Measure, measures
from simulator.reporting.page import Block, Figure, Heading, Section, Table
from simulator.runs.store.loading import Study

VALUES = ("margin_peak", "margin_off_peak", "spinning_reserve_cost", "load_rejection_cost")
CHARTED = ("margin_peak", "margin_off_peak", "load_rejection_cost")
QUESTIONS = ("fact", "convention", "ties")
CAUSES = ("assumption", "calibration", "weather", "solver")
SAMPLED = (
    " Each draw runs on sample weeks, weighted to have as many intervals of low and high net demand as its "
    "year has. Some sampling error remains, and widens the interval."
)


def forms(study: Study, names: Sequence[str] = ()) -> dict[str, Measure]:
    """How each figure is printed throughout: with the digits that its interval supports."""
    rows = study.tables["ranges"].query("kind == 'interval'") if _has_interval(study) else None
    widths = {} if rows is None else dict(zip(rows["figure"], rows["high"] - rows["low"], strict=True))
    every = measures(study.determination.summary, widths)
    return {name: every[name] for name in names or every}


def money(study: Study) -> Callable[[float], str]:
    """Any amount that may be, or stand beside, the cost of spinning reserve is printed as that is."""
    return forms(study)["spinning_reserve_cost"].printed


def _variants(study: Study, *kinds: str) -> pd.DataFrame:
    table = study.tables.get("variants", pd.DataFrame(columns=["kind"]))
    return table[table["kind"].isin(kinds)]


def _has_interval(study: Study) -> bool:
    return "ranges" in study.tables and bool((study.tables["ranges"]["kind"] == "interval").any())


def largest_question(study: Study, *kinds: str) -> pd.Series | None:
    """The answer to a question of fact or reading that moves the peak value furthest, if any moves it."""
    if (answers := _variants(study, *(kinds or QUESTIONS))).empty:
        return None
    moves = (answers["margin_peak"] - modelled(study.determination)["margin_peak"]).abs()
    return answers.loc[moves.idxmax()] if moves.max() > 1e-6 else None


def opening(study: Study) -> Iterator[Block]:
    run = study.determination
    ours, theirs, annual = modelled(run), published(run), stands_for_year(run)
    if _has_interval(study):
        for name, measure in forms(study).items():
            comparable = not math.isnan(theirs[name]) and (annual or name.startswith("margin"))
            context = f"ERA: {measure.plain(theirs[name])}" if comparable else ""
            yield ranges.headline(study.tables["ranges"], name, ours[name], measure, context)
        yield (
            "Each interval covers the assumed magnitudes, weather, outages, the fit of the markups and the "
            "order among tied providers. It takes the ERA's method as written, and the facts as the inputs "
            "give them."
        )
    else:
        yield from values.headlines(run)
    if (answer := largest_question(study)) is not None:
        who = "" if pd.isna(answer["data_needed"]) else f" Who could answer: {answer['data_needed']}."
        yield (
            f"The open question that matters most is “{answer['source']}”. With the answer "
            f"“{answer['level']}”, the peak margin value would be "
            f"{forms(study)['margin_peak'].printed(answer['margin_peak'])}.{who}"
        )
    yield Heading("Findings")


def section(study: Study) -> Section:
    blocks: list[Block] = [Heading("The 80% interval"), *_interval(study), *_causes(study)]
    if len(_variants(study, *QUESTIONS)):
        unsettled = (
            "Each of these has one true answer, which someone could give. They are not in the interval, but "
            "for the named orders among tied providers. In most intervals several units could hold a reserve "
            "at the same cost, and the rows “least” and “greatest” bound every such choice."
        )
        table = answers(study, *QUESTIONS)
        blocks += [Heading("Facts and open readings"), unsettled, Table("What each answer would give", table)]
    if len(_variants(study, "policy")):
        settled = "The ERA's text settles each of these, so they are choices and not doubts."
        table = answers(study, "policy").drop(columns="Who could answer")
        blocks += [Heading("Policy alternatives"), settled, Table("What each policy would give", table)]
    return Section("How sure the values are", blocks)


def answers(study: Study, *kinds: str) -> pd.DataFrame:
    """A row for each answer, under the study's own. The questions that move the peak value most are first."""
    ours, rows, shown = modelled(study.determination), _variants(study, *kinds), forms(study, VALUES)
    moves = (rows["margin_peak"] - ours["margin_peak"]).abs().groupby(rows["source"]).transform("max")
    rows = rows.loc[moves.sort_values(ascending=False, kind="stable").index]
    first = ~rows["source"].duplicated()
    columns = {
        "Answer": ["", *rows["level"]],
        **{
            measure.label: [measure.printed(value) for value in (ours[name], *rows[name])]
            for name, measure in shown.items()
        },
        "Who could answer": ["", *rows["data_needed"].fillna("").where(first, "")],
    }
    return pd.DataFrame(
        columns, pd.Index(["This study", *rows["source"].where(first, "")], name="Question"), dtype=object
    )


def _interval(study: Study) -> Iterator[Block]:
    if not _has_interval(study):
        yield "This study was run without the draws that give an interval."
        return
    draws, table, ours = _variants(study, "interval"), study.tables["ranges"], modelled(study.determination)
    charted = {name: each for name, each in forms(study, CHARTED).items() if draws[name].notna().any()}
    sampled = study.determination.summary["coverage"]["kind"] != "dates"
    yield (
        f"The base case was run {len(draws)} more times. Each run drew every assumed magnitude, "
        "its own weather and outages, one of the fits of the markups, and one of the "
        "named orders among tied providers. A further draw should fall inside it four times in five."
    ) + (SAMPLED if sampled else "")

    def draw(axes: Any, data: pd.DataFrame) -> None:
        for ax, (name, measure) in zip(axes.flat, charted.items(), strict=True):
            low, high = (end / measure.divisor for end in ranges.interval(table, name))
            ax.axvspan(low, high, color=style.CYAN, alpha=0.25, linewidth=0, label="80% interval")
            found = data[name].dropna().sort_values() / measure.divisor
            ax.plot(found, range(1, len(found) + 1), "o", ms=3, color=style.MODELLED, label="A draw")
            ax.axvline(ours[name] / measure.divisor, color=style.BLACK, linewidth=1, label="This study")
            ax.set(title=measure.label, xlim=(0, None), yticks=[])
            style.value_axis(ax, measure.unit, "x")
        style.legend(axes.flat[0])

    data = draws.set_index("level")[list(charted)]
    title, layout = "The draws, from lowest to highest", {"squeeze": False}
    yield Figure("draws", title, data, draw, "", 2.6, (1, len(charted)), layout)


def _causes(study: Study) -> Iterator[Block]:
    if (variants := _variants(study, *CAUSES)).empty:
        yield "What each assumption does alone was not measured in this study."
        return
    ours, table = modelled(study.determination), study.tables["ranges"]
    table = table[table["kind"].isin(CAUSES)]
    yield from ranges.ranking_chart(table, ours, forms(study, CHARTED))
    yield ranges.causes_table(table, ours, forms(study))
    needed = variants.groupby("source", sort=False)["data_needed"].first().fillna("")
    if len(needed := needed[needed != ""]):
        yield Table("What would narrow the interval", needed.rename_axis("Cause").to_frame("Data needed"))
    yield from ranges.variants_tables(variants, forms(study))
