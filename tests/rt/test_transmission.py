"""Steps, calm years, superspreading, further streams and pooling, against simulated truths."""

import numpy as np
import pandas as pd
import pytest

import rtatlas
from rt_outbreaks import TIMING, districts, infections, judged, outbreak, reports, waves
from rt_series import estimate, flagged
from rtatlas.delays.days import parse_days
from rtatlas.rt.ending import chance_over

STEP = np.array([1.35] * 45 + [0.7] * 45)


def inner(table):
    return table[table["day"].between(14, table["day"].max() - 14)].dropna(subset="q50")


def test_a_step_stays_a_step_and_its_intervals_hold():
    table = judged(districts(outbreak(STEP, seed, 30) for seed in range(20)), STEP)
    distance = (table["day"] - 44.5).abs()
    assert table["covered"][distance < 3.5].mean() > 0.8
    assert table["error"][distance.between(4, 25)].mean() < 0.03
    chance = table[distance < 4].groupby("region")["p_step"].sum()
    assert chance.median() > 0.8


def test_a_named_date_pins_the_step():
    cases = districts(outbreak(STEP, seed, 10, noise=0.3) for seed in range(10))
    found, named = (judged(cases, STEP, jumps=jumps) for jumps in (None, "2024-02-15"))
    near = found["day"].between(41, 48)
    assert named["error"][near].mean() < min(0.07, found["error"][near].mean() / 2)


def test_a_step_is_dated_as_by_the_exact_posterior_of_one_change():
    """Without a delay, the Poisson likelihood of each date has a closed form."""
    rng = np.random.default_rng(3)
    g = parse_days(TIMING["generation_time"], "", first_day=1).weights
    for _ in range(4):
        r = np.array([1.2] * 40 + [0.8] * 40)
        counts = infections(r, rng, 15)
        pressure, counts = np.convolve(counts, g)[50:130], counts[50:]
        sides = [np.cumsum(one)[:-1] for one in (counts, pressure)]
        sides += [one.sum() - part for one, part in zip((counts, pressure), sides, strict=True)]
        fit = sum(y * np.log(y / x) - np.log(y) / 2 for y, x in (sides[:2], sides[2:]))
        chances = np.exp(fit - fit.max()) / np.exp(fit - fit.max()).sum()
        exact = 1 + chances @ np.arange(79)
        table = estimate(counts, generation_time=TIMING["generation_time"]).table()
        assert (table["p_above_1"] > 0.5).sum() == pytest.approx(exact, abs=1.5)


def test_a_calm_year_does_not_flatten_the_next_wave():
    r = np.concatenate([np.ones(400), np.exp(0.55 * np.sin(np.arange(70) / 70 * 2 * np.pi))])
    table = inner(judged(districts(outbreak(r, seed, 1000) for seed in range(5)), r))
    wave = table[table["day"] >= 400]
    assert wave["covered"].mean() > 0.87
    assert (wave["q95"] / wave["q05"]).median() < 1.6
    assert table["error"][table["day"] < 380].mean() < 0.015


def test_fast_growth_is_no_jump_in_reporting():
    r = np.array([1.0] * 30 + [3.5] * 10 + [0.9] * 45)
    table = judged(districts(outbreak(r, seed, 30) for seed in range(8)), r)
    assert table["region"][flagged(table, "jump")].nunique() <= 1
    assert table.groupby("region")["q50"].max().median() > 2.8


def test_a_sudden_start_does_not_make_the_rest_wiggle():
    rng = np.random.default_rng(1)
    made = [infections(np.full(60, 1.1), rng, 2000) for _ in range(6)]
    counts = [reports(one * (np.arange(len(one)) >= 48), rng) for one in made]
    table = judged(districts(counts), 1.1)
    assert table["error"][table["day"].between(3, 45)].mean() < 0.03


@pytest.mark.parametrize(("given", "least"), [(None, 0.78), (0.15, 0.84)])
def test_intervals_hold_under_superspreading(given, least):
    rng, truths = np.random.default_rng(2), waves(60, 100, seed=2, height=0.12)
    cases = districts(reports(infections(r, rng, 40, k=0.15), rng) for r in truths)
    table = inner(judged(cases, truths, superspreading=given))
    covered = table.groupby("region")["covered"].mean()
    assert covered.mean() > least - 2 * covered.sem()
    assert (table["q95"] / table["q05"]).median() < 2


