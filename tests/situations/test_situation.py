"""The situation of simulated outbreaks, whose growth is known."""

import io
import math

import numpy as np
import pandas as pd
import pytest

import rtatlas
import triangles
from rtatlas.narrative import situations
from rtatlas.situations.standing import Standing, beside_r
from rtatlas.situations.totals import totals_among
from rtatlas.situations.trends import DOWN, UP, Trend

DAYS = np.arange(70)
DATES = pd.date_range("2024-03-04", periods=len(DAYS))
RATE = 0.05
MEANS = {
    "Texas": 30 * np.exp(RATE * DAYS),
    "Ohio": 5000 * np.exp(-RATE * DAYS),
    "Georgia": np.full(len(DAYS), 300.0),
    "Vermont": np.full(len(DAYS), 0.15),
    "Maine": 40 * np.exp(RATE * DAYS[:40]),
    "Utah": 3000 * np.exp(-0.04 * DAYS + 0.2 * np.maximum(DAYS - 61, 0)),
}


@pytest.fixture(scope="module")
def counts():
    rng = np.random.default_rng(1)
    parts = pd.concat(
        pd.DataFrame({"region": name, "date": DATES[: len(means)], "cases": rng.poisson(means)})
        for name, means in MEANS.items()
    )
    whole = parts.groupby("date", as_index=False)["cases"].sum().assign(region="US")
    return pd.concat([parts, whole])


@pytest.fixture(scope="module")
def found(counts):
    return rtatlas.situation(rtatlas.read(counts), generation_time="gamma:5,2", threads=1)


@pytest.fixture(scope="module")
def rows(found):
    return found.table().set_index("region")


@pytest.mark.parametrize(
    ("chance", "trend"),
    [
        (0.0, "declining"),
        (0.10, "declining"),
        (0.11, "likely declining"),
        (0.25, "likely declining"),
        (0.26, "not changing"),
        (0.75, "not changing"),
        (0.76, "likely growing"),
        (0.90, "likely growing"),
        (0.91, "growing"),
        (math.nan, "not estimated"),
    ],
)
def test_the_classes_are_cut_as_the_cdc_cuts_them(chance, trend):
    assert Trend.of(chance) == trend


@pytest.mark.parametrize(("region", "rate", "side"), [("Texas", RATE, UP), ("Ohio", -RATE, DOWN)])
def test_trend_r_and_forecast_tell_of_the_true_growth(rows, counts, region, rate, side):
    row = rows.loc[region]
    true_r = (1 + rate * 2**2 / 5) ** (5**2 / 2**2)  # for a gamma generation time
    assert row["trend"] in side and not row["r_differs"]
    assert row["r_q05"] < true_r < row["r_q95"]
    assert row["doubling_time"] == pytest.approx(math.log(2) / rate, rel=0.35)
    assert row["reported"] == counts.query("region == @region")["cases"][-7:].sum()
    assert row["next_week_q05"] < MEANS[region][-7:].sum() * np.exp(7 * rate) < row["next_week_q95"]
    assert (row["date"] - row["r_date"]).days < 10 and row["age"] == 0


def test_the_chance_is_the_forecasts(found, rows):
    chances = found.forecast.chances().query("horizon == 1").set_index("region")["p_higher"]
    known = rows["p_growing"].dropna()
    assert len(known) == 5 and known.equals(chances[known.index])
    assert rows.loc["Georgia", "trend"] == "not changing"


def test_few_cases_and_silence_are_never_called_a_decline(rows):
    few, silent = rows.loc["Vermont"], rows.loc["Maine"]
    assert few["trend"] == silent["trend"] == "not estimated"
    assert "too few cases" in few["caveat"] and not few["stale"]
    assert (silent["stale"], silent["age"], silent["date"]) == (True, 30, DATES[39])
    assert "not current" in silent["caveat"] and math.isnan(silent["next_week"])


def test_the_summary_names_what_changed_and_does_not_count_the_nation(found, rows):
    assert rows.loc["Utah", "previous_trend"] not in UP and rows.loc["Utah", "trend"] in UP
    words = situations.on_situation(found)
    assert "growing in 2 of 6 regions" in words and "a rise has become likely in Utah" in words
    assert "Maine stopped reporting" in words and "US as a whole" in words


def test_last_weeks_trend_is_what_was_said_then(counts, rows):
    then = rtatlas.read(counts).select(until=DATES[-8])
    said = rtatlas.situation(then, generation_time="gamma:5,2", with_r=False).table()
    assert said["trend"].tolist() == rows["previous_trend"].tolist()
    assert said["r"].isna().all()


