"""Studies and results stored by each release open whole, redraw and rerun. `record.py` made them."""

import json
import re
import shutil
import tarfile
from pathlib import Path, PurePosixPath

import pandas as pd
import pytest
import xarray as xr

import simulator
from simulator.readers.assumption_ranges import read_assumptions
from simulator.readers.study import read_backcast, read_scenario
from simulator.readers.study_files import has_backcast, scenario_names

RELEASES = ("75ec56a", "a0c8f74")
"""Oldest first."""
CALLS, STUDIES, RUNS, REPORTS = {}, [], [], []
for release in RELEASES:
    with tarfile.open(Path(__file__).with_name(f"{release}.tar.xz")) as archive:
        for member in archive:
            path = PurePosixPath(member.name)
            if path.match("inputs/facilities.csv"):
                STUDIES.append(f"{release}/{path.parents[1]}")
            elif path.name == "calls.json":
                CALLS[release] = json.load(archive.extractfile(member))
            elif path.name == "summary.json":
                summary = json.load(archive.extractfile(member))
                if "coverage" in summary and "scenarios" not in summary:
                    RUNS.append(f"{release}/{path.parent}")
                if "coverage" in summary:
                    REPORTS.append(f"{release}/{path.parent}")
PARTS_OF_THE_STUDY = ("simulate", "backcast")
# Only solving or settling again could give these to a run that lacks them, and no report needs them.
OPTIONAL = (
    "summary: price_fit.system",
    "summary: at_actual_prices",
    "summary: caveats.",
    "results: minimum_mw('interval_start', 'facility')",
)


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """A folder for each release."""
    folder = tmp_path_factory.mktemp("released")
    for release in RELEASES:
        with tarfile.open(Path(__file__).with_name(f"{release}.tar.xz")) as archive:
            archive.extractall(folder / release, filter="data")
    return folder


def keys(value, prefix=""):
    """Every key of a summary, at any depth."""
    if isinstance(value, list):
        return {key for each in value for key in keys(each, prefix)}
    if not isinstance(value, dict):
        return set()
    return {each for key in value for each in (prefix + key, *keys(value[key], f"{prefix}{key}."))}


def contents(folder):
    """Each result file, and its columns, variables or keys."""
    found = set()
    for path in folder.rglob("*"):
        place = path.relative_to(folder)
        if path.is_dir() or any(part.startswith(".") or part == "figures" for part in place.parts):
            continue
        names = set()
        if path.suffix == ".csv" and path.read_text(encoding="utf-8").strip():
            names = set(pd.read_csv(path, nrows=0))
        elif path.suffix == ".json":
            names = {key for key in keys(json.loads(path.read_text())) if "hashes." not in key}
        elif path.suffix == ".nc":
            with xr.open_dataset(path, engine="h5netcdf") as results:
                names = {f"{name}{results[name].dims}" for name in results.variables}
        found |= {f"{place.as_posix()}: {name}" for name in ("", *names)}
    return found


def shape(run):
    """What a program finds in a run that it has loaded."""
    tables = run.tables | {"intervals": run.intervals}
    return {
        *(f"summary: {key}" for key in keys(run.summary) if "hashes." not in key),
        *(f"{name}: {column}" for name, table in tables.items() for column in table),
        *(f"results: {name}{variable.dims}" for name, variable in run.results.variables.items()),
    }


def holds(whole, part):
    """Whether `whole` has every value of `part`, at any depth."""
    if isinstance(part, dict):
        return all(key in whole and holds(whole[key], value) for key, value in part.items())
    return whole == part