@pytest.mark.parametrize(("drift", "at_most"), [(0.003, 0.8), (0.08, 1.1)])
def test_a_second_stream_helps_unless_its_ratio_wanders(drift, at_most):
    rng, truths = np.random.default_rng(4), waves(12, 110, seed=4)

    def streams(r):
        made, ratio = infections(r, rng, 5000), np.exp(np.cumsum(rng.normal(0, drift, len(r))))
        admissions = reports(made, rng, "gamma:10,4", factor=0.05 * ratio)
        return {"cases": reports(made, rng, noise=0.4, factor=0.01), "admissions": admissions}

    cases = districts(map(streams, truths))
    delays = {"cases": TIMING["delay"], "admissions": "gamma:10,4"}
    both = inner(judged(cases.select(streams=list(delays)), truths, delay=delays))
    assert both["error"].mean() < at_most * inner(judged(cases, truths))["error"].mean()
    assert both["covered"].mean() > 0.85


@pytest.mark.parametrize(("alike", "at_most"), [(True, 0.75), (False, 1.15)])
def test_pooling_helps_small_regions_that_are_alike(alike, at_most):
    truths = waves(24, 100, seed=6)
    if alike:
        truths = truths[:1] * waves(24, 100, seed=7, height=0.03)
    cases = districts(outbreak(r, seed, 100, factor=0.1) for seed, r in enumerate(truths))
    alone, pooled = (inner(judged(cases, truths, pool=pool)) for pool in (False, True))
    assert pooled["error"].mean() < at_most * alone["error"].mean()
    assert pooled["covered"].mean() > 0.85


def test_doubt_about_the_delay_widens_a_pooled_region_and_not_the_shared_course_too():
    cases = districts(outbreak(STEP, seed, 300) for seed in range(3))
    exact, doubted = (
        rtatlas.estimate_rt(cases, pool=True, **TIMING | {"delay": delay})
        for delay in ("gamma:6,3", "gamma:6+-2,3")
    )
    courses = (one._run.inputs["d000"].guide for one in (exact, doubted))
    np.testing.assert_array_equal(*(course.sd for course in courses))
    narrow, wide = (one.table("d000").eval("log(q95 / q05)") for one in (exact, doubted))
    assert (wide / narrow).max() > 1.2


def test_a_pooled_region_does_not_depend_on_which_are_asked_for():
    cases = districts(outbreak([1.1] * 40, seed, 30) for seed in range(3))
    every, one = (
        rtatlas.estimate_rt(cases, pool=True, regions=regions, **TIMING)
        for regions in (None, "d001")
    )
    pd.testing.assert_frame_equal(every.table("d001"), one.table())
    alone = rtatlas.estimate_rt(cases.select("d001"), pool=True, **TIMING)
    assert "nothing-to-pool" in [note.code for note in alone.notes]


@pytest.mark.parametrize("k", [0.2, np.inf])
def test_the_chance_that_it_is_over_is_how_often_it_is(k):
    rng, r = np.random.default_rng(8), 0.7
    generation, delay = parse_days("gamma:6,3", "", first_day=1), parse_days("none", "")
    said, happened = [], []
    for _ in range(1500):
        days = newest = rng.integers(0, 8, 6)
        while len(newest):
            means = r if np.isinf(k) else rng.gamma(k, r / k, len(newest))
            parents = np.repeat(newest, rng.poisson(means, len(newest)))
            newest = parents + rng.choice(
                len(generation.weights), len(parents), p=generation.weights
            )
            days = np.concatenate([days, newest])
        daily = np.bincount(days[days < 25], minlength=25).astype(float)
        said.append(chance_over(daily, np.array([r]), k, generation, delay))
        happened.append(days.max() < 25)
    table = pd.DataFrame({"said": said, "happened": happened})
    classes = table.groupby(pd.cut(table["said"], [0, 0.3, 0.7, 0.95, 1]), observed=True).mean()
    np.testing.assert_allclose(classes["said"], classes["happened"], atol=0.09)


def test_the_chance_that_it_is_over_grows_with_the_silence():
    def chance(zeros):
        result = estimate([20] * 20 + [15, 11, 8, 6, 5, 3, 3, 2, 1, 1, 0, 1] + [0] * zeros)
        return result.chance_over()["p_over"].item()

    assert chance(0) < 0.5 < chance(6) < 0.99 < chance(20)


@pytest.mark.parametrize("width", [5, 7, 10])
def test_a_fall_that_is_faster_than_the_delay_allows_does_not_run_away(width):
    wave = 400 * np.exp(-0.5 * ((np.arange(90) - 25) / width) ** 2)
    counts = np.random.default_rng(width).poisson(wave, (4, 90))
    table = rtatlas.estimate_rt(districts(counts), disease="covid-19").table().dropna(subset="q50")
    assert table["q50"].min() > 0.005
    assert (table["q95"] > 1.1 * table["q05"]).all()
