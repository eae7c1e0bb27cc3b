"""The interval of a week whose last days were left out, against the cases that it came to."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rtatlas

DAYS, REGIONS = 105, 150
AGES = np.arange(DAYS)[::-1]
SHARES_IN = {
    "abrupt": lambda rng: np.where(rng.integers(1, 7) > AGES, rng.uniform(0.05, 0.35), 1),
    "zeros": lambda rng: 1.0 * (rng.integers(1, 7) <= AGES),
    "gradual": lambda rng: stats.gamma.cdf(AGES + 1, 2, scale=rng.uniform(0.5, 2.5)),
}


def final_counts(rng):
    """Growth that wanders, a weekday pattern, and noise beyond Poisson's."""
    growth = [rng.normal(0, 0.035)]
    for step in rng.normal(0, 0.0085, DAYS - 1):
        growth.append(0.97 * growth[-1] + step)
    logs = np.cumsum(growth) - sum(growth) + rng.normal(0, rng.uniform(0, 0.25), 7)[AGES % 7]
    noise = rng.choice([0.04, 0.1, 0.2])
    means = np.exp(logs) * 10 ** rng.uniform(1.5, 3.5)
    return rng.poisson(means * rng.gamma(noise**-2, noise**2, DAYS))


@pytest.mark.parametrize("kind", SHARES_IN)
def test_nine_in_ten_intervals_hold_the_final_count(kind):
    rng = np.random.default_rng(7)
    finals = {f"Ward {number}": final_counts(rng) for number in range(REGIONS)}
    dates = pd.date_range(end="2024-09-29", periods=DAYS)
    table = pd.concat(
        pd.DataFrame(
            {"region": region, "date": dates, "cases": rng.binomial(final, SHARES_IN[kind](rng))}
        )
        for region, final in finals.items()
    )
    rows = rtatlas.situation(rtatlas.read(table, kind="daily"), with_r=False).table()
    rows = rows[rows["caveat"].str.contains("incomplete|not yet reported")]
    truth = rows["region"].map(lambda region: finals[region][-7:].sum())
    assert len(rows) > 100
    assert 0.84 < truth.between(rows["level_q05"], rows["level_q95"]).mean() < 0.99
    assert (rows["level_q95"] / rows["level_q05"]).median() < 2
