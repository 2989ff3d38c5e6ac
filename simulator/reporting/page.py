"""What a report is made of, and how it becomes one offline HTML file.

    def draw(ax, data):
        style.lines(ax, data, "Price ($/MWh)")
        style.hour_axis(ax)
        style.legend(ax)

    prices = Section("Prices", ["A paragraph.", Table("Means", means, "${:,.2f}"),
                                Figure("price-by-hour", "Price by time of day", by_hour, draw)])
    write_page(Page("A study", [prices], notices=["Covers the full year."]), folder)

Every string is plain text and is escaped. Tables and figures are numbered in order.
"""

import base64
import io
import logging
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from importlib.metadata import version
from itertools import chain
from numbers import Real
from pathlib import Path
from typing import Any

import jinja2
import matplotlib.figure
import numpy as np
import pandas as pd
from matplotlib.backends.backend_agg import FigureCanvasAgg

from simulator.execution.executor import Executor
from simulator.execution.files import atomic_path, write_csv, write_text
from simulator.reporting import style
from simulator.reporting.digits import Printed, half_up

log = logging.getLogger("simulator")

UNDRAWN = (
    "Some names show as boxes in the figures, as no typeface here has their letters. Install one, such as "
    "Noto Sans CJK, delete Matplotlib's font cache, and draw the report again."
)
REPORT, WORD = "report.html", "report.docx"
MISSING = "\u2013"
DOLLARS, CENTS, WHOLE = "${:,.0f}", "${:,.2f}", "{:,.0f}"


@dataclass(frozen=True, eq=False)
class Table:
    """The index of `data` labels the rows, unless it is an unnamed RangeIndex.

    `formats` is a `str.format` pattern such as "{:.1%}" or "${:,.0f}" for every number, or patterns by
    column or row label (a row's wins). A `folded` table is closed on screen until it is clicked.
    The rows labelled in `muted` are set in grey, as someone else's figures are.
    """

    title: str
    data: pd.DataFrame
    formats: str | Mapping[Any, str] = field(default_factory=dict)
    note: str = ""
    folded: bool = False
    muted: Sequence[Any] = ()

    @property
    def labelled(self) -> bool:
        return self.data.index.name is not None or not isinstance(self.data.index, pd.RangeIndex)

    def turned(self, rows: str | None) -> "Table":
        """With its columns as rows, under the heading `rows`."""
        return replace(self, data=self.data.T.rename_axis(rows))

    def pattern(self, row: object, column: object) -> str | None:
        if isinstance(self.formats, str):
            return self.formats
        return self.formats.get(row) or self.formats.get(column)

    def cells(self) -> tuple[list[str], list[bool], list[list[str]]]:
        """The headings, which of the columns hold numbers, and the rows as text."""
        data = self.data
        headings = [show(column) for column in data.columns]
        numeric = [
            any(
                isinstance(value, Real | Printed) and not isinstance(value, bool) for value in column.dropna()
            )
            or column.isna().all()
            for _, column in data.items()
        ]
        rows = [
            [show(value, self.pattern(row[0], column)) for column, value in zip(data, row[1:], strict=True)]
            for row in data.itertuples(name=None)
        ]
        if self.labelled:
            headings, numeric = [str(data.index.name or ""), *headings], [False, *numeric]
            labels = [show(label, "{:g}") for label in data.index]
            rows = [[label, *row] for label, row in zip(labels, rows, strict=True)]
        return headings, numeric, rows


@dataclass(frozen=True, eq=False)
class Figure:
    """Saved as figures/`name`.png, with `data` beside it as CSV.

    `draw(axes, data)` is called in the house style, with what `subplots(*panels, **layout)` returns.
    """

    name: str
    title: str
    data: pd.DataFrame
    draw: Callable[[Any, pd.DataFrame], object]
    note: str = ""
    height_inches: float = 3.3
    panels: tuple[int, int] = (1, 1)
    layout: Mapping[str, Any] = field(default_factory=dict)

    @property
    def labels(self) -> str:
        """The text in its data, where any of a user's names are."""
        index = self.data.index.to_frame(index=False)
        cells = (each.select_dtypes(["object", "str"]).to_numpy().ravel() for each in (index, self.data))
        return "".join(map(str, {*self.data.columns, *chain.from_iterable(cells)}))

    @property
    def stem(self) -> str:
        return re.sub(r"[^a-z0-9]+", "-", self.name.lower()).strip("-")


@dataclass(frozen=True)
class Headline:
    """A result in large type, with a line of context. Neighbours stand side by side."""

    label: str
    value: str
    context: str = ""


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True, eq=False)
class Glossary:
    meanings: Mapping[str, str]


Block = str | Table | Figure | Headline | Heading | Bullets | Glossary


