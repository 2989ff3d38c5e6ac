from functools import cache

import pytest

from simulator.tables import rows
from simulator.tables.remarks import collecting_remarks


@cache
def read_once(path, row_class):
    with collecting_remarks():
        return rows.read_rows(path, row_class)


@pytest.fixture
def tables_read_once(monkeypatch):
    """For hundreds of cases that are made from the same unchanged files."""
    monkeypatch.setattr("simulator.readers.changes.read_rows", lambda *given: list(read_once(*given)))
