"""What the forecast learns from other regions, earlier seasons and its own record."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import rtatlas
from rtatlas.data.arrays import DAY
from rtatlas.data.repairs import build_series
from rtatlas.forecasts import features, record, trend
from rtatlas.forecasts.recent import Recent

SATURDAY = np.datetime64("2012-01-07")


def weekly(rows, first=SATURDAY, names="ABCDEFGHIJKL"):
    return rtatlas.Cases(
        build_series(name, name, first + 7 * np.arange(len(row)), row, days=7)
        for name, row in zip(names, rows, strict=False)
    )


def seasons(years, peak, seed, regions=6):
    """A sharp wave in the same week of every year."""
    apart = (np.arange(int(years * 52.18)) - peak + 26) % 52.18 - 26
    random = np.random.default_rng(seed)
    expected = 60 * np.exp(3 * np.exp(-((apart / 4) ** 2) / 2)) * random.uniform(1, 4, (regions, 1))
    return random.negative_binomial(100, 100 / (100 + expected))


def error(rows, week, **options):
    found = rtatlas.forecast(weekly(rows[:, :week]), complete=True, **options).intervals()
    return np.abs(np.log(found["q50"] / rows[:, week : week + 4].ravel())).mean()


@pytest.mark.parametrize("peak", [14, 32], ids=["spring", "southern winter"])
def test_a_season_is_learned_from_the_file_or_from_a_history(peak):
    rows = seasons(7, peak, 1)
    history = weekly(seasons(10, peak, 2) / 37, SATURDAY - 7 * 522 * DAY, names="UVWXYZ")
    weeks = np.array([peak - 8, peak - 1])  # before the rise, and before the fall
    alone = np.mean([error(rows, week) for week in weeks])
    assert np.mean([error(rows, week, history=history) for week in weeks]) < 0.8 * alone
    assert np.mean([error(rows, 313 + week) for week in weeks]) < 0.5 * alone


def test_nothing_dated_after_the_day_of_a_forecast_is_learned_from():
    rows, past, day = seasons(3, 8, 1), seasons(4, 8, 2), SATURDAY + 7 * 109 * DAY

    def made(change):
        data, history = (
            np.where(np.arange(one.shape[1]) > 109, change(one), one) for one in (rows, past)
        )
        cases, history = weekly(data), weekly(history)
        table = rtatlas.backtest(
            cases.select(until=day + 14 * DAY), history=history, origins=2
        ).table()
        table = table[table["origin"] == day].drop(columns=["observed", "wis", "baseline_wis"])
        return rtatlas.forecast(cases.select(until=day), history=history).table(), table

    same, changed = made(lambda one: one), made(lambda one: 5 * one[:, ::-1])
    for one, other in zip(same, changed, strict=True):
        assert len(one)
        pd.testing.assert_frame_equal(one, other, check_exact=True)
    assert not same[0].equals(rtatlas.forecast(weekly(rows).select(until=day)).table())


def test_no_feature_reads_a_later_week():
    logs, origins = np.log1p(seasons(4, 8, 1)), np.array([3, 60, 170])

    def described(values, at):
        recent = features.last_weeks(values, at)
        return features.describe(values, at, recent, np.zeros(1), np.zeros(1)).features

    for place, origin in enumerate(origins):
        then = described(logs[:, : origin + 1], origins[place : place + 1])
        np.testing.assert_allclose(then[:, 0], described(logs, origins)[:, place], atol=1e-5)


def test_a_history_from_after_the_forecast_or_that_cannot_be_read_is_named(tmp_path):
    cases = weekly(seasons(0.5, 8, 1))
    result = rtatlas.forecast(cases, history=weekly(seasons(2, 8, 1), SATURDAY + 700 * DAY))
    assert "no-history" in [note.code for note in result.notes]
    assert result.table().equals(rtatlas.forecast(cases).table())
    for bad in (tmp_path / "absent.csv", 7):
        with pytest.raises(rtatlas.InputError, match="history"):
            rtatlas.forecast(cases, history=bad)


def test_other_regions_inform_a_forecast_unless_they_are_cut_from_the_data():
    random = np.random.default_rng(1)
    growth = np.exp(0.3 * np.maximum(np.arange(20) - 14, 0))
    own = random.poisson(8, 20)
    rising, level = (
        weekly([own, *random.poisson(500 * shape, (9, 20))]) for shape in (growth, np.ones(20))
    )
    medians = [rtatlas.forecast(one, regions="A").intervals()["q50"][3] for one in (rising, level)]
    assert medians[0] > 1.2 * medians[1]
    whole = rtatlas.forecast(rising).table().query("location == 'A'")
    assert whole.equals(rtatlas.forecast(rising, regions="A").table())
    assert (
        rtatlas.forecast(rising.select("A"))
        .table()
        .equals(rtatlas.forecast(level.select("A")).table())
    )


def test_another_disease_in_the_file_informs_nothing():
    flu, other = weekly(seasons(1, 30, 1, regions=2)).values()
    flu = replace(flu, disease="influenza")
    mixed = rtatlas.Cases([flu, replace(other, disease="rsv")])
    alone = rtatlas.forecast(rtatlas.Cases([flu])).table()
    assert rtatlas.forecast(mixed, regions="A").table().equals(alone)


def test_naming_influenza_changes_no_number():
    cases = weekly(seasons(1.1, 8, 1))
    assert (
        rtatlas.forecast(cases, disease="influenza").table().equals(rtatlas.forecast(cases).table())
    )


def test_the_part_with_the_better_record_gains_weight():
    errors = np.random.default_rng(1).normal(size=(30, 26, 8, 3)) * [1, 1, 0.1]
    default = np.array([0.6, 0.2, 0.2])
    long, short = record.weigh(errors, default), record.weigh(errors[:1, :3], default)
    assert long[2] > short[2] > default[2]
    assert long[2] > 0.6 and short[2] < 0.3
    assert long.sum() == pytest.approx(1)
    np.testing.assert_array_equal(record.weigh(errors * np.nan, default), default)


def test_intervals_are_stretched_by_horizon_and_by_level_as_the_record_asks():
    random = np.random.default_rng(1)
    centres = np.repeat([3.0, 6.0, 9.0], 200)[:, None, None] + np.zeros((600, 26, 8))
    sizes = np.where(centres > 7, 0.5, 1) * np.where(np.arange(8) > 3, 2, 1)
    misses = np.abs(random.normal(size=centres.shape)) / 1.645 * sizes
    found = record.stretch(misses, 0.9, centres, centres[:, -1])
    # Each goes most of the way from 1 to its truth: the record is worth only so many trials.
    np.testing.assert_allclose([found[0, 0], found[-1, 7]], 1, rtol=0.05)
    assert 2**0.5 < found[0, 7] < 2 and 0.5 < found[-1, 0] < 0.5**0.5


def test_the_trend_on_many_weeks_at_once_is_the_trend_on_one_series():
    counts = np.round(
        3000 * np.exp(0.15 * np.arange(10)) * np.random.default_rng(1).lognormal(0, 0.05, 10)
    )
    recent = Recent(
        np.arange(-63, 1, 7), np.full(10, 7), counts, np.zeros(10), 0, 0, 0, 0, np.zeros(0)
    )
    one = trend.project(recent, 1.0)
    centre, spread = trend.project_weeks(np.log1p(counts[None, ::-1]), 1.0)
    np.testing.assert_allclose(centre[0], one.centre, atol=0.05)
    np.testing.assert_allclose(spread[0], one.spread, rtol=0.12)


def test_the_parts_and_their_record_are_shown():
    result = rtatlas.forecast(weekly(seasons(5.2, 8, 1)), weeks=8, regions="A")
    shown, parts = result.record(), result.parts()
    weights = shown.groupby("part")["weight"].first().drop("ensemble")
    assert weights.sum() == pytest.approx(1)
    assert shown.query("part == 'ensemble'")["relative_error"].max() < 0.7
    assert list(shown["forecasts"][:2]) == [6 * 25, 6 * 24]
    blended = np.expm1(
        np.log1p(parts.pivot(index="horizon", columns="part", values="q50")) @ weights
    )
    np.testing.assert_allclose(blended, result.intervals()["q50"], atol=0.51)
