"""The edition that a regulator may release.

It is not the full report with parts taken out. `released` copies a short list of market-wide numbers from the
results, and `page` sets them in words of its own. So no name, description or table of a user's can reach it,
whatever is later added to the results or the full report.
"""

from dataclasses import replace
from pathlib import Path

from simulator.reporting.page import REPORT, WORD, write_page
from simulator.reporting.terms import defined
from simulator.reporting.word import write_word
from simulator.reporting.workbook import write_workbook
from simulator.runs.store.loading import Run, Study
from simulator.studies.results.public.page import build_page
from simulator.studies.results.public.released import released


def write_public(stored: Study | Run, into: Path, docx: bool) -> None:
    files = {"Report": REPORT, "Workbook": "tables.xlsx"} | ({"Word": WORD} if docx else {})
    page = replace(defined(build_page(released(stored))), files=files)
    write_page(page, into)
    write_workbook(page, {}, into / files["Workbook"])
    if docx:
        write_word(page, into / "figures", into / WORD)