def texts(block: Block) -> list[str]:
    """Every piece of text in a block, and in a figure's data."""
    match block:
        case Table():
            headings, _, rows = block.cells()
            return [block.title, *headings, *chain.from_iterable(rows), block.note]
        case Figure():
            return [block.title, *map(str, block.data.columns), block.note]
        case Headline():
            return [block.label, block.value, block.context]
        case Heading():
            return [block.text]
        case Bullets():
            return list(block.items)
        case Glossary():
            return [*block.meanings, *block.meanings.values()]
    return [block]


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Page:
    """`notices` say what period the results cover and which inputs were stand-ins.

    `files` are the report and those beside it, by their labels, which all link to one another.
    """

    title: str
    sections: Sequence[Section]
    notices: Sequence[str] = ()
    subtitle: str = ""
    files: Mapping[str, str] = field(default_factory=dict)

    def blocks(self, kind: type) -> Iterator[Any]:
        """The tables or figures, say, in the order that numbers them."""
        return (block for section in self.sections for block in section.blocks if isinstance(block, kind))

    @property
    def numbers(self) -> dict[Block, int]:
        return {block: n for kind in (Table, Figure) for n, block in enumerate(self.blocks(kind), 1)}


def labelled(title: str, figures: dict[str, dict], rows: dict[str, tuple[str, str]], note: str = "") -> Table:
    """A column for each entry of `figures`, and a row for each of `rows`: its label and format by key."""
    return tabled(title, pd.DataFrame(figures, dtype=float).reindex(list(rows)).T, rows, note).turned(None)


def tabled(
    title: str,
    data: pd.DataFrame,
    columns: Mapping[str, tuple[str, str]],
    note: str = "",
    folded: bool = False,
) -> Table:
    """Those of `columns` that `data` has. Each has its heading and format."""
    headings = {name: heading for name, (heading, _) in columns.items()}
    return Table(
        title, data.filter(list(columns)).rename(columns=headings), dict(columns.values()), note, folded
    )


def write_page(page: Page, folder: Path, executor: Executor | None = None) -> Path:
    """Write report.html and figures/ into `folder`, and return the report's path."""
    figures = list(page.blocks(Figure))
    if len({figure.stem for figure in figures}) < len(figures):
        raise ValueError(f"figure names must differ: {[figure.stem for figure in figures]}")
    if not style.can_draw("".join(figure.labels for figure in figures)):
        log.warning(UNDRAWN)
        page = replace(page, notices=[*page.notices, UNDRAWN])
    rendered = {}
    # Starting workers would take as long as ten figures, so they are used only if they are running.
    if executor and executor.has_processes:
        rendered = dict(zip(figures, executor.map(_png, map(_drawn, figures)), strict=True))
    images = {figure: save_figure(figure, folder / "figures", rendered.get(figure)) for figure in figures}
    html = template("page.html").render(
        page=page,
        kind=lambda block: "paragraph" if isinstance(block, str) else type(block).__name__.lower(),
        numbers=page.numbers,
        images={figure: base64.b64encode(image).decode() for figure, image in images.items()},
        version=version("reservesim"),
    )
    report = folder / REPORT
    write_text(report, html.replace("\u2212$", "\u2212&NoBreak;$"))  # or a line may end at the minus
    return report


def template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("simulator.reporting"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template(name)


def _drawn(figure: Figure) -> matplotlib.figure.Figure:
    size = (style.WIDTH_INCHES, figure.height_inches)
    with style.house_style():
        canvas = matplotlib.figure.Figure(size, style.DOTS_PER_INCH, layout="constrained")
        figure.draw(canvas.subplots(*figure.panels, **figure.layout), figure.data)
    return canvas


def _png(drawn: matplotlib.figure.Figure) -> bytes:
    with style.house_style():
        FigureCanvasAgg(drawn).print_png(image := io.BytesIO())  # `savefig` would draw it twice
    return image.getvalue()


def save_figure(figure: Figure, folder: Path, image: bytes | None = None) -> bytes:
    """Write a figure and its data into `folder`, and return the PNG. `image` is that, if it has been made."""
    image = image or _png(_drawn(figure))
    with atomic_path(folder / f"{figure.stem}.png") as path:
        path.write_bytes(image)
    data = figure.data
    if not any(data.index.names) and not isinstance(data.index, pd.RangeIndex):
        data = data.rename_axis("index")  # only a named index is written
    write_csv(data, folder / f"{figure.stem}.csv", float_format="%.8g")
    return image


def count(number: float, noun: str) -> str:
    return f"{number:,.0f} {noun}" + ("" if number == 1 else "s")


def dollars(amount: float) -> str:
    """Short enough for a headline."""
    if abs(amount) < 1e6:
        return show(amount, DOLLARS)
    return show(amount / 1e6, "${:,.1f}m" if abs(amount) < 1e9 else "${:,.0f}m")


def show(value: Any, pattern: str | None = None) -> str:
    """A value as a report prints it: a dash if missing, and a true minus sign before any currency sign."""
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return MISSING
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, pd.Timestamp):
        return f"{value.day} {value:%b %Y}" + ("" if value == value.normalize() else f" {value:%H:%M}")
    if not isinstance(value, Real):
        return str(value)
    number: Any = value
    pattern = pattern or ("{:,}" if isinstance(value, int | np.integer) else "{:,.2f}")
    # Arithmetic would strip an estimate of its standard error.
    size = pattern.format(half_up(number) if type(number) in (float, np.float64) else abs(number))
    if size == pattern.format(0):
        return size.replace("+", "")
    if number < 0:
        return "\u2212" + size.replace("+", "")
    return "+" + size.replace("+", "") if "+" in pattern else size
