"""The kernel against the same equations written with SciPy."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.integrate import solve_ivp

from rtatlas import core

POPULATION = 200_000
DAYS = 40
STEPS = np.random.default_rng(1).normal(size=DAYS - 5)
WEEK = np.array([1.3, 1.2, 1.1, 1.0, 1.0, 0.6, 0.4])
VALUES = {
    "r0": 2.8, "k_int": 0.3, "t_int": 15, "delta_int": 10,
    "k_int_2": 1.8, "t_int_2": 30, "delta_int_2": 4,
    "r_after": 0.7, "t_star": 18, "transition": 4, "drift": -0.03, "step": 0.04, "smoothing": 0.5,
    "gamma": 0.2, "i0": 40, "alpha": 0.35, "e0": 70, "dispersion": 6.5, "sigma": 1.7,
}  # fmt: skip
VALUES |= {f"z_{day + 1}": z for day, z in enumerate(STEPS)}
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
VALUES |= {f"weekday_{day}": weight for day, weight in zip(WEEKDAYS, WEEK, strict=True)}

SHAPES = {
    "constant": lambda t: 2.8,
    "ramp": lambda t: np.interp(t, [10, 20, 28, 32], 2.8 * np.array([1, 0.3, 0.3, 0.3 * 1.8])),
    "tanh": lambda t: 2.8 - 0.5 * (1 + np.tanh((t - 18) / 4)) * (2.8 - 0.7),
    "random-walk": lambda t: np.interp(
        t, range(len(STEPS) + 1), 2.8 * np.exp(np.cumsum([0, *(0.08 * STEPS - 0.03)]))
    ),
}


def build(compartments, shape, observation="negative-binomial", **options):
    options = {"population": POPULATION, "ramps": 2, "walk_days": len(STEPS)} | options
    model = core.Model(compartments, shape, observation, **options)
    return model, np.array([[VALUES[name] for name in model.parameters]])


def scipy_solution(compartments, r, mu=0.0):
    """Rows S, E, I, total infections and total onsets; a column for each whole time."""

    def change(t, y):
        s, e, i = y[:3]
        infections = r(t) * 0.2 * s * i / POPULATION
        onsets = 0.35 * e if compartments == "seir" else infections
        net = [POPULATION * mu - infections, infections - onsets, onsets - 0.2 * i]
        return [*(net - mu * y[:3]), infections, onsets]

    e0 = 70 if compartments == "seir" else 0
    start = [POPULATION - 40 - e0, e0, 40, 0, 0]
    times = np.arange(DAYS + 1)
    return solve_ivp(change, (0, DAYS), start, t_eval=times, rtol=1e-10, atol=1e-9, max_step=0.5).y


@pytest.mark.parametrize("compartments", ["sir", "seir"])
@pytest.mark.parametrize("shape", SHAPES)
def test_every_combination_equals_scipy(compartments, shape):
    truth = scipy_solution(compartments, SHAPES[shape])
    starts, days = np.array([0, 1, 2, 9, 14, 33]), np.array([1, 1, 7, 3, 14, 7])
    counts = np.array([11.0, 0, 480, 700, 5200, 900])

    for counted, totals in (("infections", truth[3]), ("onsets", truth[4])):
        options = {"counted": counted, "balanced": False, "first_weekday": 3}
        solution = core.solve(*build(compartments, shape, **options), DAYS)
        for row, name in enumerate("sei"):
            np.testing.assert_allclose(solution[name][0], truth[row], rtol=1e-4)
        np.testing.assert_allclose(solution["r"][0], [SHAPES[shape](t) for t in range(DAYS + 1)])
        daily = np.diff(totals) * np.resize(np.roll(WEEK, -3), DAYS) / WEEK.mean()
        np.testing.assert_allclose(solution["expected"][0], daily, rtol=1e-4)

        mean = np.array([daily[a : a + n].sum() for a, n in zip(starts, days, strict=True)])
        expected = {
            "negative-binomial": stats.nbinom.logpmf(counts, 6.5, 6.5 / (6.5 + mean)),
            "student-t": stats.t.logpdf(counts, 4, mean, 1.7 * np.sqrt(mean)),
        }
        for observation, path in itertools.product(expected, ["scalar", *core.instruction_sets()]):
            value = core.log_likelihood(
                *build(compartments, shape, observation, **options),
                core.Reports(starts, days, counts),
                steps_per_day=16,
                instruction_set=path,
            )
            assert value[0] == pytest.approx(expected[observation].sum(), rel=1e-6)


@settings(derandomize=True, database=None, deadline=None, max_examples=150)
@given(
    counts=st.lists(st.integers(0, 30) | st.integers(0, 2**36), min_size=1, max_size=DAYS),
    log_dispersion=st.floats(-8, 6),
    log_i0=st.floats(-3, 10),
    r0=st.floats(0.1, 4),
)
def test_the_negative_binomial_equals_scipys_at_any_size(counts, log_dispersion, log_i0, r0):
    model = core.Model("sir", "constant", population=1e12)
    r = 10**log_dispersion
    parameters = [[r0, 0.2, 10**log_i0, r]]
    mean = core.solve(model, parameters, len(counts))["flow"][0]
    # SciPy's own form loses the digits of 1 − p where p is near one.
    n = np.array(counts, float)
    expected = stats.nbinom.logpmf(n, r, 0.5) + (n + r) * np.log(2)
    expected -= r * np.log1p(mean / r) + n * np.log1p(r / mean)
    reports = core.Reports(np.arange(len(counts)), np.ones(len(counts)), counts)
    for path in ["scalar", *core.instruction_sets()]:
        value = core.log_likelihood(model, parameters, reports, instruction_set=path)[0]
        assert value == pytest.approx(expected.sum(), rel=1e-9, abs=1e-7 + 2e-14 * n.sum())


def test_births_and_a_future_path_equal_scipy():
    def r(t):
        return np.interp(t, [DAYS - 2, DAYS - 1, DAYS], [2.8, 1.0, 5.0])

    model, parameters = build("seir", "constant", balanced=False)
    solution = core.solve(model, parameters, DAYS, future_r=[[1.0, 5.0]], birth_rate=0.01)
    truth = scipy_solution("seir", r, mu=0.01)
    np.testing.assert_allclose(solution["s"][0], truth[0], rtol=1e-4)
    np.testing.assert_allclose(solution["flow"][0], np.diff(truth[3]), rtol=1e-4)


def test_a_balanced_seir_grows_exponentially_from_the_start():
    flow = core.solve(*build("seir", "constant", population=1e15), 20)["flow"][0]
    growth = np.linalg.eigvals([[-0.35, 2.8 * 0.2], [0.35, -0.2]]).max()
    np.testing.assert_allclose(np.diff(np.log(flow)), growth, rtol=1e-5)


def test_stiff_rates_get_the_steps_that_they_need():
    model = core.Model("sir", "constant", population=1e6)
    end = core.solve(model, [[3.0, 10.0, 1.0, 5.0]], 5)["s"][0, -1] / 1e6
    assert end == pytest.approx((1 - 1e-6) * np.exp(-3 * (1 - end)), rel=1e-4)


def test_drawn_counts_follow_the_negative_binomial():
    model, parameters = build("sir", "constant")
    counts = core.draw_counts(model, parameters, np.full((1, 50_000), 12.0), seed=1)[0]
    values = np.arange(60)
    observed = (counts[:, None] <= values).mean(axis=0)
    assert np.abs(observed - stats.nbinom.cdf(values, 6.5, 6.5 / 18.5)).max() < 0.008


def test_the_evidence_equals_quadrature_also_when_the_posterior_is_fast():
    """A typical prior draw needs one step a day here, and the posterior several."""
    model = core.Model("sir", "constant", population=1e9)
    flow = core.solve(model, [[2.0, 1.5, 5.0, 20.0]], 10)["flow"][0]
    reports = core.Reports(np.arange(10), np.ones(10), flow.round())
    fixed = [core.Prior("fixed", value) for value in (2.0, 5.0, 20.0)]
    priors = [fixed[0], core.Prior("lognormal", -1.5, 1), *fixed[1:]]
    posterior = core.sample(model, priors, reports)

    gamma = np.linspace(1.3, 1.7, 2001)
    grid = np.column_stack(np.broadcast_arrays(2.0, gamma, 5.0, 20.0))
    density = np.exp(core.log_likelihood(model, grid, reports))
    density *= stats.lognorm.pdf(gamma, 1, scale=np.exp(-1.5))
    assert posterior["statistics"]["steps_per_day"] > 1
    assert posterior["log_evidence"] == pytest.approx(
        np.log(np.trapezoid(density, gamma)), abs=0.05
    )
    assert posterior["draws"][:, 1].mean() == pytest.approx(
        density @ gamma / density.sum(), rel=2e-3
    )


@pytest.mark.parametrize("path", ["scalar", *core.instruction_sets()])
def test_a_covariate_immunity_a_share_delays_and_smoothing_equal_scipy(path):
    x = np.interp(np.arange(-6, 30), [2, 9, 25], [1, 0.3, 0.7])
    lagged = np.interp(np.arange(DAYS + 1) - 3.4, np.arange(-6, 30), x)
    r = 2.8 * np.exp(1.5 * (lagged - lagged[0]))

    def change(t, y):
        infections = np.interp(t, range(DAYS + 1), r) * 0.2 * y[0] * y[1] / POPULATION
        return [-infections, infections - 0.2 * y[1], infections]

    start = [0.7 * POPULATION - 400, 400, 0]
    total = solve_ivp(change, (0, DAYS), start, t_eval=range(DAYS + 1), rtol=1e-10, max_step=0.5).y[
        2
    ]
    flow = 0.1 * np.diff(total)
    flow = np.append(flow[0] * np.exp(0.2 * (2.8 * 0.7 - 1) * np.arange(-3, 0)), flow)
    delay, second_delay = [0.1, 0.2, 0.4, 0.3], [0, 0, 0.5, 0.5]
    daily, second = (np.convolve(flow, weights, "valid") for weights in (delay, second_delay))

    starts, days = np.array([1, 2, 3, 6, 8, 9, 20]), np.array([1, 1, 2, 1, 1, 7, 3])
    counts = np.array([11.0, 20, 48, 30, 52, 400, 90])
    spread = np.full(DAYS + 2, np.nan)
    for first, length in zip(starts, days, strict=True):
        spread[first : first + length] = daily[first : first + length].mean()
    mean = np.array(
        [
            sum(
                np.nanmean(spread[max(day - 2, 0) : day + 3]) if n < 5 else daily[day]
                for day in range(a, a + n)
            )
            for a, n in zip(starts, days, strict=True)
        ]
    )
    expected = stats.t.logpdf(counts, 4, mean, 1.7 * np.sqrt(mean)).sum()
    expected += stats.nbinom.logpmf([3, 9], 4, 4 / (4 + 0.3 * second[[0, 39]])).sum()

    terms = {"delay": delay, "second_delay": second_delay, "covariate": x, "most_lag": 6}
    model = core.Model(
        "sir",
        "covariate",
        "student-t",
        population=POPULATION,
        immune=True,
        reported_share=True,
        **terms,
    )
    values = VALUES | {"effect": 1.5, "lag": 3.4, "immune": 0.3, "reported_share": 0.1}
    values |= {"second_ratio": 0.3, "second_dispersion": 4}
    row = [[values[name] for name in model.parameters]]
    np.testing.assert_allclose(core.solve(model, row, DAYS)["expected"][0], daily, rtol=1e-4)
    reports = core.Reports(
        starts, days, counts, smooth_days=5, second=core.Reports([0, 39], [1, 1], [3, 9])
    )
    found = core.log_likelihood(model, row, reports, steps_per_day=16, instruction_set=path)
    assert found[0] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("days", "people", "dispersion"), [(60, 1e4, 10.0), (60, 1e9, 1e6), (2000, 1e7, 3000.0)]
)
def test_a_posterior_of_any_sharpness_equals_its_integral(days, people, dispersion):
    """Single precision serves the first, and cannot resolve the others."""
    model = core.Model("sir", "constant", population=1e3 * people)
    truth = np.array([[1 + 10 / days, 0.2, people, dispersion]])
    counts = core.draw_counts(model, truth, core.solve(model, truth, days)["expected"], seed=1)[0]
    reports = core.Reports(np.arange(days), np.ones(days), counts)
    priors = [core.Prior("uniform", 1, 2), *(core.Prior("fixed", x) for x in truth[0, 1:])]
    posterior = core.sample(model, priors, reports)
    draws, steps = posterior["draws"], int(posterior["statistics"]["steps_per_day"])
    exact = core.log_likelihood(model, draws, reports, steps_per_day=steps)
    np.testing.assert_allclose(posterior["log_likelihood"], exact, rtol=1e-12)

    mean, sd = draws[:, 0].mean(), draws[:, 0].std()
    grid = np.tile(truth, (801, 1))
    grid[:, 0] = np.linspace(mean - 10 * sd, mean + 10 * sd, len(grid))
    values = core.log_likelihood(model, grid, reports, steps_per_day=steps)
    weights = np.exp(values - values.max())
    assert posterior["problems"] == []
    assert abs(mean - np.average(grid[:, 0], weights=weights)) < 0.04 * sd
    assert sd**2 == pytest.approx(np.cov(grid[:, 0], aweights=weights, ddof=0), rel=0.06)
    integral = values.max() + np.log(np.trapezoid(weights, grid[:, 0]))
    assert posterior["log_evidence"] == pytest.approx(integral, abs=0.02)
