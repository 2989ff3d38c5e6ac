"""Which report, workbook and explorer a folder of stored results gets."""

from dataclasses import replace
from pathlib import Path

from simulator.execution.executor import Executor
from simulator.reporting import explore, run
from simulator.reporting.page import REPORT, WORD, Page, write_page
from simulator.reporting.terms import defined
from simulator.reporting.workbook import write_workbook
from simulator.runs.store import loading as store
from simulator.studies.backcast import report as backcast
from simulator.studies.determination import report as determination

Stored = store.Study | store.Run

# The explorer of more facility-intervals than this takes minutes to write, so it waits to be asked for.
MOST_EXPLORED = 20_000_000


def load(folder: Path) -> Stored:
    return store.load_study(folder) if "scenarios" in store.read_summary(folder) else store.load_run(folder)


def write_report(stored: Stored, into: Path, executor: Executor | None = None, docx: bool = False) -> None:
    """Write report.html, figures/, a workbook and explore.html, and with `docx` a Word document."""
    files = {"Report": REPORT, "Workbook": _workbook(stored)}
    size = sum(len(each.intervals) * len(each.tables["facilities"]) for each in _explored(stored).values())
    if size <= MOST_EXPLORED:
        explore.write_explorer(_explored(stored), into / explore.FILE, files)
    if size <= MOST_EXPLORED or (stored.folder / explore.FILE).exists():
        files["Explorer"] = explore.FILE
    page = replace(defined(_page(stored)), files=files | ({"Word": WORD} if docx else {}))
    write_page(page, into, executor)
    if docx:
        from simulator.reporting.word import write_word  # slow to import, and seldom asked for

        write_word(page, into / "figures", into / WORD)
    runs = stored.scenarios if isinstance(stored, store.Study) else {stored.summary["name"]: stored}
    write_workbook(page, runs, into / files["Workbook"])


def write_explorer(stored: Stored, into: Path) -> None:
    files = {"Report": REPORT, "Workbook": _workbook(stored)}
    there = {label: name for label, name in files.items() if (stored.folder / name).exists()}
    explore.write_explorer(_explored(stored), into / explore.FILE, there)


def _page(stored: Stored) -> Page:
    if isinstance(stored, store.Study):
        return determination.build_page(stored)
    return (backcast if stored.summary["kind"] == "backcast" else run).build_page(stored)


def _workbook(stored: Stored) -> str:
    determined = isinstance(stored, store.Study) and stored.determination.payment == "administered"
    return "determination.xlsx" if determined else "results.xlsx"


def _explored(stored: Stored) -> dict[str, store.Run]:
    """The run that the report is about comes first."""
    if isinstance(stored, store.Run):
        return run.labelled_runs(stored)
    runs = {stored.summary["determination"]: stored.determination} | stored.scenarios
    return runs | ({"Back-cast": stored.backcast} if stored.backcast else {})
