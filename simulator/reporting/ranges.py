"""A study's ranges.csv in a report: headlines with their ranges, a table by kind, and the causes ranked."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from simulator.reporting import style
from simulator.reporting.digits import Measure, Measures
from simulator.reporting.page import Block, Figure, Headline, Section, Table

Values = Mapping[str, float]
KINDS = {
    "interval": ("80% interval", style.BLACK),
    "fact": ("Facts", style.VERMILION),
    "ties": ("Ties", style.ROSE),
    "convention": ("Conventions", style.INDIGO),
    "policy": ("Policies", style.GREY),
    "assumption": ("Assumptions", style.SAND),
    "calibration": ("Calibration", style.GREEN),
    "weather": ("Weather and outages", style.CYAN),
    "solver": ("Solver", style.GREY),
}
"""Each kind's label and colour."""
CHARTED_CAUSES = 16


def overall(table: pd.DataFrame, figure: str) -> tuple[float, float]:
    """The lowest and highest that any row gives a figure; NaN if it has none."""
    rows = table[table["figure"] == figure]
    return (rows["low"].min(), rows["high"].max()) if len(rows) else (math.nan, math.nan)


def interval(table: pd.DataFrame, figure: str) -> tuple[float, float]:
    return overall(table[table["kind"] == "interval"], figure)


def stated(table: pd.DataFrame, figure: str) -> tuple[float, float]:
    """The figure's interval, or if the study gives none, the widest of its ranges."""
    return (interval if (table["kind"] == "interval").any() else overall)(table, figure)


def headline(table: pd.DataFrame, figure: str, value: float, measure: Measure, context: str = "") -> Headline:
    drawn = (table["kind"] == "interval").any()
    low, high = stated(table, figure)
    parts = [
        f"{'80% interval' if drawn else 'Range'} {measure.range(low, high)}" if high > low else "",
        context,
    ]
    return Headline(measure.label, measure.within(value, low, high), ". ".join(filter(None, parts)))


def causes(table: pd.DataFrame, values: Values, measures: Measures) -> pd.DataFrame:
    """A row for each cause, with `FIGURE low` and `FIGURE high`. They are ranked by `size`: the mean, over
    the figures, of the cause's range as a share of the figure's widest."""
    rows = table[table["figure"].isin(list(measures)) & table["kind"].isin(list(KINDS))]
    ends = rows.groupby(["kind", "source", "figure"], sort=False).agg({"low": "min", "high": "max"})
    data = pd.DataFrame(index=ends.index.droplevel("figure").unique())
    widths = {}
    for figure in measures:
        own = ends[ends.index.get_level_values("figure") == figure].droplevel("figure").reindex(data.index)
        data[[f"{figure} low", f"{figure} high"]] = own.fillna(values[figure])
        low, high = overall(rows, figure)
        widths[figure] = (own["high"] - own["low"]).fillna(0.0) / (high - low if high > low else math.inf)
    data["size"] = pd.DataFrame(widths).mean(axis=1)
    return data.sort_values("size", ascending=False, kind="stable").reset_index("kind")


def ranking_chart(
    table: pd.DataFrame,
    values: Values,
    measures: Measures,
    reference: tuple[str, Values] | None = None,
    name: str = "ranges",
) -> Iterator[Figure]:
    """A panel for each of `measures`, and a bar for each cause. `reference` is someone else's figures, with
    their label. Nothing is drawn if no cause moves any figure."""
    measures = {figure: each for figure, each in measures.items() if not math.isnan(values[figure])}
    ranked = causes(table, values, measures)
    moving = ranked[ranked["size"] > 1e-6]
    if moving.empty:
        return

    def draw(axes: Any, data: pd.DataFrame) -> None:
        panels = np.atleast_1d(axes)
        for ax, (figure, measure) in zip(panels, measures.items(), strict=True):
            _draw_panel(ax, data, figure, measure)
            ax.axvline(values[figure] / measure.divisor, color=style.BLACK, linewidth=1, label="This study")
            if reference and not math.isnan(reference[1][figure]):
                at = reference[1][figure] / measure.divisor
                ax.axvline(at, color=style.VERMILION, linestyle="--", linewidth=1.1, label=reference[0])
        panels[0].set_yticks(range(len(data)), [style.wrap(source, 34) for source in data.index], size=8.5)
        panels[0].set_ylim(len(data) - 0.4, -0.6)
        style.legend(*panels)

    shown = moving.head(CHARTED_CAUSES)
    note = "Each bar runs from the lowest to the highest value that its cause can give."
    if len(shown) < len(ranked):
        note += f" The {len(shown)} widest of {len(ranked)} are shown."
    title = "What moves the values most"
    height = 1.6 + 0.29 * len(shown)
    yield Figure(
        name, title, shown.drop(columns="size"), draw, note, height, (1, len(measures)), {"sharey": True}
    )


