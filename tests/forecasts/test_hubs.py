"""Submissions, checked by the hubverse's rules and read back with its own reader."""

import itertools
import json
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import rtatlas
from rtatlas.data.arrays import DAY
from rtatlas.data.repairs import build_series
from rtatlas.data.units import Unit

LAST = np.datetime64("2025-01-04")
MODEL = "team-rtatlas"


def admissions(names=("01", "06", "US"), last=LAST, step=7, **fields):
    counts = np.random.default_rng(1).poisson(
        300 * np.exp(0.01 * step * np.arange(30)), (len(names), 30)
    )
    dates = last - step * np.arange(30)[::-1]
    return rtatlas.Cases(
        replace(build_series(name, name, dates, row, days=step), measure="admissions", **fields)
        for name, row in zip(names, counts, strict=True)
    )


def configure(folder, tasks, formats=("csv",)):
    (folder / "hub-config").mkdir(exist_ok=True)
    (folder / "hub-config" / "tasks.json").write_text(json.dumps(tasks))
    (folder / "hub-config" / "admin.json").write_text(json.dumps({"file_format": formats}))
    return folder


@pytest.fixture
def real(shared, tmp_path):
    def make(name, formats=("csv",)):
        source = shared / "reference" / "us_hubs"
        (tmp_path / "auxiliary-data").mkdir()
        shutil.copy(source / "locations.csv", tmp_path / "auxiliary-data")
        return configure(tmp_path, json.loads((source / f"{name}-tasks.json").read_text()), formats)

    return make


def own_tasks(**changes):
    """A hub whose rounds are on Wednesdays, and whose horizon 1 ends on the Sunday before."""
    rounds = np.datetime64("2025-01-01") + 7 * np.arange(4)
    ids = {
        "origin_date": {"required": None, "optional": list(map(str, rounds))},
        "target": {"required": None, "optional": ["hospital admissions"]},
        "horizon": {"required": [1, 2], "optional": [3, 4]},
        "location": {"required": None, "optional": ["DE", "FR"]},
        "target_end_date": {
            "required": None,
            "optional": list(map(str, rounds[0] - 3 * DAY + 7 * np.arange(7))),
        },
    }
    value = {"type": "integer", "minimum": 0}
    sampling = {
        "type": "integer",
        "min_samples_per_task": 20,
        "max_samples_per_task": 50,
        "compound_taskid_set": ["origin_date"],
    }
    about = {
        "target_id": "hospital admissions",
        "target_units": "count",
        "is_step_ahead": True,
        "time_unit": "week",
    }
    task = {
        "task_ids": ids | changes,
        "output_type": {
            "quantile": {
                "output_type_id": {"required": [0.025, 0.25, 0.5, 0.75, 0.975]},
                "is_required": True,
                "value": value,
            },
            "median": {"output_type_id": {"required": None}, "is_required": False, "value": value},
            "sample": {"output_type_id_params": sampling, "is_required": False, "value": value},
        },
        "target_metadata": [about | {"target_keys": {"target": "hospital admissions"}}],
    }
    return {
        "rounds": [
            {"round_id_from_variable": True, "round_id": "origin_date", "model_tasks": [task]}
        ]
    }


def allowed(choices):
    return [*(choices.get("required") or []), *(choices.get("optional") or [])]


