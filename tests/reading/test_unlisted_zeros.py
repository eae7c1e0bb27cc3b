"""A table without a zero, whose gaps lie where its zeros would."""

import numpy as np
import pandas as pd
import pytest

import rtatlas


def table(step, seed=1):
    """Seasons in four regions, with hardly a case between them."""
    rng = np.random.default_rng(seed)
    means = 0.5 + 60 * np.sin(np.arange(160) * np.pi / 52) ** 8
    dates = pd.date_range("2021-01-03", periods=len(means), freq=f"{step}D")
    return pd.concat(
        pd.DataFrame({"region": f"Ward {name}", "date": dates, "cases": rng.poisson(means)})
        for name in "ABCD"
    ).reset_index(drop=True)


def read_as_zeros(cases):
    return "only-cases-listed" in {note.code for note in cases.notes}


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize("step", [1, 7])
def test_dates_that_are_not_listed_had_no_case(step, seed):
    whole = table(step, seed)
    listed = whole[whole["cases"] > 0]
    known = whole[whole["date"].between(listed["date"].min(), listed["date"].max())]
    cases = rtatlas.read(listed)
    assert read_as_zeros(cases)
    for region, expected in rtatlas.read(known).items():
        assert cases[region].dates.tolist() == expected.dates.tolist()
        assert cases[region].counts.tolist() == expected.counts.tolist()
    assert rtatlas.read(listed, missing="unobserved").summary()["unobserved"].min() > 0


def test_gaps_that_zeros_do_not_explain_stay_unobserved():
    whole = table(7)
    listed = whole[whole["cases"] > 0]
    lost = listed[(listed["cases"] < 20) | (listed.index % 5 > 0)]
    stopped = listed[(listed["region"] != "Ward A") | (listed["date"] < "2023-07-01")]
    one_outage = whole.assign(cases=whole["cases"].clip(1)).drop(range(50, 56))
    with_zeros = whole[(whole["cases"] > 0) | (whole.index % 2 > 0)]
    for rows in (lost, stopped, one_outage, with_zeros):
        assert not read_as_zeros(rtatlas.read(rows))
