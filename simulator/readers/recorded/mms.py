"""AEMO's MMS tables, as its CSV reports or as Parquet files, read in batches and only for some days."""

import csv
import hashlib
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import pandas as pd
import pyarrow

from simulator.tables.sources import MAX_LINE_BYTES, MAX_ZIP_DEPTH, refuse

DAY = pd.Timedelta(days=1)
DATE = "SETTLEMENTDATE"
BATCH_ROWS = 200_000
SUFFIXES = (".csv", ".zip", ".tar", ".tar.gz", ".tar.xz", ".parquet")
TEXT = (
    *("DUID", "BIDTYPE", "DIRECTION", "REGIONID", "DISPATCHTYPE", "SCHEDULE_TYPE", "STATIONID"),
    *("PARTICIPANTID", "GENSETID", "CO2E_ENERGY_SOURCE", "INTERCONNECTORID", "PERIODTYPE"),
)
TIMES = (
    DATE,
    "INTERVAL_DATETIME",
    "TRADINGPERIOD",
    "BIDOFFERDATE",
    "FIRSTDISPATCH",
    "START_DATE",
    "END_DATE",
)
# PRICE_AND_DEMAND files shorten this heading.
RENAMED = {"REGION": "REGIONID"}
FAULTS = (
    *(zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError, pyarrow.ArrowException),
    *(EOFError, OSError, pd.errors.ParserError),
)


@dataclass(frozen=True)
class Layout:
    """A table's `name`, and the columns that are read. A report's I row may call it by its `mark` instead."""

    name: str
    needed: tuple[str, ...]
    optional: tuple[str, ...] = ()
    mark: str = ""

    @property
    def dated(self) -> bool:
        return DATE in self.needed


Batch = tuple[Layout, pd.DataFrame]


