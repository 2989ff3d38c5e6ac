"""Each column of each shipped table, and each setting, either takes effect or is named to the user."""

import tomllib
from dataclasses import replace
from functools import cache, reduce
from pathlib import Path
from typing import get_args
from unittest.mock import patch

import pandas as pd
import pytest
from pydantic import BaseModel

from simulator import init
from simulator.builders.system import build_forecast
from simulator.builders.year.stand_in import stand_in_history
from simulator.execution.digests import digest
from simulator.readers.inputs import TABLES
from simulator.readers.schemas.settings import Settings
from simulator.readers.study import read_scenario, read_settings
from simulator.readers.study_files import STAND_INS
from simulator.runs.cases import Request, make_case
from simulator.runs.spans import Coverage
from simulator.studies.preparation.checking import check_study
from simulator.system import InputError
from simulator.tables import rows
from simulator.tables.remarks import collecting_remarks
from tests.studies.later_inputs import CALIBRATION, CAPACITY_COMMITMENT, OPERATING_RESERVE

TEMPLATES = ["blank", "nem-two-regions", "swis", "wem-reformed"]  # the quickest to build comes first
RESERVE_STUDY, DESIGNS = "studies/operating_reserve/test_api.py", "studies/test_nem_designs.py"
OWN_HISTORY, BACKCAST = "studies/simulation/test_own_history.py", "builders/test_backcast_inputs.py"
LATER = "studies/test_later_inputs.py"
NEW_YEARS = "studies/simulation/test_offers_in_new_years.py"
# Building one day of a forecast does not show the effect of these. Each test here shows that of its keys.
READ_LATER = {
    (NEW_YEARS, "test_an_entrant_takes_the_offers_of_its_kind_and_the_run_says_so"): [
        "markups.typical",
        "reserve_offers.typical",
    ],
    (NEW_YEARS, "test_a_margin_erodes_as_storage_enters"): ["markups.competition_mw", "markups.erosion"],
    (NEW_YEARS, "test_reserve_offers_erode_once_storage_passes_their_competition"): [
        "reserve_offers.competition_mw",
        "reserve_offers.erosion",
    ],
    (RESERVE_STUDY, "test_a_region_with_no_lack_buys_nothing_when_the_market_waits_for_one"): [
        "operating_reserve.activation",
        "operating_reserve.scenarios",
    ],
    (RESERVE_STUDY, "test_only_those_who_err_pay_for_uncertainty_by_contribution"): [
        "operating_reserve.uncertainty_recovery"
    ],
    (RESERVE_STUDY, "test_a_history_of_errors_sets_the_uncertainty_where_it_has_enough"): [
        "operating_reserve.error_history"
    ],
    (DESIGNS, "test_plant_that_is_idle_all_day_withdraws_unless_it_is_paid"): [
        "operating_reserve.withdrawn_share"
    ],
    (DESIGNS, "test_under_the_ramp_obligation_only_five_minutes_of_ramp_is_offered"): [
        "operating_reserve.obligation"
    ],
    (DESIGNS, "test_the_direction_percentile_sets_the_compensation"): [
        "capacity_commitment.direction_percentile"
    ],
    (DESIGNS, "test_a_unit_that_is_slower_than_the_notice_cannot_be_directed"): [
        "capacity_commitment.direction_notice_hours"
    ],
    (DESIGNS, "test_a_rebid_and_forecast_error_make_the_day_differ_from_pre_dispatch"): [
        "capacity_commitment.forecast_error",
        "capacity_commitment.rebid_per_mwh",
    ],
    (OWN_HISTORY, "test_offers_change_at_a_rule_change_and_only_there"): ["calibration.rule_changes"],
    (OWN_HISTORY, "test_a_back_cast_sets_prices_and_summaries_beside_the_actual_ones"): [
        "targets.held_out",
        "targets.value",
    ],
    (BACKCAST, "test_a_history_that_departs_from_the_monthly_totals_gets_a_notice"): [
        "monthly_totals.generation_mwh",
        "monthly_totals.mean_price",
    ],
    (BACKCAST, "test_the_residual_facility_makes_what_demand_leaves"): ["outages.residual_facility"],
    (BACKCAST, "test_a_fortnight_of_low_output_is_a_partial_outage"): ["outages.derated_below_share"],
    ("runs/test_variations.py", "test_each_assumption_is_varied_alone_and_together"): ["sampling.draws"],
    ("studies/determination/test_comparisons.py", "test_only_whole_months_are_set_beside_their_outcomes"): [
        "outcomes.mean_price"
    ],
    (BACKCAST, "test_missing_demand_is_estimated_only_when_asked"): ["demand.estimate_missing"],
    (BACKCAST, "test_demand_at_an_intervals_end_is_half_way_to_the_next"): ["demand.at_interval_end"],
    ("test_known_cases.py", "test_missing_rooftop_pv_is_estimated_only_when_asked"): [
        "rooftop_pv.estimate_missing"
    ],
    ("builders/test_gas.py", "test_the_settings_choose_the_history_the_model_and_the_fuels"): [
        "gas.drift",
        "gas.fuels",
        "gas.history_file",
        "gas.order",
    ],
    ("builders/test_offers.py", "test_a_cap_holds_from_its_date"): ["reserve_rules.offer_cap"],
    ("builders/test_outages.py", "test_a_yearly_outage_keeps_its_weekdays"): ["planned_outages.yearly"],
    ("readers/test_services.py", "test_the_twin_holds_the_reserves_that_the_services_replace"): [
        "settlement.administered_twin"
    ],
    ("runs/test_weeks.py", "test_the_settings_give_the_number_of_weeks"): [
        "sampling.warm_up_days",
        "sampling.weeks",
    ],
    ("studies/determination/test_api.py", "test_a_study_holds_every_run_and_table"): [
        "consumption_shares.share"
    ],
    (
        "studies/calibration/test_api.py",
        "test_the_command_fits_the_table_around_pinned_curves_and_keeps_the_one_before",
    ): ["markups.pinned"],
    ("studies/simulation/test_replay.py", "test_scenarios_and_changes_apply_to_the_real_offers"): [
        "replay.enablement"
    ],
    ("studies/simulation/test_replay.py", "test_recorded_limits_hold_a_link_or_force_its_flow"): [
        "replay.link_limits"
    ],
    ("studies/simulation/test_replay.py", "test_congestion_curtails_solar_and_lowers_a_limit"): [
        f"replay.congestion.{name}"
        for name in ("region", "above_mw", "curtailed_share", "interconnector", "limit_share")
    ],
    (
        "studies/simulation/test_offers_in_bands.py",
        "test_without_foresight_a_unit_outside_its_trapezium_is_not_enabled",
    ): ["market.foresight"],
    (
        "studies/adequacy/test_own_system.py",
        "test_what_is_left_out_stops_the_run_until_it_is_accepted",
    ): ["left_out_of_adequacy"],
    (LATER, "test_a_pinned_reserve_offer_is_not_fitted"): ["reserve_offers.pinned"],
    (LATER, "test_an_input_changes_the_operating_reserve_study"): OPERATING_RESERVE,
    (
        LATER,
        "test_an_input_changes_the_capacity_commitment_study",
    ): CAPACITY_COMMITMENT,
    (LATER, "test_a_setting_changes_what_calibration_fits"): CALIBRATION,
}
# Changed alone, these no longer fit the rest of a study, which is then refused.
BOUND = (
    "boundary_prices.to_hour",
    "facilities.committable",
    "interconnectors.origin",
    "regions.boundary",
    "reserves.region",
    "format_version",
    "market.interval_minutes",
)
VALUES = {
    "facilities.exit": "2024-01-01",
    "fuel_limits.fuel": "brown_coal",
    "year": 2022,
    "rooftop_pv.legacy_before": "2021-01-01",
    "reserves.counts": {"load_rejection": ["load_following_down"]},
    "settlement.default_provider": "Alinta",
    "settlement.floor_offer": -50,
}


