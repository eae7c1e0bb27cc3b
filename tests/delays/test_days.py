import numpy as np
import pytest
from scipy import stats

from rtatlas import InputError
from rtatlas.delays.days import cumulative, growth_rate, parse_days
from rtatlas.delays.diseases import DISEASES


@pytest.mark.parametrize("first_day", [0, 1])
@pytest.mark.parametrize(
    "spec",
    [
        *("gamma:5,2", "gamma:1.2,3", "gamma:5.3,0.05", "gamma:1,0.5", "gamma:60,30"),
        *("lognormal:1.5,0.7", "lognormal:9,9", "exponential:1.5", "exponential:20"),
    ],
)
def test_weights_keep_the_stated_mean(spec, first_day):
    days = parse_days(spec, "--delay", first_day=first_day)
    assert days.mean == pytest.approx(float(spec.split(":")[1].split(",")[0]), abs=1e-3)
    assert days.weights.sum() == pytest.approx(1)
    assert days.weights.min() >= 0
    assert not days.weights[:first_day].any()


def test_a_wide_distribution_is_rounded_to_the_nearest_day():
    spread = np.sqrt(np.log(1 + (4 / 12) ** 2))
    for spec, law in {
        "gamma:12,4": stats.gamma(9, scale=4 / 3),
        "lognormal:12,4": stats.lognorm(spread, scale=12 * np.exp(-(spread**2) / 2)),
    }.items():
        expected = np.diff(law.cdf(np.arange(31) - 0.5))
        np.testing.assert_allclose(parse_days(spec, "").weights[:30], expected, atol=1e-9)


def test_weights_are_normalised_from_text_or_numbers():
    for given in ("Weights: 0, 1, 3", [0, 1, 3], np.array([0, 9, 2, 9, 6])[::2]):
        assert parse_days(given, "").weights.tolist() == [0, 0.25, 0.75]


@pytest.mark.parametrize(
    "spec",
    [
        *("", "5", "gamma", "gamma:5", "gamma:5,0", "gamma:-5,2", "gamma:nan,2", "gamma:inf,1"),
        *("gamma:0.5,1", "gamma:300,200", "normal:5,2", "none", "weights:", "weights:0,0"),
        *("weights:0.5,0.5", "weights:0,-1,2", 5, [[0, 1]], [0] + [1] * 400),
    ],
)
def test_bad_generation_times_name_the_option(spec):
    with pytest.raises(InputError, match="--generation-time"):
        parse_days(spec, "--generation-time", first_day=1)


def test_growth_rate_solves_the_euler_lotka_equation():
    days = parse_days("weights:0,1,2,1", "")
    rates = np.array([-0.8, -0.1, 0, 0.003, 0.2, 1.0])
    r = 4 / (np.exp(-rates) + 2 * np.exp(-2 * rates) + np.exp(-3 * rates))
    np.testing.assert_allclose(growth_rate(r, days), rates, atol=1e-5)


@pytest.mark.parametrize(
    ("disease", "median", "dispersion"),
    [("influenza", 1.4, 1.51), ("measles", 12.5, 1.23), ("sars", 4.0, 1.81)],
)
def test_incubation_periods_follow_from_the_published_figures(disease, median, dispersion):
    law = stats.lognorm(np.log(dispersion), scale=median)
    stated = [float(x) for x in DISEASES[disease].delay.removeprefix("lognormal:").split(",")]
    assert stated == pytest.approx([law.mean(), law.std()], rel=0.02)


@pytest.mark.parametrize("spread", [0.001, 0.03, 0.4, 1, 3, 10])
def test_the_gamma_distribution_is_that_of_scipy(spread):
    days = np.concatenate([np.linspace(-1, 40, 400), np.linspace(4.9, 5.1, 200)]).reshape(2, -1)
    exact = stats.gamma.cdf(days, spread**-2, scale=5 * spread**2)
    np.testing.assert_allclose(cumulative("gamma", 5, 5 * spread)(days), exact, atol=1e-8)
