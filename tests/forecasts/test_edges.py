"""Holidays, late reports, small populations and ended outbreaks, on counts of a known truth."""

import numpy as np
import pandas as pd
import pytest

import rtatlas
from rtatlas.data.arrays import DAY

WEEK = np.array([1.2, 1.3, 1.2, 1.1, 1.1, 0.6, 0.5])
SEEDS = pytest.mark.parametrize("seed", [1, 2, 3])


def read(values, last="2024-10-20", step=1, **options):
    dates = pd.date_range(end=last, periods=len(values), freq=f"{step}D")
    return rtatlas.read(pd.DataFrame({"date": dates, "cases": values}), **options)


def noisy(expected, seed, noise=0.07):
    random = np.random.default_rng(seed)
    return random.poisson(expected * random.lognormal(-(noise**2) / 2, noise, np.shape(expected)))


def off_by(result, truth):
    """The largest factor between the first two weeks' medians and their truth."""
    return np.exp(np.abs(np.log(result.intervals()["q50"][:2] / truth))).max()


def codes(result):
    return {note.code for note in result.notes}


def width(result):
    week = result.intervals().iloc[0]
    return np.log(week["q95"] / week["q05"])


@SEEDS
@pytest.mark.parametrize(
    ("country", "closed", "last"),
    [
        ("DE", ["2025-04-18", "2025-04-21"], "2025-04-21"),
        ("GB", ["2025-04-18", "2025-04-21"], "2025-04-23"),
        ("US", ["2025-09-01"], "2025-09-02"),
    ],
)
def test_holidays_and_their_catch_up_move_no_forecast(country, closed, last, seed):
    days = pd.date_range(end=last, periods=70)
    expected = pd.Series(1500 * WEEK[days.day_of_week], days)
    for day in pd.to_datetime(closed):
        held = 0.55 * expected[day]
        expected[day] -= held
        expected[days[(days > day) & ~days.isin(pd.to_datetime(closed))][:3]] += held / 3
    result = rtatlas.forecast(read(noisy(expected.to_numpy(), seed), last), holidays=country)
    assert off_by(result, 10_500) < 1.3
    assert "holidays-left-out" in codes(result)


@SEEDS
def test_a_closure_at_the_end_is_bridged_and_widens_the_forecast(seed):
    counts = noisy(np.r_[np.full(61, 2000), np.full(9, 1200)], seed)
    closed = [str(day.date()) for day in pd.date_range(end="2025-01-01", periods=9)]
    result = rtatlas.forecast(read(counts, "2025-01-01"), holidays=closed)
    assert off_by(result, 14_000) < 1.3
    assert width(result) > width(rtatlas.forecast(read(counts[:61], "2025-01-01")))


@SEEDS
@pytest.mark.parametrize(("weeks", "factor"), [(3, 1.3), (4, 1.2), (6, 1.2)])
def test_a_new_weekly_rhythm_is_no_decline(seed, weeks, factor):
    rhythm = np.array([1.55, 1.35, 1.3, 1.15, 1.1, 0.3, 0.25])
    expected = 800 * np.r_[np.ones(98 - 7 * weeks), np.tile(rhythm, weeks)]
    assert off_by(rtatlas.forecast(read(noisy(expected, seed))), 5600) < factor