@pytest.fixture(scope="module")
def studies(tmp_path_factory):
    folders = {name: tmp_path_factory.mktemp(name) for name in TEMPLATES}
    for name, folder in folders.items():
        init(folder, template=name)
    return folders


@pytest.fixture(scope="module")
def shipped_tables(studies):
    """Every file that `check` reads as rows, once, with the class of its rows."""
    found, classes, header_in, columns_of = {}, [], rows.header_in, rows.columns_of

    def noting(path, columns):
        found.setdefault(Path(path).read_bytes(), (Path(path), classes[-1]))
        return header_in(path, columns)

    with (
        patch.multiple(rows, header_in=noting, columns_of=lambda own: classes.append(own) or columns_of(own)),
        patch("simulator.studies.preparation.checking._build"),
        patch("simulator.studies.preparation.checking.varied"),
    ):
        for folder in studies.values():
            check_study(folder, None)
    return list(found.values())


def read(table, path, row_class):
    """The rows, or None if they are refused, and all that was said."""
    table.to_csv(path, index=False)
    with collecting_remarks() as remarks:
        try:
            return rows.read_rows(path, row_class), str(remarks.warnings)
        except InputError as error:
            return None, str(error)


def test_a_misspelt_column_is_named_and_a_deleted_one_takes_its_default(shipped_tables, tmp_path):
    assert len(shipped_tables) > 50
    for path, row_class in shipped_tables:
        table, copy = pd.read_csv(path, dtype=str, keep_default_na=False).head(4), tmp_path / path.name
        whole, _ = read(table, copy, row_class)
        for column in table.columns.difference(["source"]):
            typo = column[:2] + column[1:]
            found, said = read(table.rename(columns={column: typo}), copy, row_class)
            assert typo in said or found == whole, (path, column)
            found, said = read(table.drop(columns=column), copy, row_class)
            if found is not None:
                default = {column: row_class.model_fields[column].default}
                assert found == [row.model_copy(update=default) for row in whole], (path, column)
            else:
                assert path.name in said, (path, column)