def _draw_panel(ax: Axes, data: pd.DataFrame, figure: str, measure: Measure) -> None:
    low, high = (data[f"{figure} {end}"].to_numpy() / measure.divisor for end in ("low", "high"))
    for kind, (label, colour) in KINDS.items():
        rows = np.flatnonzero(data["kind"] == kind)
        if len(rows):
            ax.barh(rows, (high - low)[rows], 0.62, low[rows], color=colour, label=label)
    ax.use_sticky_edges = False
    ax.set_title(style.wrap(measure.label, 15))
    ax.tick_params(axis="y", length=0)
    ax.grid(axis="y", visible=False)
    ax.grid(axis="x", visible=True)
    ax.locator_params(axis="x", nbins=4)
    if low.min() >= 0 and low.min() < 0.3 * high.max():
        ax.set_xlim(left=0)
    style.value_axis(ax, measure.unit or measure.label, "x")


def causes_table(table: pd.DataFrame, values: Values, measures: Measures) -> Table:
    """Every cause's range, widest first."""
    ranked = causes(table, values, measures)
    columns = {
        each.label: list(map(each.range, ranked[f"{figure} low"], ranked[f"{figure} high"]))
        for figure, each in measures.items()
    }
    data = pd.DataFrame(
        {"Kind": [KINDS[kind][0] for kind in ranked["kind"]], **columns},
        ranked.index.rename("Cause"),
        dtype=object,
    )
    return Table("The range from each cause", data, folded=True)


def variants_tables(variants: pd.DataFrame, measures: Measures) -> Iterator[Block]:
    """Every variant that was run, and which of them history rules out."""
    dropped = variants[~variants["kept"].astype(bool)]
    if len(dropped):
        levels = dropped.groupby("source", sort=False)["level"].agg(
            lambda own: ", ".join(own) if len(own) < 3 else f"{len(own)} draws"
        )
        # A variant can fail the test narrowly, so the reader is told what leaving them out hides.
        name, first = next(iter(measures.items()))
        yield (
            "Each cause's range leaves out these variants, under which the back-cast is clearly worse: "
            f"{'; '.join(f'{source} ({own})' for source, own in levels.items())}. "
            f"They give “{first.label}” {first.range(dropped[name].min(), dropped[name].max())}."
        )
    columns = {each.label: list(map(each.printed, variants[name])) for name, each in measures.items()}
    kept = variants["kept"].astype(bool)
    data = pd.DataFrame({"Level": variants["level"], **columns, "Kept": kept}, dtype=object)
    yield Table("Every variant", data.set_axis(variants["source"].rename("Cause")), folded=True)


def section(
    tables: Mapping[str, pd.DataFrame],
    values: Values,
    measures: Measures,
    before: Iterable[Block] = (),
    after: Iterable[Block] = (),
) -> Section:
    """How a study begins: each answer with its range, the assumption that matters most, and the chart."""
    blocks = _opening(tables["ranges"], tables["variants"], values, measures)
    return Section("The answer and its range", [*before, *blocks, *after])


def in_money(table: pd.DataFrame, labels: Mapping[str, str]) -> Measures:
    """These figures in the one unit that suits the ends of their ranges."""
    size = table[["low", "high"]].abs().max(axis=None)
    return {figure: Measure.money(label, size) for figure, label in labels.items()}


def _opening(
    table: pd.DataFrame, variants: pd.DataFrame, values: Values, measures: Measures
) -> Iterator[Block]:
    yield from (headline(table, name, values[name], each) for name, each in measures.items())
    ranked = causes(table, values, measures).query("kind != 'interval' and size > 1e-6")
    if len(ranked):
        name = max(measures, key=lambda name: ranked[f"{name} high"].iloc[0] > ranked[f"{name} low"].iloc[0])
        ends = measures[name].range(ranked[f"{name} low"].iloc[0], ranked[f"{name} high"].iloc[0])
        yield (
            f"What matters most: {ranked.index[0]}. That alone gives “{measures[name].label}” a range "
            f"of {ends}."
        )
    yield from ranking_chart(table, values, dict(list(measures.items())[:3]))
    yield from variants_tables(variants, measures)
