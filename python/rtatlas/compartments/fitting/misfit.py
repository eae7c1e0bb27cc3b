"""Posterior predictive checks.

Real counts fail any exact test sooner or later, so a departure counts only if it is both beyond
the model's own noise and large enough to matter. Weekly sums hide the rhythm of reporting.
"""

from dataclasses import dataclass

import numpy as np

from rtatlas.compartments.fitting import thresholds
from rtatlas.compartments.fitting.prediction import Probes
from rtatlas.compartments.fitting.problem import Problem
from rtatlas.data.arrays import Floats, Ints


@dataclass(frozen=True)
class Misfit:
    misplaced: float
    """The share of cases that would have to move to another week for the model to match."""
    too_much_misplaced: bool
    run_days: int
    """The longest stretch in which every report lies on the same side of the model."""
    run_too_long: bool
    ending_observed: float
    ending_expected: float
    ending_missed: bool


def measure_misfit(problem: Problem, probes: Probes) -> Misfit:
    expected, replicates, _ = probes
    observed = problem.counts
    # Row 0 is the data, and the others are what the model would have produced.
    counts = np.vstack([observed, replicates])
    middle = np.sort(expected, axis=0)[len(expected) // 2]
    centres = np.vstack([middle, expected])

    weeks = _week_starts(problem)
    weekly, weekly_centres = (np.add.reduceat(x, weeks, axis=1) for x in (counts, centres))
    size = np.maximum((weekly + weekly_centres).sum(axis=1), 1e-9)
    misplaced = np.abs(weekly - weekly_centres).sum(axis=1) / size

    # The median of skewed counts lies below their mean. Ties, as among zeros, end a run.
    side = np.sign(counts - np.sort(replicates, axis=0)[len(replicates) // 2])
    # Neighbours under a moving mean share their noise, so long runs are to be expected.
    window = problem.settings.smooth_days
    stride = window if window > 1 and np.median(problem.days) == 1 else 1
    runs = stride * _longest_runs(side[:, ::stride], problem.days[::stride])

    ending = problem.starts + problem.days > problem.length - 14
    totals, ending_expected = counts[:, ending].sum(axis=1), float(middle[ending].sum())
    ratio = (totals[0] + 5) / (ending_expected + 5)
    outside = not totals[1:].min() <= totals[0] <= totals[1:].max()
    return Misfit(
        misplaced=float(misplaced[0]),
        too_much_misplaced=bool(
            misplaced[0] > max(thresholds.MISPLACED, np.sort(misplaced[1:])[-1 - thresholds.AS_FAR])
        ),
        run_days=int(runs[0]),
        run_too_long=bool(runs[0] > max(thresholds.RUN_DAYS, runs[1:].max())),
        ending_observed=float(totals[0]),
        ending_expected=ending_expected,
        ending_missed=bool(outside and max(ratio, 1 / ratio) > thresholds.ENDING_FACTOR),
    )


def _week_starts(problem: Problem) -> Ints:
    """The first report of each week."""
    week = problem.starts // 7
    return np.flatnonzero(np.append(True, week[1:] != week[:-1]))


def _longest_runs(side: Floats, days: Ints) -> Ints:
    """For each row, the most days that consecutive reports spend on one side."""
    ends = np.cumsum(days)
    begins = np.ones(side.shape, dtype=bool)
    begins[:, 1:] = side[:, 1:] != side[:, :-1]
    began = np.maximum.accumulate(begins * (ends - days), axis=1)
    return np.asarray(((side != 0) * (ends - began)).max(axis=1))


def weekly_pace(problem: Problem) -> Floats:
    """Cases a day in each week that has a report."""
    weeks = _week_starts(problem)
    return np.add.reduceat(problem.reported, weeks) / np.add.reduceat(problem.days, weeks)


def has_several_waves(pace: Floats) -> bool:
    """Whether some trough lies far below both an earlier and a later peak of two weeks or more."""
    if len(pace) < 6:
        return False
    # Taking the lower of two weeks for a peak, and the higher for a trough, ignores backlogs.
    held, trough = np.minimum(pace[:-1], pace[1:]), np.maximum(pace[:-1], pace[1:])
    lesser_peak = np.minimum(np.maximum.accumulate(held), np.maximum.accumulate(held[::-1])[::-1])
    return bool(
        np.any(
            lesser_peak > np.maximum(thresholds.WAVE_FACTOR * trough, thresholds.WAVE_CASES_A_DAY)
        )
    )