def validated(folder, path):
    """The rows as hubdata reads them, after the checks that hubValidations makes of a file."""
    connect_hub = pytest.importorskip("hubdata").connect_hub
    (config,) = json.loads((folder / "hub-config" / "tasks.json").read_text())["rounds"]
    rows = connect_hub(folder).to_table().to_pandas()
    assert set(rows.pop("model_id")) == {MODEL} and path.parent == folder / "model-output" / MODEL
    (day,) = set(rows[config["round_id"]])
    assert path.stem == f"{day}-{MODEL}"
    names = list(config["model_tasks"][0]["task_ids"])
    written = pd.read_csv(path) if path.suffix == ".csv" else pd.read_parquet(path)
    assert set(written) == {*names, "output_type", "output_type_id", "value"} and len(
        written
    ) == len(rows)
    assert not rows.duplicated([*names, "output_type", "output_type_id"]).any()
    for (target, kind), some in rows.groupby(["target", "output_type"]):
        (task,) = (
            one for one in config["model_tasks"] if target in allowed(one["task_ids"]["target"])
        )
        spec = task["output_type"][kind]
        for name, choices in task["task_ids"].items():
            given = {str(int(one)) if name == "horizon" else str(one) for one in some[name]}
            assert (
                set(map(str, choices["required"] or [])) <= given <= set(map(str, allowed(choices)))
            )
        assert (
            some["value"]
            .between(spec["value"]["minimum"], spec["value"].get("maximum", np.inf))
            .all()
        )
        assert spec["value"]["type"] != "integer" or (some["value"] % 1 == 0).all()
        for _, one in some.groupby(names):
            if kind == "quantile":
                assert list(one["output_type_id"].astype(float)) == allowed(spec["output_type_id"])
                assert one["value"].is_monotonic_increasing
            if kind == "pmf":
                assert set(one["output_type_id"]) == set(allowed(spec["output_type_id"]))
                assert one["value"].sum() == 1
        if kind == "sample":
            rules = spec["output_type_id_params"]
            compound = rules["compound_taskid_set"]
            samples = some.groupby("output_type_id")
            assert (samples[compound].nunique() == 1).all(
                axis=None
            ) and samples.size().nunique() == 1
            counts = some.groupby(compound)["output_type_id"].nunique()
            assert counts.between(
                rules["min_samples_per_task"], rules["max_samples_per_task"]
            ).all()
            assert some["output_type_id"].astype(str).str.len().max() <= rules.get("max_length", 99)
    return rows


@pytest.mark.parametrize(
    ("name", "suffix"), list(itertools.product(["flusight", "covid"], ["csv", "parquet"]))
)
def test_a_submission_to_a_us_hub_is_valid_and_is_the_forecast(real, name, suffix):
    folder, result = real(name, [suffix]), rtatlas.forecast(admissions())
    rows = validated(folder, result.submission(folder, MODEL).write())
    assert set(rows["reference_date"].astype(str)) == {"2025-01-11"}
    days = pd.to_datetime(rows["target_end_date"]) - pd.to_datetime(rows["reference_date"])
    assert (days.dt.days == 7 * rows["horizon"]).all()
    assert set(rows["output_type"]) == {"quantile", "sample"} | (
        {"pmf"} if name == "flusight" else set()
    )
    quantiles = rows.query("output_type == 'quantile' and horizon >= 0")
    np.testing.assert_array_equal(quantiles["value"], result.table()["value"])


def test_the_categories_of_change_follow_the_hubs_definition(real):
    result = rtatlas.forecast(admissions(["01"]), complete=True)
    rows = result.submission(real("flusight"), MODEL).table.query(
        "output_type == 'pmf' and horizon == 1"
    )
    change = (
        result.paths(10_000).query("horizon == 2")["value"] - result.history()["observed"].iloc[-1]
    )
    cuts = np.array([-np.inf, -3, -0.5, 0.5, 3, np.inf]) * 51.08468  # Alabama's people, in 100,000
    np.testing.assert_allclose(
        rows["value"], np.histogram(change, cuts)[0] / len(change), atol=0.03
    )


