"""Reading and checking a case: the tables in inputs/, changed by a line of scenarios or by the back-cast."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial, reduce
from pathlib import Path
from typing import Any

from simulator.readers import series, services
from simulator.readers.changes import (
    Changes,
    ScenarioHeading,
    Tables,
    change_rows,
    changed_settings,
    merged,
    merged_files,
    read_changes,
    read_tables,
)
from simulator.readers.checks.consistency import setting_inconsistencies
from simulator.readers.checks.files import stray_files
from simulator.readers.checks.given import following_changes, given_inconsistencies, imply_regions
from simulator.readers.fitted_costs import stale_fit
from simulator.readers.given import GIVEN, Given, read_given
from simulator.readers.inputs import CASE_TABLES, IN_FORCE, TABLES, Inputs, Removed, table_path
from simulator.readers.merging import warn_of_dropped_rows
from simulator.readers.period import UNDATED, Dates, for_dates
from simulator.readers.recorded import market as recorded
from simulator.readers.recorded.record import MarketRecord
from simulator.readers.resizing import recorded_in_mw, with_recorded_sizes
from simulator.readers.schemas.settings import Settings
from simulator.readers.series_files import read_steps
from simulator.readers.shorthand import expand_shorthand
from simulator.readers.study_files import (
    BACKCAST,
    PRICES,
    SETTINGS,
    STAND_INS,
    case_files,
    file_hashes,
    file_label,
    file_that_sets,
    has_backcast,
    has_own_demand,
    has_own_history,
    is_replay,
    lineage,
    scenario_files,
    study_folder,
    table_files,
    written_keys,
    written_settings,
)
from simulator.readers.what_if import what_if
from simulator.system import InputError, Problem
from simulator.tables.confinement import table_within
from simulator.tables.names import simplified
from simulator.tables.remarks import collecting_caveats, collecting_remarks
from simulator.tables.sources import find_table
from simulator.tables.steps import Steps


def read_scenario(
    study_dir: Path | str, name: str, changes: Mapping[str, Any] | None = None, dates: Dates = UNDATED
) -> Inputs:
    """`changes` are made last, each to a setting or a cell: see `what_if`. Any `dates` choose the years."""
    folder = study_folder(study_dir)
    line = lineage(folder, name)
    inputs = _read(folder, line, changes or {}, dates=dates)
    return replace(inputs, compare_with=_comparator(inputs, line))


def read_backcast(
    study_dir: Path | str, changes: Mapping[str, Any] | None = None, dates: Dates = UNDATED
) -> Inputs:
    folder = study_folder(study_dir)
    if not has_backcast(folder):
        advice = f"Add actual prices as {PRICES.as_posix()}, or use `reservesim simulate` to run it."
        raise InputError(Problem(f"{folder.resolve()} has no back-cast. {advice}"))
    if (folder / BACKCAST).is_file() or not has_own_demand(folder):
        own = read_changes(folder / BACKCAST, "backcast")
    else:
        own = Changes("backcast", folder / BACKCAST, ScenarioHeading(parent="base"), {})
    parents = lineage(folder, own.heading.parent, own.file) if own.heading.parent else []
    return _read(folder, [*parents, own], changes or {}, replayed=True, dates=dates)


def read_replay(folder: Path, name: str, changes: Mapping[str, Any], record: MarketRecord) -> Inputs:
    """A scenario of a study for which that is so."""
    return _read(folder, lineage(study_folder(folder), name), changes, replayed=True, record=record)


def read_settings(study_dir: Path | str) -> Settings:
    """The study's own settings, before any scenario's changes."""
    folder = study_folder(study_dir)
    return _settings(folder, [], _given(folder, [], case_files(folder, [])))


def _given(folder: Path, line: Sequence[Changes], files: dict[str, Path]) -> Given | None:
    if not any(name in files for name in GIVEN):
        return None
    market = reduce(merged, (changes.settings for changes in line), written_settings(folder)).get("market")
    return read_given(files, market if isinstance(market, dict) else {})


def _settings(
    folder: Path, line: Sequence[Changes], given: Given | None, dates: Dates = UNDATED, outlook: bool = False
) -> Settings:
    written = written_settings(folder)
    own = merged(given.default_settings(), written) if given else written
    layers = [(own, folder / SETTINGS), *((each.settings, each.file) for each in line)]
    fixed = any("year" in each.settings for each in line if each.name != "backcast")
    settings = changed_settings(Settings, layers)
    if given and not any("year" in each for each in (written, *(each.settings for each in line))):
        year = settings.year_of(given.index[0])
        settings = settings.during(year, year)
    return for_dates(settings, dates, given, outlook=outlook, fixed=fixed)


def _comparator(inputs: Inputs, line: list[Changes]) -> str | None:
    """The case named by `compare_with`, or else the nearest ancestor, provided it is alike in markups."""

    def alike(other: list[Changes]) -> bool:
        return _read(inputs.folder, other, inputs.changes, dates=inputs.dates).marked_up == inputs.marked_up

    file, named = line[-1].file, line[-1].heading.compare_with
    if named is None:
        ancestors = (line[:length] for length in range(len(line) - 1, 0, -1))
        return next((other[-1].name for other in ancestors if alike(other)), None)
    if named == inputs.name:
        raise InputError(Problem("compare_with names this scenario itself. Name another.", str(file)))
    if not alike(lineage(inputs.folder, named, file)):
        message = (
            f"compare_with: only one of {inputs.name!r} and {named!r} has markups, so their difference would "
            "mislead. Name a case with the same offers.markups setting."
        )
        raise InputError(Problem(message, str(file)))
    return named


def _checked(
    folder: Path,
    files: dict[str, Path],
    line: Sequence[Changes],
    record: MarketRecord | None,
    dates: Dates,
    replayed: bool,
) -> tuple[Settings, dict[str, Steps], Tables, Given | None, Removed]:
    """Every fault at once. A table with faults of its own is left out of the checks between tables."""
    tables, problems = read_tables(CASE_TABLES, files)
    _warn_of_rows_replaced(folder, files, tables)
    products = {row.product for row in tables.get("reserves", [])}
    given = recorded.add_fleet(tables, record) if record else None
    unchanged = {name: list(rows) for name, rows in tables.items()}
    as_read = unchanged.get("facilities", [])
    settings, steps, varying = None, list[Steps](), dict[str, Steps]()
    try:
        given = given or _given(folder, line, files)
        outlook = bool(tables.get("outlook")) or any("outlook" in each.heading.add for each in line)
        settings = _settings(folder, line, given, dates, outlook and not replayed)
        steps = read_steps(files, settings, given)
        if record:
            idle = products - {row.product for row in tables.get("reserves", [])}
            settings = recorded.without_products(settings, idle)
            recorded.add_outcomes(tables, record, settings)
        varying = series.varying_settings(steps, settings, line)
    except InputError as error:
        if settings or (not given and any(name in files for name in GIVEN)):  # the tables depend on these
            raise InputError([*problems, *error.problems]) from None
        problems = [*error.problems, *problems]
    problems += _change(folder, tables, [each for each in steps if not series.is_setting(each)], line)
    if record and settings and settings.replay and settings.replay.link_limits:
        recorded.add_forced_flows(tables, record)
    expand_shorthand(tables)
    if given:
        given = following_changes(given, as_read, tables.get("facilities", as_read))
        imply_regions(tables, given)
        problems += given_inconsistencies(services.in_force(tables), given)
    if "facilities" in tables and not record:
        traced = recorded_in_mw(tables["facilities"], given, bool(tables.get("regions")))
        tables["facilities"] = with_recorded_sizes(as_read, tables["facilities"], traced)
    problems += services.inconsistencies(tables)
    if settings:
        set_in = partial(file_that_sets, folder, line)
        problems += setting_inconsistencies(services.with_both(tables), settings, set_in, given)
    if problems or not settings:
        raise InputError(dict.fromkeys(problems))
    series.warn_of_unburnt_fuels(tables)
    return settings, varying, tables, given, Removed.since(unchanged, tables["facilities"])


def _warn_of_rows_replaced(folder: Path, files: dict[str, Path], tables: Tables) -> None:
    for name, own in table_files(folder, [], list(tables)).items():
        if own.is_file() and own != files[name]:
            warn_of_dropped_rows(name, own, tables[name], files[name])


def _change(folder: Path, tables: Tables, steps: list[Steps], line: Sequence[Changes]) -> list[Problem]:
    """A series is given to its row as soon as that exists, so that any later edit replaces it."""
    if problems := list(series.heading_problems(steps)):
        raise InputError(problems)
    series.imply_rows(tables, steps)
    waiting, problems = series.attach(tables, steps)
    for changes in line:
        problems += change_rows(tables, changes, folder)
        waiting, faults = series.attach(tables, waiting)
        problems += faults
    scenarios = [read_changes(file, name) for name, file in scenario_files(folder).items() if waiting]
    return [*problems, *series.unattached(tables, waiting, scenarios)]


def _read(
    folder: Path,
    line: list[Changes],
    changes: Mapping[str, Any],
    *,
    replayed: bool = False,
    record: MarketRecord | None = None,
    dates: Dates = UNDATED,
) -> Inputs:
    if record is None and is_replay(folder):
        advice = "Run it with `reservesim replay`."
        raise InputError(Problem(f"takes its fleet from AEMO's offers. {advice}", str(folder / SETTINGS)))
    with collecting_caveats() as caveats:
        inputs = _inputs(folder, line, changes, replayed, record, dates)
        caveats += stale_fit(inputs)
    former = inputs.former and replace(inputs.former, caveats=tuple(caveats))
    return replace(inputs, caveats=tuple(caveats), former=former)


def _inputs(
    folder: Path,
    line: list[Changes],
    changes: Mapping[str, Any],
    replayed: bool,
    record: MarketRecord | None,
    dates: Dates,
) -> Inputs:
    own, line = line[-1], [*line, *what_if(changes, [*Settings.model_fields, *CASE_TABLES])]
    from_history = replayed and not has_own_history(folder)
    unread = (*GIVEN, "series") if from_history and has_own_demand(folder) else GIVEN if from_history else ()
    files = {name: file for name, file in case_files(folder, line).items() if name not in unread}
    if record and not files["facilities"].exists():
        del files["facilities"]
    with collecting_remarks() as remarks:
        settings, varying_settings, tables, given, removed = _checked(
            folder, files, line, record, dates, replayed
        )
    for key, written in (
        ("gas.history_file", settings.gas.history_file),
        ("operating_reserve.error_history", settings.operating_reserve.error_history),
    ):
        if written:
            table_within(folder, written, key, Path(file_that_sets(folder, line, key)))
    remarks.warnings.extend(stray_files(folder, [*files.values(), folder / settings.gas.history_file]))
    provider = settings.settlement.default_provider
    tables["facilities"] = [
        row.model_copy(update={"owner": provider}) if simplified(row.owner) == simplified(provider) else row
        for row in tables["facilities"]
    ]
    read = [folder / SETTINGS, *(each.file for each in line), *files.values()]
    merges = [file for changes in line for file in merged_files(folder, changes).values()]
    read += merges
    read += [file for file in sorted((folder / STAND_INS).glob("[!.~]*")) if file.is_file()]
    if settings.gas.price == "forecast" and (gas := find_table(folder / settings.gas.history_file)):
        read.append(gas)
    outlook_years = frozenset(row.year for row in tables["outlook"])
    contracts = [row for row in tables["restart_contracts"] if row.year in settings.year_of_each_day]
    tables = {
        name: [row for row in rows if getattr(row, "year", settings.year) in settings.years]
        for name, rows in tables.items()
    } | {"restart_contracts": contracts}
    inputs = Inputs(
        name=own.name,
        parent=own.heading.parent,
        compare_with=None,
        description=own.heading.description,
        folder=folder,
        settings=settings,
        hashes=file_hashes(folder, read)
        | {f"history/{name}": own for name, own in (record.hashes if record else {}).items()},
        offers_file=record.offers_file if record else None,
        table_files=tuple(
            file_label(folder, file) for file in (*merges, *(files[n] for n in files if n in TABLES))
        ),
        varying_settings=varying_settings,
        given=given,
        absent={name: table_path(name) for name in CASE_TABLES if name not in files and not tables[name]},
        is_backcast=replayed,
        changes=dict(changes),
        dates=dates,
        outlook_years=outlook_years,
        removed=removed,
        remarks=remarks,
        written=written_keys(folder, line),
        **{name: tuple(tables[name]) for name in IN_FORCE},  # type: ignore[arg-type]
    )
    if tables["services"]:
        return services.translated(inputs, tables).labelled(reformed=True)
    return inputs.labelled()