def setting_keys(model, prefix=""):
    for name, field in model.model_fields.items():
        sections = [own for own in (field.annotation, *get_args(field.annotation)) if isinstance(own, type)]
        section = next((own for own in sections if issubclass(own, BaseModel)), None)
        yield from setting_keys(section, f"{prefix}{name}.") if section else [(prefix + name, field)]


def test_a_misspelt_setting_is_refused_and_a_deleted_one_takes_its_default(tmp_path, tables_read_once):
    init(tmp_path)
    path = tmp_path / "inputs/settings.toml"
    lines, shipped = path.read_text().splitlines(), tomllib.loads(path.read_text())
    for key, field in setting_keys(Settings):
        *section, name = key.split(".")
        typo = ".".join([*section, name[:2] + name[1:]])
        with pytest.raises(InputError, match=typo.rpartition(".")[2]):
            read_scenario(tmp_path, "base", {typo: 1})
        if name in reduce(lambda at, part: at.get(part, {}), section, shipped) and name != "counts":
            path.write_text("\n".join(line for line in lines if not line.startswith(f"{name} =")))
            try:
                own = reduce(getattr, key.split("."), read_settings(tmp_path))
                assert own == field.get_default(call_default_factory=True), key
            except InputError as error:
                assert name in str(error), key
            path.write_text("\n".join(lines))


@cache
def stand_in(folder):
    return stand_in_history(folder / STAND_INS)


