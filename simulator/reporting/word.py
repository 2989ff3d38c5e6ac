"""A report as a Word document, with the headings, tables and captions that Word knows as such."""

import datetime
import io
import re
from collections.abc import Mapping
from importlib.metadata import version
from itertools import groupby
from pathlib import Path
from typing import Any

import docx
import numpy as np
import pandas as pd
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Mm, Pt, RGBColor

from simulator.execution.files import atomic_path
from simulator.reporting.page import Block, Bullets, Figure, Glossary, Heading, Headline, Page, Table

NAVY, MUTED = RGBColor(0x12, 0x34, 0x4D), RGBColor(0x55, 0x62, 0x6C)
TEXT_WIDTH_MM, CELL_MARGINS_MM, LETTER_MM_PER_POINT, LONGEST_WORD = 170, 4.0, 0.23, 14
# XML has no way to hold these, and a pasted name can bring one.
CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")


def write_word(page: Page, figures: Path, path: Path) -> None:
    """`figures` is the folder that the page's figures were saved in."""
    document, numbers = _blank(page), page.numbers
    _paragraph(document, page.title, "Title")
    if page.subtitle:
        _paragraph(document, page.subtitle, "Subtitle")
    for notice in page.notices:
        _paragraph(document, notice, "Note")
    if len(page.sections) > 3:
        _contents(document, page)
    for number, section in enumerate(page.sections, 1):
        heading = _paragraph(document, f"{number}  {section.title}", "Heading 1")
        heading._p.insert(1, _xml("w:bookmarkStart", id=number, name=f"section{number}"))
        heading._p.append(_xml("w:bookmarkEnd", id=number))
        for are_headlines, blocks in groupby(section.blocks, lambda block: isinstance(block, Headline)):
            if are_headlines:
                _grid(document, _headlines(list(blocks)))
                continue
            for block in blocks:
                _block(document, block, numbers, figures)
    with atomic_path(path) as partial:
        document.save(partial)


def _blank(page: Page) -> Any:
    """A4, in the report's colours, with none of the template's own metadata."""
    document: Any = docx.Document()
    about, layout, styles = document.core_properties, document.sections[0], document.styles
    about.title, about.language = CONTROL_CHARACTERS.sub("", page.title), "en-AU"
    about.author = about.last_modified_by = f"reservesim {version('reservesim')}"
    about.comments, about.created = "", datetime.datetime.now(datetime.UTC)
    about.modified = about.created
    layout.page_width, layout.page_height = Mm(210), Mm(297)
    layout.left_margin = layout.right_margin = layout.top_margin = layout.bottom_margin = Mm(20)
    styles["Normal"].font.name, styles["Normal"].font.size = "Calibri", Pt(10.5)
    styles["Normal"].paragraph_format.space_after = Pt(6)
    for name in ("Title", "Heading 1", "Heading 2", "Caption"):
        styles[name].font.color.rgb = NAVY
    styles["Caption"].paragraph_format.keep_with_next = True
    styles["Caption"].paragraph_format.space_before = Pt(10)
    for name, points, after in (
        ("Note", 8.5, 6),
        ("Cell", 8.5, 1),
        ("Narrow cell", 7, 1),
        ("toc 1", 10.5, 1),
    ):
        style = styles.add_style(name, styles["Normal"].type)
        style.base_style, style.font.size = styles["Normal"], Pt(points)
        style.paragraph_format.space_after, style.paragraph_format.line_spacing = Pt(after), 1
    styles["Cell"].paragraph_format.space_before = styles["Narrow cell"].paragraph_format.space_before = Pt(2)
    styles["Title"].font.size = Pt(22)
    styles["Note"].font.color.rgb = styles["Subtitle"].font.color.rgb = MUTED
    footer = layout.footer.paragraphs[0]
    footer.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    _field(footer, "PAGE", "1")
    return document


def _xml(tag: str, **attributes: object) -> Any:
    """For the few parts of Word's format that python-docx has no call for."""
    return OxmlElement(tag, {qn(f"w:{name}"): str(value) for name, value in attributes.items()})


def _paragraph(holder: Any, text: str, style: str = "Normal") -> Any:
    joined = text.replace("\u2212$", "\u2212\u2060$")  # or a line may end at the minus
    return holder.add_paragraph(CONTROL_CHARACTERS.sub("", joined), style)


