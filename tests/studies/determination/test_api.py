import shutil

import pytest
from typer.testing import CliRunner

import simulator
from simulator.cli.main import app
from simulator.runs import tasks
from simulator.runs.store.loading import load_study
from simulator.settlement.ties import bounds
from simulator.studies.determination.report import build_page
from simulator.system import InputError, ReservesimError
from tests.runs import tiny

DAY = {"first": "2023-10-15", "days": 1, "workers": 1}


def command(*arguments):
    return CliRunner().invoke(app, [str(each) for each in arguments], catch_exceptions=False).stdout


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tiny.study_folder(tmp_path_factory.mktemp("study"))
    options = "--from 2023-10-15 --days 1 --samples 2 --with-and-without --workers 1"
    assert "Margin values" in command("study", "--study", folder, *options.split())
    return load_study(folder / "reports" / "study")


@pytest.fixture
def folder(finished, tmp_path, monkeypatch):
    """A copy of the finished study, in which reports are not drawn again."""
    monkeypatch.setattr("simulator.studies.results.report.write_report", lambda *_: None)
    return shutil.copytree(finished.folder.parents[1], tmp_path / "copy")


def test_a_study_holds_every_run_and_table(finished):
    tables = finished.tables
    assert list(finished.scenarios) == ["base", "more"]
    assert finished.summary["margin_peak"] == finished.determination.summary["margin_peak"] > 0
    assert finished.summary["system_restart_cost"] == 1000
    assert tables["cost_recovery"].query("prices == 'base'").over_recovery.tolist() == pytest.approx(
        [0] * 3, abs=1e-6
    )
    assert tables["cost_lr_shares"].participant.tolist() == ["=1+1", "NA"]
    assert tables["cost_lr_shares"].cost_lr.tolist() == pytest.approx(
        [share * finished.summary["cost_lr"] for share in (0.75, 0.25)]
    )
    monthly = tables["monthly_cost_lr"][["system_restart_cost", "shortfall_charge"]]
    assert monthly.to_numpy().tolist() == [[1000, 0]]
    assert tables["samples"].query("scenario == 'base'").spinning_reserve_cost.nunique() == 2
    assert tables["with_and_without"].set_index("service").offered_cost["both"] > 0
    assumed = finished.determination.tables["assumptions"]
    assert assumed.to_numpy().tolist() == [["inputs/facilities.csv", 2, "COAL", "assumed"]]
    assert (finished.folder / "report.html").is_file()


def test_the_backcast_runs_with_and_without_markups_beside_the_actuals(finished):
    backcast = finished.backcast
    assert str(backcast.intervals.index[0]) == "2021-10-15 08:00:00"
    assert (backcast.intervals.price.max(), backcast.without_markups.intervals.price.max()) == (80, 70)
    actual = backcast.tables["actual_intervals"].set_index("interval_start")
    assert len(actual) == 365 * 48
    assert backcast.intervals.demand_mw.tolist() == pytest.approx(
        actual.demand_mw[backcast.intervals.index].tolist()
    )


def test_explain_prints_each_scenarios_row(finished):
    for run in finished.scenarios.values():
        stamp = run.intervals.load_rejection_cost.idxmax()
        words = command("explain", run.folder, stamp).split()
        for name in ("spinning_reserve_cost", "load_rejection_cost"):
            assert words[words.index(name) + 1] == f"${run.intervals[name][stamp]:,.2f}"


def test_changing_one_scenario_reruns_only_it(folder, monkeypatch):
    solved, solve = [], tasks.solve_task
    monkeypatch.setattr(tasks, "solve_task", lambda task: solved.append(task.name) or solve(task))
    more, base = folder / "scenarios" / "more.toml", folder / "reports" / "study" / "base" / "results.nc"
    more.write_text(more.read_text().replace("100", "95"))
    written = base.stat().st_mtime_ns
    study = simulator.study(study=folder, **DAY)
    assert solved == ["more"]
    assert base.stat().st_mtime_ns == written
    assert study.scenarios["more"].intervals.load_rejection_mw.max() == 95
    assert not (study.folder / "uncertainty.csv").exists()


def test_bad_input_stops_before_any_solve_with_every_problem(folder, finished):
    for name in ("scenarios/more.toml", "backcast/settings.toml"):
        (folder / name).write_text("yaer = 2021\n")
    with pytest.raises(InputError, match=r"(?s)more\.toml.*backcast"):
        simulator.study(study=folder, **DAY)
    assert load_study(folder / "reports" / "study").summary == finished.summary


@pytest.mark.parametrize(
    ("out", "message"), [("inputs", "inputs"), (".", "inputs"), ("reports/study", "whole study")]
)
def test_a_run_never_lands_on_inputs_or_a_study(folder, out, message):
    with pytest.raises(ReservesimError, match=message):
        simulator.simulate(study=folder, out=folder / out, **DAY)


def test_a_study_whose_run_was_replaced_is_not_reported(folder):
    out = folder / "reports" / "study"
    simulator.simulate("more", study=folder, out=out / "more", seed=1, **DAY)
    with pytest.raises(ReservesimError, match="run again since"):
        load_study(out)


def test_formula_1_is_applied_to_actual_prices(folder, shared_data):
    study = simulator.study(
        study=folder, history=shared_data / "wem", scenarios=["base"], backcast=False, **DAY
    )
    actual = (
        study.tables["actual_prices"].set_index("interval_start").price["2021-10-15 08:00":"2021-10-15 21:30"]
    )
    paid = study.tables["cost_recovery"].set_index(["prices", "period"]).payment["actual 2021/22", "peak"]
    assert paid == pytest.approx(study.summary["margin_peak"] * 200 * actual.clip(lower=0).sum() / 2)
    assert list(study.scenarios) == ["base"]


def test_tie_bounds_that_miss_a_named_order_are_left_out_with_a_warning(finished, folder, monkeypatch):
    assert {"least", "greatest"} < set(finished.tables["variants"]["level"])
    true_bounds = bounds.cost_bounds
    monkeypatch.setattr(
        bounds, "cost_bounds", lambda *given: {name: each + 5 for name, each in true_bounds(*given).items()}
    )
    study = simulator.study(study=folder, scenarios=["base"], backcast=False, **DAY)
    assert not {"least", "greatest"} & set(study.tables["variants"]["level"])
    (warning,) = set(study.summary["warnings"]) - set(finished.summary["warnings"])
    assert "named orders alone" in warning and "$5.00 outside" in warning
    page = build_page(study)
    assert f"Warning: {warning}" in page.sections[-1].blocks[1].items
    assert any(text.startswith("Provenance gives every") for text in page.notices)