@pytest.mark.parametrize("name", STUDIES)
def test_a_study_is_read_whole(stored, name):
    study = stored / name
    names = scenario_names(study)
    # The reformed WEM has the SWIS's scenarios.
    cases = [read_scenario(study, each) for each in (names[:1] if name.endswith("wem-reformed") else names)]
    listed = len(pd.read_csv(study / "inputs/facilities.csv"))
    assert len(cases[0].facilities) == listed
    assert all(case.facilities for case in cases)
    assert not has_backcast(study) or len(read_backcast(study).facilities) == listed
    assert {f"inputs/{path.name}" for path in study.glob("inputs/*.csv")} - set(cases[0].hashes) <= {
        "inputs/gas_history.csv",  # read only for a forecast of gas prices
        "inputs/assumption_ranges.csv",  # read only for ranges, as below
    }
    assert bool(read_assumptions(cases[0])) == (study / "inputs/assumption_ranges.csv").exists()


@pytest.mark.parametrize("name", RUNS)
def test_a_run_opens_whole_and_explains_an_interval(stored, name):
    run = simulator.load_run(folder := stored / name)
    assert holds(run.summary, json.loads((folder / "summary.json").read_text()))
    assert {path.stem for path in folder.glob("*.csv")} <= {*run.tables, "intervals", "generation"}
    assert (
        len(run.intervals)
        == run.results.sizes["interval_start"]
        == len(pd.read_csv(folder / "generation.csv"))
    )
    assert bool(run.without_markups) == (folder / "without-markups").is_dir()
    assert bool(run.administered) == (folder / "administered").is_dir()
    explained = simulator.explain(folder, run.intervals.index[12])
    assert explained.price_causes
    held_mw = explained.holders[list(run.summary["services"])].to_numpy().sum()
    assert held_mw == pytest.approx(float(run.results["reserve_mw"][12].sum()), abs=0.01)


@pytest.mark.parametrize("release", RELEASES)
def test_a_study_opens_whole(stored, release):
    study = simulator.load_study(folder := stored / release / "results" / "study")
    assert list(study.scenarios) == ["base", "more"]
    assert study.backcast.without_markups.summary["markups"] is False
    assert set(study.tables) == {path.stem for path in folder.glob("*.csv")}
    assert study.determination.summary["margin_peak"] == study.summary["margin_peak"]
    assert study.summary.keys() > study.determination.summary.keys()


@pytest.mark.parametrize("name", REPORTS)
def test_results_are_redrawn_and_explored_away_from_their_inputs(stored, tmp_path, monkeypatch, name):
    # Figures are plotted, but not rendered, which is slow and reads nothing that was stored.
    monkeypatch.setattr("simulator.reporting.page._png", lambda _: b"picture")
    folder = shutil.copytree(stored / name, tmp_path / "results")
    summary = (folder / "summary.json").read_bytes()
    assert not (folder / "explore.html").exists()
    assert "<table" in simulator.report(folder).read_text(encoding="utf-8")
    explorer = folder / "explore.html"
    if name.endswith(("results/study", "results/simulate")):  # `report` has explored every one already
        explorer.unlink()
        assert simulator.explore(folder) == explorer
    assert 'id="chart"' in explorer.read_text(encoding="utf-8")
    assert (folder / "summary.json").read_bytes() == summary


def reruns():
    """Each call, and the releases that it stands for. Only the shipped studies differ between releases."""
    for name, (_, arguments) in CALLS[RELEASES[-1]].items():
        releases = [release for release in RELEASES if name in CALLS[release]]
        if "shipped" in json.dumps(arguments):
            yield from (pytest.param(name, [each], id=f"{each}-{name}") for each in releases)
        elif name not in PARTS_OF_THE_STUDY:
            yield pytest.param(name, releases, id=name)