@SEEDS
@pytest.mark.parametrize("days", [2, 3, 4, 5])
def test_a_partial_last_week_is_named_and_is_no_decline(seed, days):
    expected = 2000 * 1.04 ** np.arange(16)
    whole = noisy(expected[:14], seed, 0.03)
    partial = np.r_[whole[:-1], whole[-1] * days // 7]
    result = rtatlas.forecast(read(partial, step=7))
    assert codes(result) & {"probably-partial", "incomplete-left-out"}
    assert off_by(result, expected[14:]) < 1.3
    assert width(result) > width(rtatlas.forecast(read(whole, step=7)))
    believed = rtatlas.forecast(read(partial, step=7), complete=True)
    assert believed.intervals()["q50"][0] < result.intervals()["q50"][0]


@SEEDS
@pytest.mark.parametrize("factor", [0.6, 0.8])
def test_a_steady_decline_is_not_called_partial(seed, factor):
    expected = 1e5 * factor ** np.arange(12)
    result = rtatlas.forecast(read(noisy(expected[:10], seed, 0.03), step=7))
    assert not codes(result) & {"probably-partial", "incomplete-left-out"}
    assert result.intervals()["q75"][0] < result.history()["observed"].iloc[-1]


@pytest.mark.parametrize("step", [1, 7])
@pytest.mark.parametrize("zeros", [21, 42, 140])
def test_an_outbreak_that_has_ended_stays_ended(step, zeros):
    counts = np.r_[
        noisy(400 * np.exp(-(((np.arange(56) - 25) / 8) ** 2) / 2), 1), np.zeros(zeros, int)
    ]
    result = rtatlas.forecast(read(counts.reshape(-1, step).sum(1), step=step), weeks=8)
    rows = result.intervals()
    assert rows["q50"].max() == 0 and 0 < rows["q95"].max() <= 10
    assert "zeros-awaited" not in codes(result)


@pytest.mark.parametrize("step", [1, 7])
def test_a_fortnight_of_zeros_after_a_busy_week_is_a_halt_in_reporting(step):
    counts = np.r_[noisy(np.full(56, 400), 1), np.zeros(14, int)]
    result = rtatlas.forecast(read(counts.reshape(-1, step).sum(1), step=step))
    assert "zeros-awaited" in codes(result)
    assert off_by(result, 2800) < 1.3


@SEEDS
def test_an_outbreak_in_a_small_population_burns_out(seed):
    random, susceptible, infectious, counts = np.random.default_rng(seed), 4990, 10, []
    for _ in range(120):
        new = random.binomial(susceptible, 1 - np.exp(-2.2 / 4.8 * infectious / 5000))
        susceptible, infectious = (
            susceptible - new,
            infectious + new - random.binomial(infectious, 1 / 4.8),
        )
        counts.append(new)
    day = int(np.searchsorted(np.cumsum(counts), 1000))
    result = rtatlas.forecast(read(counts[:day], population=5000), weeks=8)
    left = 4990 - sum(counts[:day]) + 10
    assert result.table()["value"].max() <= left
    assert result.paths(500).groupby("sample")["value"].sum().max() <= left + 4  # each is rounded
    medians = result.intervals()["q50"]
    assert medians.sum() <= left and medians[3] < medians[0]
    assert 0.5 < medians[0] / sum(counts[day : day + 7]) < 2


@SEEDS
def test_explosive_growth_is_named_and_not_carried_to_millions(seed):
    counts = noisy(700 * 6 ** (np.maximum(np.arange(68) - 55, 0) / 7), seed)
    result = rtatlas.forecast(read(counts, population=17e6))
    rows = result.intervals()
    assert "explosive" in codes(result)
    assert 7 * counts[-3:].mean() < rows["q50"][0] and rows["q50"].max() < 1e6
    assert rows["q95"].max() < 17e6 / 2


def test_suppressed_counts_are_a_range():
    counts = noisy(300 * np.exp(-0.06 * np.arange(84)), 1)
    result = rtatlas.forecast(read([str(n) if n >= 10 else "<10" for n in counts]))
    week = result.intervals().iloc[0]
    assert week["date"] == pd.Timestamp("2024-10-27")
    assert week["q05"] <= 19 and week["q50"] <= 35


def test_a_region_that_stopped_reporting_is_named_and_learns_nothing_from_later_weeks():
    def made(later):
        counts = noisy(np.full((3, 150), 200.0), 1)
        counts[:, 70:] *= later
        frame = pd.DataFrame(
            counts.T, pd.date_range("2024-03-01", periods=150, name="date"), ["A", "B", "C"]
        )
        frame = frame.melt(var_name="region", value_name="cases", ignore_index=False).reset_index()
        return rtatlas.forecast(rtatlas.read(frame[:-80]))

    result = made(1)
    assert [note.region for note in result.notes if note.code == "stopped-reporting"] == ["C"]
    one, other = (each.intervals().query("region == 'C'") for each in (result, made(3)))
    pd.testing.assert_frame_equal(one, other)


def triangle(seed, days=84):
    """Growth of 2 % a day. A case is reported after a geometric lag with a mean of 4 days."""
    expected = 200 * 1.02 ** np.arange(days + 14)
    lags = 0.2 * 0.8 ** np.arange(20)
    final = noisy(expected[:days], seed)
    known = np.random.default_rng(seed).multinomial(final, lags / lags.sum()).cumsum(1)
    day, lag = np.nonzero(np.arange(days)[:, None] + np.arange(20) < days)
    dates = np.datetime64("2024-03-04") + day
    frame = pd.DataFrame({"date": dates, "report_date": dates + lag, "cases": known[day, lag]})
    return frame, expected[days:].reshape(2, 7).sum(1)


@SEEDS
def test_late_reports_are_nowcast_from_revisions_or_from_a_given_lag(seed):
    frame, truth = triangle(seed)
    result = rtatlas.forecast(rtatlas.read(frame))
    assert off_by(result, truth) < 1.3
    last = result.history().iloc[-1]
    assert last["expected"] == pytest.approx(truth[0] / 1.02**7, rel=0.12)
    assert last["observed"] < 0.65 * last["expected"]
    snapshot = rtatlas.read(frame.groupby("date")["cases"].last().reset_index())
    lagged = rtatlas.forecast(snapshot, reporting_lag=0.2 * 0.8 ** np.arange(20))
    assert off_by(lagged, truth) < 1.3
    assert off_by(rtatlas.forecast(snapshot, complete=True), truth) > 2


def test_a_backtest_knows_only_what_was_known_on_each_day():
    frame, _ = triangle(1)
    cases, day = rtatlas.read(frame), frame["report_date"].max() - pd.Timedelta(days=42)
    table = rtatlas.backtest(cases, origins=5, weeks=2).table()
    then = rtatlas.forecast(rtatlas.read(frame[frame["report_date"] <= day]), weeks=2).intervals()
    rows = table[table["origin"] == day]
    assert len(rows) == 2 and list(rows["q95"]) == list(then["q95"])
    # Weeks that are still filling up are not scored.
    assert table["date"].max() <= frame["date"].max() - pd.Timedelta(days=14)


def test_one_correction_among_few_weekly_releases_is_not_taken_for_a_habit():
    counts = noisy(np.full((8, 12), 400), 1, 0.03)
    dates = np.datetime64("2024-06-01") + 7 * np.arange(12)
    rows = [
        (f"R{n}", dates[week], dates[last] + 4 * DAY, row[week] * (1 + (week == last == 9)))
        for n, row in enumerate(counts)
        for last in (9, 10, 11)
        for week in range(last + 1)
    ]
    frame = pd.DataFrame(rows, columns=["region", "date", "report_date", "cases"])
    weeks = rtatlas.forecast(rtatlas.read(frame, revisions="totals"), weeks=1).intervals()
    np.testing.assert_allclose(weeks["q50"], 400, rtol=0.15)
