import numpy as np
import pytest

import rtatlas
from rt_series import frame
from rtatlas.data.repairs import build_series
from rtatlas.data.screening import screen

WEEK = np.array([2.0, 1.3, 1.2, 1.1, 1.0, 0.3, 0.1])


def suspects(counts, freq="D"):
    kind = "daily" if freq == "D" else "weekly"
    cases = rtatlas.read(frame(counts, "2024-01-07", freq), kind=kind, zeros="real")
    found = vars(screen(cases["all"]))
    return {name: np.flatnonzero(mask).tolist() for name, mask in found.items() if mask.any()}


# Enough series to put a tenth three standard errors above the true rates: 1, 2, 6 and 8 %.
@pytest.mark.parametrize(
    ("level", "noise", "count"), [(2, 0.3, 40), (30, 0.1, 60), (500, 0.3, 400), (1e5, 0.6, 1600)]
)
def test_sound_reports_are_rarely_suspected(level, noise, count):
    rng = np.random.default_rng(1)
    alarms = 0
    for _ in range(count):
        days = np.arange(rng.integers(50, 90))
        mean = level * np.exp(np.sin(days / 12 + rng.uniform(0, 7))) * WEEK[days % 7]
        counts = rng.poisson(mean * rng.gamma(noise**-2, noise**2, len(days)))
        found = screen(build_series("A", "A", days.astype("M8[D]"), counts))
        alarms += bool((found.backlog | found.shortfall | found.incomplete | found.jump).any())
    assert alarms <= count / 10


@pytest.mark.parametrize("rate", [-0.25, 0.3])
@pytest.mark.parametrize(("freq", "step", "reports"), [("D", 1, 30), ("7D", 7, 6)])
def test_fast_steady_change_is_not_suspect(rate, freq, step, reports):
    assert suspects((1e6 * np.exp(rate * step * np.arange(reports))).round(), freq) == {}


def test_faults_are_found_in_a_strong_weekly_rhythm():
    counts = np.random.default_rng(2).poisson(500 * np.resize(WEEK, 84)).astype(float)
    counts[16] *= 8
    counts[30] = 3
    counts[44:53] = 1
    counts[-3:] = (counts[-3:] * [0.7, 0.4, 0.1]).round()
    assert suspects(counts) == {
        "backlog": [16],
        "shortfall": [30, *range(44, 53)],
        "incomplete": [81, 82, 83],
    }


def test_an_incomplete_last_week_and_a_backlog_at_either_end():
    assert suspects([700, 750, 720, 690, 740, 710, 200], "7D") == {"incomplete": [6]}
    assert suspects([2000] + [100] * 20 + [2000]) == {"backlog": [0, 21]}


def test_zeros_at_the_end_are_reports_still_to_come():
    assert suspects([80] * 30 + [0, 0]) == {"incomplete": [30, 31]}