@pytest.mark.parametrize(("name", "releases"), list(reruns()))
def test_a_rerun_into_the_old_folder_gives_every_file_column_and_key(
    stored, tmp_path, monkeypatch, name, releases
):
    folders = [stored / release / "results" / name for release in releases]
    out = shutil.copytree(folders[0], tmp_path / name)
    monkeypatch.setattr("simulator.reporting.page.save_figure", lambda *_: b"picture")
    monkeypatch.chdir(stored / releases[0])
    function, arguments = CALLS[releases[0]][name]
    getattr(simulator, function)(**arguments, out=out)
    written = contents(out)
    for released in folders:
        expected = contents(released)
        if name == "capacity-commitment":  # its runs now have a span, as CHANGELOG.md says
            expected = {re.sub(r"(initial_\w+\()('\w+'),", r"\1'span', \2", each) for each in expected}
        if arguments.get("study") == "own":  # a unit's minimum varies, as CHANGELOG.md says
            varying = "minimum_mw('interval_start', 'facility')"
            expected = {each.replace("minimum_mw('facility',)", varying) for each in expected}
        assert sorted(expected - written) == []
        for old in (
            simulator.load_run(stored / each) for each in RUNS if (stored / each).is_relative_to(released)
        ):
            new = simulator.load_run(out / old.folder.relative_to(released))
            assert new.summary["versions"] != old.summary["versions"]
            lacking = sorted(each for each in shape(new) - shape(old) if not each.startswith(OPTIONAL))
            assert lacking == [], "runs/store/migrate.py must give these to old results"
            if name.startswith("nem"):  # hydro sets the price, but for the two hours when the link is full
                xr.testing.assert_allclose(old.results["price"], new.results["price"])
    assert (out / "summary.json").stat().st_mtime > (folders[0] / "summary.json").stat().st_mtime


@pytest.mark.parametrize("name", ["simulate", "reformed/administered"])
def test_what_is_worked_out_for_an_old_run_is_what_the_next_release_stored(stored, name):
    old, new = (simulator.load_run(stored / release / "results" / name) for release in RELEASES[:2])
    xr.testing.assert_allclose(old.results["service_payment"], new.results["service_payment"], atol=1e-6)
    xr.testing.assert_identical(old.results["facility_region"], new.results["facility_region"])
    for table in ("facilities", "owners"):
        known = old.tables[table].dropna(axis="columns", how="all")
        assert {"energy_mwh", "production_cost", "service_payment"} <= set(known)
        pd.testing.assert_frame_equal(known, new.tables[table][list(known)], check_dtype=False, atol=1e-4)
    for key in ("regions", "services"):
        pd.testing.assert_frame_equal(
            *(pd.DataFrame(run.summary[key]) for run in (old, new)), check_like=True
        )
    assert old.summary["service_payments"] == pytest.approx(new.summary["service_payments"])
    assert old.summary["emissions_t"] is None, "what cannot be worked out is blank"


def test_runs_of_two_releases_are_compared_only_on_what_both_stored(stored, tmp_path, monkeypatch):
    monkeypatch.setattr("simulator.reporting.page.save_figure", lambda *_: b"picture")
    old, new = (stored / release / "results/simulate" for release in RELEASES[:2])
    changes = simulator.compare(old, new, out=tmp_path).tables["facility_differences"].set_index("facility")
    assert list(changes) == ["energy_mwh", "service_payment", "production_cost"]
    assert changes.abs().max(axis=None) < 1e-3


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("tables", ["../simulate/intervals"]),
        ("tables", ["..\\simulate\\intervals"]),
        ("scenarios", ["base", "/results/simulate"]),
        ("scenarios", ["base", "C:simulate"]),
        ("determination", "../simulate"),
    ],
)
def test_a_summary_that_names_a_path_outside_its_folder_is_refused(stored, tmp_path, key, value):
    summary = json.loads((stored / RELEASES[-1] / "results/study/summary.json").read_text())
    (tmp_path / "summary.json").write_text(json.dumps(summary | {key: value}))
    for function in (simulator.load_study, simulator.report, simulator.explore):
        with pytest.raises(simulator.ReservesimError, match=f"under '{key}', which is not a name within"):
            function(tmp_path)


def test_a_twin_left_by_another_run_is_not_shown(stored, tmp_path):
    results = stored / RELEASES[-1] / "results"
    folder = shutil.copytree(results / "nem", tmp_path / "nem")
    shutil.copytree(results / "reformed/administered", folder / "administered")
    assert simulator.load_run(folder).administered is None