class Reader:
    """Reads the rows whose SETTLEMENTDATE is on the calendar days from `first` to `last`.

    `hashes` has the SHA-256 of each file that gave any rows, and `files` the first to give each table.
    """

    def __init__(self, layouts: Sequence[Layout], first: pd.Timestamp, last: pd.Timestamp) -> None:
        self.layouts, self.first, self.end = layouts, first, last + DAY
        self.hashes: dict[str, str] = {}
        self.files: dict[str, str] = {}
        self._days = re.compile("|".join(pd.date_range(first, last).strftime("%Y.%m.%d")).encode())

    def batches(self, folders: Sequence[Path]) -> Iterator[Batch]:
        for folder in folders:
            if not folder.is_dir():
                raise refuse(folder, "is not a folder. Give the folder that holds AEMO's files.")
            for path in sorted(folder.rglob("*")):
                if not (path.is_file() and self._may_help(path.name)):
                    continue
                used = False
                for layout, table in self._of_file(path):
                    self.files.setdefault(layout.name, str(path))
                    used = True
                    yield layout, table
                if used:
                    with path.open("rb") as file:
                        digest = hashlib.file_digest(file, "sha256").hexdigest()
                    self.hashes[path.relative_to(folder).as_posix()] = digest

    def _may_help(self, name: str) -> bool:
        """AEMO's names hold a date: the day of a report, or the first of an archive's month."""
        name = name.rpartition("/")[2]
        if name.startswith((".", "~$")) or not name.lower().endswith(SUFFIXES):
            return False
        stamp = re.search(r"[_#](20\d\d[01]\d[0-3]\d)(\d{4})?[_.]", name)
        layout = self._named_in(name)
        if not stamp or (layout and not layout.dated):
            return True
        day = pd.to_datetime(stamp[1], format="%Y%m%d", errors="coerce")
        whole_month = stamp[1].endswith("01") and stamp[2] == "0000"
        return not (day >= self.end + DAY or day + (32 if whole_month else 2) * DAY < self.first)

    def _named_in(self, name: str) -> Layout | None:
        name = name.rpartition("/")[2].upper()
        return next(
            (x for x in self.layouts if re.search(rf"(?<![A-Z]){x.name}(?![A-Z]|_[A-Z])", name)), None
        )

    def _of_file(self, path: Path) -> Iterator[Batch]:
        try:
            found = self._of_parquet(path) if path.suffix.lower() == ".parquet" else self._of_text(path)
            for layout, table in found:
                if len(table := self._typed(layout, table, path)):
                    yield layout, table
        except FAULTS:
            raise refuse(path, "is damaged, cut short or cannot be opened. Get it again.") from None

    def _of_parquet(self, path: Path) -> Iterator[Batch]:
        if not (layout := self._named_in(path.name)):
            return
        from pyarrow import dataset  # every study imports this module, and few have Parquet files

        data = dataset.dataset(path, format="parquet")
        columns = _columns(layout, data.schema.names, path)
        within = None
        if layout.dated:
            first, end = self.first, self.end
            # NEMOSIS keeps every column as AEMO's text unless it is asked not to.
            if not pyarrow.types.is_temporal(data.schema.field(DATE).type):
                first, end = f"{first:%Y/%m/%d}", f"{end:%Y/%m/%d}"
            within = (dataset.field(DATE) >= first) & (dataset.field(DATE) < end)
        for fragment in data.get_fragments():
            for group in fragment.split_by_row_group(within):
                for batch in group.to_table(columns=columns, filter=within).to_batches(BATCH_ROWS):
                    yield layout, batch.to_pandas()

    def _of_text(self, path: Path) -> Iterator[Batch]:
        """An archive has hundreds of short reports, so their rows are gathered before they are parsed."""
        waiting = defaultdict[tuple[Layout, bytes], list[bytes]](list)

        def parsed(layout: Layout, header: bytes) -> Batch:
            text = io.BytesIO(b"".join([header, *waiting.pop((layout, header))]))
            columns = _columns(layout, _cells(header), path)
            kinds = dict.fromkeys([*TEXT, *TIMES, *RENAMED], str)
            return layout, pd.read_csv(text, usecols=columns, dtype=kinds, encoding="latin-1")

        with path.open("rb") as file:
            for name, member in self._members(str(path), file, depth=0):
                for layout, header, line in self._lines(name, member):
                    waiting[layout, header].append(line)
                    if len(waiting[layout, header]) == BATCH_ROWS:
                        yield parsed(layout, header)
        for key in list(waiting):
            yield parsed(*key)

    def _members(self, name: str, file: IO[bytes], depth: int) -> Iterator[tuple[str, IO[bytes]]]:
        if name.lower().endswith(".csv"):
            yield name, file
        elif depth >= MAX_ZIP_DEPTH:
            raise refuse(name, f"is in archives nested more than {MAX_ZIP_DEPTH} deep. Unpack them.")
        elif name.lower().endswith(".zip"):
            with zipfile.ZipFile(file) as archive:
                for inner in filter(self._may_help, sorted(archive.namelist())):
                    with archive.open(inner) as member:
                        yield from self._members(f"{name}/{inner}", member, depth + 1)
        elif not name.lower().endswith(".parquet"):
            with tarfile.open(fileobj=file) as bundle:
                for entry in bundle:
                    if self._may_help(entry.name) and entry.isfile() and (own := bundle.extractfile(entry)):
                        yield from self._members(f"{name}/{entry.name}", own, depth + 1)

    def _lines(self, name: str, file: IO[bytes]) -> Iterator[tuple[Layout, bytes, bytes]]:
        """Each wanted row and its header. A file that is not an MMS report is one table, as its name says."""
        lines = iter(lambda: file.readline(MAX_LINE_BYTES), b"")
        header = next(lines, b"").removeprefix(b"\xef\xbb\xbf")
        if not header.startswith(b"C,"):
            if layout := self._named_in(name):
                yield from ((layout, header, line.rstrip() + b"\n") for line in lines)
            return
        layout, finished = None, False
        for line in lines:
            if line.startswith(b"I,"):
                header, (_, report, table, *_) = line, [*_cells(line), ""]
                layout = next(
                    (x for x in self.layouts if x.name == table or x.mark == f"{report},{table}"), None
                )
            elif line.startswith(b"C,"):
                finished = b"END OF REPORT" in line
            elif layout and line.startswith(b"D,") and (not layout.dated or self._days.search(line)):
                yield layout, header, line
        if not finished:
            raise refuse(name, "does not finish with END OF REPORT, so it was cut short. Download it again.")

    def _typed(self, layout: Layout, table: pd.DataFrame, path: Path) -> pd.DataFrame:
        """An intervention adds a second, physical run; the ordinary run is the one that sets prices."""
        table = table.rename(columns=RENAMED).reindex(columns=[*layout.needed, *layout.optional])
        for column, cells in table.items():
            if column in TEXT:
                table[column] = cells.astype(object).fillna("").astype(str)
                continue
            if column in TIMES:
                table[column] = pd.to_datetime(cells, format="ISO8601", errors="coerce").dt.as_unit("s")
            else:
                table[column] = pd.to_numeric(cells, errors="coerce")
            unread = cells[table[column].isna() & cells.notna()]
            if len(unread := unread[unread != ""]):
                fault = f"has {str(unread.iloc[0])[:40]!r} in {layout.name}'s column {column}"
                raise refuse(path, f"{fault}, which is not as AEMO writes it. Download the file again.")
        if layout.dated:
            table = table[(table[DATE] >= self.first) & (table[DATE] < self.end)]
        return table[table["INTERVENTION"].fillna(0) == 0] if "INTERVENTION" in table else table


def _cells(line: bytes) -> list[str]:
    return next(csv.reader([line.decode("latin-1").strip()]), [])


def _columns(layout: Layout, headings: Sequence[str], path: Path) -> list[str]:
    known = {RENAMED.get(heading, heading): heading for heading in headings}
    if missing := [column for column in layout.needed if column not in known]:
        raise refuse(path, f"lacks {', '.join(missing)}, of the table {layout.name}. Restore AEMO's columns.")
    return [known[column] for column in (*layout.needed, *layout.optional) if column in known]