def _field(paragraph: Any, instruction: str, shown: str) -> None:
    """Text that Word keeps up to date."""
    field = _xml("w:fldSimple", instr=instruction)
    field.append(paragraph.add_run(shown)._r)
    paragraph._p.append(field)


def _contents(document: Any, page: Page) -> None:
    _paragraph(document, "Contents", "TOC Heading")
    for number, section in enumerate(page.sections, 1):
        entry = _paragraph(document, f"{number}  {section.title}", "toc 1")
        link = _xml("w:hyperlink", anchor=f"section{number}")
        link.append(entry.runs[0]._r)
        entry._p.append(link)


def _block(document: Any, block: Block, numbers: Mapping[Block, int], figures: Path) -> None:
    match block:
        case str():
            _paragraph(document, block)
        case Heading():
            _paragraph(document, block.text, "Heading 2")
        case Bullets():
            for item in block.items:
                _paragraph(document, item, "List Bullet")
        case Glossary():
            for term, meaning in block.meanings.items():
                paragraph = _paragraph(document, f"{term}: ", "Note")
                paragraph.runs[0].bold = paragraph.paragraph_format.keep_with_next = True
                paragraph.add_run(meaning)
        case Table():
            _caption(document, "Table", numbers[block], block.title)
            _grid(document, block)
        case Figure():
            _caption(document, "Figure", numbers[block], block.title)
            image = io.BytesIO((figures / f"{block.stem}.png").read_bytes())
            picture = document.add_picture(image, width=Mm(TEXT_WIDTH_MM))
            picture._inline.docPr.set("descr", CONTROL_CHARACTERS.sub("", block.title))
            document.paragraphs[-1].paragraph_format.keep_with_next = True
            _paragraph(document, block.note, "Note")


def _caption(document: Any, kind: str, number: int, title: str) -> None:
    caption = _paragraph(document, f"{kind} ", "Caption")
    _field(caption, f"SEQ {kind} \\* ARABIC", str(number))
    caption.add_run(CONTROL_CHARACTERS.sub("", f". {title}"))


def _headlines(headlines: list[Any]) -> Table:
    data = pd.DataFrame([(each.label, each.value, each.context or None) for each in headlines])
    return Table(
        "",
        data.set_axis(["Result", "Value", "Context"], axis=1).set_index("Result").dropna(axis=1, how="all"),
    )


def _grid(document: Any, table: Table) -> None:
    headings, numeric, rows = table.cells()
    grid = document.add_table(0, len(headings), "Light List Accent 1")
    grid._tbl.tblPr.find(qn("w:tblLook")).attrib.update({qn("w:firstColumn"): "0", qn("w:val"): "0420"})
    style = document.styles["Narrow cell" if len(headings) > 6 else "Cell"]
    for column, width in zip(grid.columns, _widths_mm(headings, rows, style.font.size.pt), strict=True):
        column.width = Mm(width)
    for number, texts in enumerate([headings, *rows]):
        row = grid.add_row()
        row._tr.get_or_add_trPr().append(_xml("w:cantSplit"))
        if not number:
            row._tr.trPr.append(_xml("w:tblHeader"))
        for cell, text, right in zip(row.cells, texts, numeric, strict=True):
            paragraph = cell.paragraphs[0]
            paragraph.text, paragraph._p.style = CONTROL_CHARACTERS.sub("", text), style.style_id
            paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT if right else None
            # A short table stays on one page, with its note.
            paragraph.paragraph_format.keep_with_next = len(rows) < 20 or not number
    _paragraph(document, table.note, "Note").paragraph_format.space_before = Pt(3)


def _widths_mm(headings: list[str], rows: list[list[str]], points: float) -> np.ndarray:
    """Each column has room for its longest word or number. What is left goes to those with longer text."""
    columns = list(zip(headings, *rows, strict=True))
    word = np.array([max(len(word) for text in own for word in text.split(" ")) for own in columns])
    line = np.array([max(map(len, own[1:]), default=0) for own in columns])
    least_mm = CELL_MARGINS_MM + LETTER_MM_PER_POINT * points * word.clip(max=LONGEST_WORD)
    wanted = (line - word).clip(1, 40)
    widths_mm = least_mm + max(TEXT_WIDTH_MM - least_mm.sum(), 0) * wanted / wanted.sum()
    return widths_mm * TEXT_WIDTH_MM / widths_mm.sum()