def test_names_shares_and_daily_counts_are_put_in_the_hubs_terms(real):
    folder = real("covid")
    daily = rtatlas.forecast(
        admissions(["Alabama", "CA", "Atlantis"], LAST + 3 * DAY, 1), calendar="mmwr"
    )
    made = daily.submission(folder, MODEL)
    rows = validated(folder, made.write()).query("output_type_id == '0.5' and horizon >= 0")
    assert set(rows["location"]) == {"01", "06"} and "Atlantis" in made.notes[0]
    np.testing.assert_array_equal(rows["value"], daily.intervals()["q50"][:8])

    percent = [
        replace(one, counts=one.counts / 1000, ledger=None)
        for one in admissions(["01"], unit=Unit("share", "% of visits", 100)).values()
    ]
    shares = rtatlas.forecast(rtatlas.Cases(replace(one, measure="visits") for one in percent))
    rows = shares.submission(folder, MODEL).table.query("output_type_id == '0.5' and horizon >= 0")
    assert set(rows["target"]) == {"wk inc covid prop ed visits"}
    np.testing.assert_allclose(rows["value"], shares.intervals()["q50"] / 100, rtol=1e-6)


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_a_hub_with_other_columns_weeks_and_outputs(tmp_path, suffix):
    folder = configure(tmp_path, own_tasks(), [suffix])
    result = rtatlas.forecast(admissions(["DE", "FR"], LAST + DAY))
    rows = validated(folder, result.submission(folder, MODEL).write())
    assert set(rows["origin_date"].astype(str)) == {"2025-01-08"}
    medians = rows.query("output_type == 'median' and horizon > 1")
    assert list(medians["target_end_date"].astype(str)[:1]) == ["2025-01-12"]
    np.testing.assert_array_equal(medians["value"], result.intervals().query("horizon < 4")["q50"])


@pytest.mark.parametrize(
    ("tasks", "options", "words"),
    [
        (None, {}, "has no hub-config/tasks.json"),
        ({"rounds": [{}]}, {}, "lacks 'model_tasks'"),
        (own_tasks(), {"model_id": "../team-model"}, "TEAM-MODEL"),
        (own_tasks(), {"target": "deaths"}, "hospital admissions"),
        (own_tasks(), {"reference_date": "2025-01-09"}, "nearest is 2025-01-08"),
        (own_tasks(), {"reference_date": "2025-01-01"}, "after the round"),
        (own_tasks(origin_date={"optional": ["2026-01-07"]}), {}, "no round follows"),
        (own_tasks(location={"optional": ["IT"]}), {}, "one of the hub's locations"),
        (own_tasks(location={"required": ["IT"], "optional": ["DE"]}), {}, 'requires "IT"'),
        (own_tasks(age_group={"required": ["0-4", "5+"]}), {}, "age_group"),
    ],
)
def test_what_cannot_be_submitted_is_refused_with_its_cause(tmp_path, tasks, options, words):
    if tasks:
        configure(tmp_path, tasks)
    result = rtatlas.forecast(admissions(["DE"], LAST + DAY))
    with pytest.raises(rtatlas.InputError, match=words):
        result.submission(tmp_path, **{"model_id": MODEL} | options)


def test_counts_of_another_disease_are_not_submitted_unasked(real):
    result, folder = rtatlas.forecast(admissions(disease="covid-19")), real("flusight")
    with pytest.raises(rtatlas.InputError, match="The data are of covid-19"):
        result.submission(folder, MODEL)
    assert len(result.submission(folder, MODEL, target="wk inc flu hosp").table)


def test_the_command_submits_the_hubs_own_file(real, shared, cli):
    folder, source = real("flusight"), shared / "data" / "live" / "flusight-admissions.csv"
    done = cli("forecast", source, "--hub", folder, "--model-id", MODEL)
    path = folder / "model-output" / MODEL / f"2025-02-15-{MODEL}.csv"
    assert done.exit_code == 0 and f"Wrote {path}" in done.stderr
    assert validated(folder, path)["location"].nunique() == 53
    assert "Add --model-id" in cli("forecast", source, "--hub", folder).stderr


def test_states_find_their_codes_without_the_hubs_table(real):
    folder = real("flusight")
    shutil.rmtree(folder / "auxiliary-data")
    rows = rtatlas.forecast(admissions(["Alabama", "CA"])).submission(folder, MODEL).table
    assert set(rows.query("output_type == 'pmf'")["location"]) == {"01", "06"}
