"""Chances, peaks, sample paths and calendar weeks."""

import io

import numpy as np
import pandas as pd
import pytest

import rtatlas
from rtatlas.data.arrays import DAY
from rtatlas.data.repairs import build_series

MONDAY = np.datetime64("2021-03-01")
WEEK = np.array([140, 130, 120, 110, 110, 50, 40])


def daily(*rows):
    return rtatlas.Cases(
        build_series(name, name, MONDAY + np.arange(len(row)), row)
        for name, row in zip("AB", rows, strict=False)
    )


@pytest.fixture(scope="module")
def growing():
    rows = np.random.default_rng(1).poisson(100 * np.exp(0.03 * np.arange(70)), (2, 70))
    return rtatlas.forecast(daily(*rows), weeks=8)


def test_paths_have_the_quantiles_of_the_forecast_and_hang_together(growing):
    paths = growing.paths(4000).pivot(index="sample", columns=["region", "horizon"], values="value")
    rows = growing.intervals().query("region == 'A'")
    for name, level in (("q05", 0.05), ("q50", 0.5), ("q95", 0.95)):
        np.testing.assert_allclose((paths["A"] <= rows[name].to_numpy()).mean(), level, atol=0.025)
    ranks = paths.corr("spearman")
    assert ranks.loc[("A", 3), ("A", 4)] > 0.9 > ranks.loc[("A", 1), ("A", 8)] > 0.3
    assert 0.2 < ranks.loc[("A", 2), ("B", 2)] < 0.5


def test_the_seed_moves_the_paths_and_nothing_else(growing):
    other = rtatlas.forecast(growing.cases, weeks=8, seed=2)
    assert not other.paths(5).equals(growing.paths(5))
    assert other.table().equals(growing.table()) and other.chances().equals(growing.chances())


def test_chances_agree_with_the_quantiles(growing):
    rows = growing.intervals()
    chances = growing.chances(threshold=rows["q75"][2])
    assert chances["p_above"][2] == pytest.approx(0.25, abs=0.03)
    assert (chances["p_passed"] >= chances["p_above"]).all()
    assert chances["p_passed"][:8].is_monotonic_increasing
    assert chances["p_higher"][0] > 0.85 > 0.15 > chances["p_lower"][0]
    total = (
        chances.groupby("region")["p_peak"].sum() + growing.peak().set_index("region")["p_behind"]
    )
    np.testing.assert_allclose(total, 1)


@pytest.mark.parametrize("threshold", [-1, np.nan, "many"])
def test_a_threshold_must_be_a_count(growing, threshold):
    with pytest.raises(rtatlas.InputError, match="threshold"):
        growing.chances(threshold)


def test_a_peak_is_ahead_on_the_way_up_and_known_on_the_way_down(growing):
    ahead = growing.peak().iloc[0]
    assert ahead["p_behind"] < 0.1 and ahead["date"] > pd.Timestamp("2021-05-16")
    assert ahead["q50"] >= growing.intervals()["q50"][:8].max()
    wave = np.round(1000 * np.exp(-(((np.arange(84) - 45) / 18) ** 2) / 2))
    behind = rtatlas.forecast(daily(wave)).peak().iloc[0]
    assert behind["p_behind"] > 0.9 and behind["date"] == pd.Timestamp("2021-04-18")
    assert behind["q50"] == pytest.approx(wave[42:49].sum(), rel=0.01)


@pytest.mark.parametrize(("calendar", "weekday"), [("iso", 6), ("mmwr", 5)])
@pytest.mark.parametrize("days", [64, 67, 69, 70])
def test_calendar_weeks_end_on_their_day_whatever_day_the_data_end_on(calendar, weekday, days):
    values = np.resize(10 * WEEK, days)
    result = rtatlas.forecast(daily(values), calendar=calendar, weeks=2)
    rows, past = result.intervals(), result.history()
    assert set(rows["date"].dt.day_of_week) == set(past["date"].dt.day_of_week) == {weekday}
    ahead = (rows["date"][0] - pd.Timestamp(MONDAY + (days - 1) * DAY)).days
    assert 1 <= ahead <= 7
    np.testing.assert_allclose(rows["q50"], 7000, rtol=0.06)
    assert set(past["observed"]) == {7000} and past["expected"].isna().all()
    # Only the days to come are uncertain.
    rolling = rtatlas.forecast(daily(values)).intervals().iloc[0]
    share = np.resize(WEEK, days + ahead)[days:].sum() / WEEK.sum()
    width = rows["q95"][0] - rows["q05"][0]
    assert width == pytest.approx(share * (rolling["q95"] - rolling["q05"]), rel=0.15)


def test_the_command_gives_each_table(cli):
    def table(*options):
        done = cli(
            "forecast", "hong-kong-2003", "--until", "2003-03-25", *options, "--format", "csv"
        )
        return pd.read_csv(io.StringIO(done.stdout))

    result = rtatlas.forecast(rtatlas.load("hong-kong-2003").select(until="2003-03-25"))
    np.testing.assert_allclose(
        table("--threshold", 300)["p_passed"], result.chances(300)["p_passed"]
    )
    np.testing.assert_allclose(table("--samples", 3)["value"], result.paths(3)["value"])
    assert table("--table", "peak")["q50"][0] == result.peak()["q50"][0]
    assert set(table("--table", "record")["part"]) == {"waves", "trend", "seasons", "ensemble"}
    assert (
        "above 300 by 22 April"
        in cli("forecast", "hong-kong-2003", "--until", "2003-03-25", "--threshold", 300).stdout
    )
    clash = cli("forecast", "hong-kong-2003", "--threshold", 3, "--table", "peak")
    assert clash.exit_code == 2 and "one at a time" in clash.stderr