@pytest.mark.parametrize(
    ("trend", "r", "differs"),
    [
        ("likely declining", (0.9, 1.1, 1.3), True),
        ("growing", (0.7, 0.9, 1.2), True),
        ("not changing", (1.1, 1.3, 1.5), True),
        ("not changing", (0.9, 1.1, 1.3), False),
        ("growing", (0.9, 1.1, 1.3), False),
    ],
)
def test_an_r_that_differs_from_the_trend_is_explained(trend, r, differs):
    current = dict(zip(("q05", "q50", "q95"), r, strict=True))
    current |= {"date": DATES[-1], "flag": "", "doubling_time": 20.0}
    joined = beside_r(Standing({"trend": trend, "stale": False}, np.empty(0)), current, [])
    assert joined.row["r_differs"] == ("looks back" in joined.caveat) == differs


def test_late_reports_are_not_read_as_a_decline():
    known = triangles.known_counts(np.random.default_rng(1), days=84, growth=0.04)
    row = rtatlas.situation(rtatlas.read(triangles.table(known)), threads=1).table().iloc[0]
    assert row["reported"] < 0.4 * known[-7:, -1].sum()
    assert row["level_q05"] < known[-7:, -1].sum() < row["level_q95"]
    assert row["p_growing"] > 0.5 and row["r"] > 1


def test_the_level_is_set_beside_earlier_seasons():
    weeks = np.arange(160)
    values = np.round((100 + weeks) * np.exp(2 * np.cos(2 * np.pi * weeks / 52)))
    table = pd.DataFrame({"date": pd.date_range("2021-01-03", periods=160, freq="7D")})
    row = rtatlas.situation(rtatlas.read(table.assign(cases=values)), with_r=False).table().iloc[0]
    assert row["past_peak"] == values[104]
    assert row["usual"] == values[-1 - 104]


def test_a_series_that_is_too_short_gets_a_row_and_a_reason():
    found = rtatlas.situation(rtatlas.read(pd.DataFrame({"date": DATES[:3], "cases": [3, 4, 9]})))
    assert found.table()["trend"].tolist() == ["not estimated"]
    assert "needs 7 days" in situations.on_situation(found)
    assert "not estimated" in rtatlas.report(found)


def test_the_command_prints_the_same_table(cli, counts, rows, tmp_path):
    counts.to_csv(tmp_path / "states.csv", index=False)
    options = ["--generation-time", "gamma:5,2", "--region", "TX", "--format", "csv"]
    table = pd.read_csv(io.StringIO(cli("situation", tmp_path / "states.csv", *options).stdout))
    first = ["region", "date", "trend", "p_growing", "r", "r_q05", "r_q95"]
    assert list(table.columns[:7]) == first
    assert table.loc[0, first[3:]].tolist() == pytest.approx(rows.loc["Texas", first[3:]].tolist())


@pytest.mark.parametrize("region", [None, "Texas", "Vermont", "Maine"])
def test_its_charts_are_valid(found, region):
    import vl_convert

    svg = vl_convert.vegalite_to_svg(found.plot(region).to_dict(validate=region == "Texas"))
    assert "NaN" not in svg and ("Likely growing" if region is None else "Cases a week") in svg


def test_a_row_that_is_the_sum_of_the_others_is_no_region(counts):
    wards = counts.assign(region=counts["region"].map(lambda name: f"Ward {name[::-1]}"))
    assert totals_among(rtatlas.read(wards)) == ["Ward SU"]
    assert totals_among(rtatlas.read(wards[wards["region"] != "Ward SU"])) == []


def test_a_week_that_was_filled_in_has_an_interval_that_holds_its_cases(counts):
    table = counts[counts["region"] == "Georgia"].drop(columns="region")  # or it has holidays
    final = table["cases"].tail(7).sum()
    table.loc[table["date"] > DATES[-4], "cases"] //= 10
    row = rtatlas.situation(rtatlas.read(table), with_r=False).table().iloc[0]
    assert row["level"] == pytest.approx(7 * 300, rel=0.1) and row["reported"] < 1400
    assert row["reported"] < row["level_q05"] < final < row["level_q95"] < 1.3 * final
    assert "incomplete" in row["caveat"]


def test_last_days_that_fall_away_get_one_warning(counts):
    table = counts[counts["region"] == "Georgia"].drop(columns="region")
    table.loc[table["date"] > DATES[-4], "cases"] //= 10
    notes = rtatlas.situation(rtatlas.read(table), disease="influenza", threads=1).notes
    doubts = {note.code: note.severity for note in notes if "incomplete" in note.code}
    assert doubts == {"incomplete-left-out": "warning", "incomplete-allowed-for": "note"}


def test_r_and_the_trend_rest_on_one_nowcast(monkeypatch):
    known = triangles.known_counts(np.random.default_rng(1), days=84, growth=0.04)
    cases = rtatlas.read(triangles.table(known))
    by_itself = rtatlas.estimate_rt(cases, threads=1).table()
    monkeypatch.delattr("rtatlas.rt.gathering.completions")
    pd.testing.assert_frame_equal(rtatlas.situation(cases, threads=1).estimate.table(), by_itself)