def effect(inputs):
    """All that a run solves, settles, stores or says, leaving out its copies of the inputs."""
    built = build_forecast(inputs, stand_in(inputs.folder) if inputs.series_source == "outlook" else None)
    case = make_case(inputs, built, Request(Coverage(days=1)), (), "forecast")
    said = [str(each) for each in (*built.warnings, *built.notices)]
    return digest(
        replace(case, about={}, tables={"published": case.tables["published"]}), said, inputs.labels
    )


def other_values(key, value, field):
    """Values to try in place of `value`, in the order that they are likely to be accepted."""
    if key in VALUES:
        return [VALUES[key]]
    choices = [own for part in (field.annotation, *get_args(field.annotation)) for own in get_args(part)]
    if isinstance(value, bool):
        return [not value]
    if named := [own for own in choices if isinstance(own, str | int) and own != value]:
        return named
    if isinstance(value, int | float):
        return [value + 1, value * 0.5] if isinstance(value, int) else [value * 0.9 or 0.5, value + 1]
    if hasattr(value, "year"):
        return [f"{value + pd.Timedelta(days=9):%Y-%m-%d}"]
    return ["other", 0.5, True] if value is None or isinstance(value, str) else ["[]" if value else '["x"]']


def takes_effect(folder, before, key, trials):
    """`trials` are changes, of which one must be accepted and then alter the case or be remarked on."""
    for changes in trials:
        try:
            if effect(read_scenario(folder, "base", changes)) != before:
                return True
        except InputError:
            if key in BOUND:
                return True
    return False


def without_row(key):
    parts = key.split(".")
    return key if parts[0] in ("replay", key) else f"{parts[0]}.{parts[-1]}"


def is_read_later(key):
    return any(key == without_row(each) for keys in READ_LATER.values() for each in keys)


def test_each_exemption_names_a_real_input_and_a_real_test():
    known = {key for key, _ in setting_keys(Settings)}
    known |= {f"{name}.{column}" for name, table in TABLES.items() for column in table.row.model_fields}
    for (file, test), keys in READ_LATER.items():
        assert f"\ndef {test}(" in (Path(__file__).parents[1] / file).read_text(encoding="utf-8"), test
        assert set(map(without_row, keys)) <= known, test


def test_changing_any_shipped_column_takes_effect(studies, tables_read_once):
    shown, idle = set(), set()
    for folder in studies.values():
        before = effect(read_scenario(folder, "base"))
        for name, table in TABLES.items():
            path = folder / table.folder / f"{name}.csv"
            own = rows.read_rows(path, table.row) if path.exists() else []
            for column in set(pd.read_csv(path, nrows=0) if own else ()) - {"source", *table.key}:
                if (key := f"{name}.{column}") in shown or is_read_later(key):
                    continue
                field = table.row.model_fields[column]
                given = [row for row in own if getattr(row, column) != field.default] or own
                trials = (
                    {".".join([name, *map(str, table.key_of(row).values()), column]): value}
                    for row in given[::-1][:: max(len(given) // 3, 1)]
                    for value in [
                        *other_values(key, getattr(row, column), field),
                        *(getattr(each, column) for each in given[:1]),
                    ]
                )
                (shown if takes_effect(folder, before, key, trials) else idle).add(key)
        assert effect(read_scenario(folder, "base")) == before
    assert not idle - shown, " ".join(sorted(idle - shown))
    assert len(shown) > 80


def test_changing_any_setting_takes_effect_or_is_warned_of(studies, tables_read_once):
    waiting = {key: field for key, field in setting_keys(Settings) if not is_read_later(key)}
    for folder in (studies["blank"], studies["swis"]):
        inputs = read_scenario(folder, "base")
        before = effect(inputs)
        for key, field in list(waiting.items()):
            value = reduce(lambda at, part: getattr(at, part, None), key.split("."), inputs.settings)
            if takes_effect(folder, before, key, ({key: each} for each in other_values(key, value, field))):
                del waiting[key]
    assert not waiting, " ".join(waiting)
