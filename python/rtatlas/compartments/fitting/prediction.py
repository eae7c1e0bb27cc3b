"""Trajectories and counts that the draws of a posterior imply."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rtatlas import _core
from rtatlas.compartments.fitting import thresholds
from rtatlas.compartments.fitting.derived import Columns, kernel_rows
from rtatlas.compartments.fitting.problem import Problem, report_sums, spread
from rtatlas.compartments.models.closed_forms import growth_rate
from rtatlas.compartments.models.priors import fixed
from rtatlas.data.arrays import Floats, Ints


class Probes(NamedTuple):
    """What some draws imply for the fitted days, a row a draw."""

    expected: Floats
    """The mean of each report."""
    replicates: Floats
    """A draw of each report."""
    r: Floats
    """At t = 0, 1, 2 and so on."""


def probe(problem: Problem, columns: Columns, draws: int = thresholds.REPLICATES) -> Probes:
    model, rows = problem.model(), kernel_rows(problem, columns, draws)
    solution = _core.solve(model, rows, problem.length)
    sums = report_sums(solution["expected"], problem.starts, problem.days)
    expected = np.ascontiguousarray(problem.as_fitted(sums))
    return Probes(expected, _add_noise(problem, model, rows, expected), solution["r"])


def trajectories(
    problem: Problem, rows: Floats, days_ahead: int, future_r: Floats | None = None
) -> dict[str, Floats]:
    """Each quantity, a row a draw and a column a day, up to `days_ahead` past the last report.

    `future_r` gives R for `horizon(problem, days_ahead)` days past the last report.
    """
    model, known = problem.model(), problem.length
    length = known + days_ahead
    solved = known + horizon(problem, days_ahead)
    solution = _core.solve(model, rows, solved, future_r=future_r)

    # Noise belongs to a report, not to a day: a week's draw is shared among its days.
    expected = solution["expected"]
    edges = _block_starts(problem, solved)
    sums = np.add.reduceat(expected, edges, axis=1)
    sizes = np.diff(edges, append=solved)
    spread_sums = np.repeat(sums, sizes, axis=1)
    shares = np.divide(expected, spread_sums, out=np.zeros_like(expected), where=spread_sums > 0)

    def by_day(drawn: Floats) -> Floats:
        return np.asarray((shares * np.repeat(drawn, sizes, axis=1))[:, :length])

    # A total needs noise that is independent between days. A day's band does not, and is smooth
    # if each draw has the same luck on all of them.
    daily = by_day(_add_noise(problem, model, rows, sums))
    fitted = np.searchsorted(edges, problem.starts)
    sums[:, fitted] = problem.as_fitted(sums[:, fitted])
    steady = by_day(_add_noise(problem, model, rows, sums, coupled=True))

    # Totals leave out unobserved days, as the reported total does, and go on from that total.
    seen = ~np.isnan(spread(problem.starts, problem.days, problem.reported, known))
    past = problem.earlier_cases + np.cumsum(daily[:, :known] * seen, axis=1)
    ahead = problem.earlier_cases + problem.reported.sum() + np.cumsum(daily[:, known:], axis=1)

    at_dates = slice(problem.settings.lag, problem.settings.lag + length)
    r = solution["r"][:, at_dates]
    effective = r * solution["s"][:, at_dates] / problem.population
    rates = {name: rows[:, [column]] for column, name in enumerate(problem.names)}
    return {
        "daily": steady,
        "total": np.hstack([past, ahead]),
        "r": r,
        "r_effective": effective,
        "growth_rate": growth_rate(effective, rates["gamma"], rates.get("alpha")),
    }


def horizon(problem: Problem, days_ahead: int) -> int:
    """`days_ahead`, rounded up to whole reports of the usual length."""
    usual = _usual_days(problem)
    return -(-days_ahead // usual) * usual


def _usual_days(problem: Problem) -> int:
    return int(np.median(problem.days))


def _block_starts(problem: Problem, length: int) -> Ints:
    """The reports' first days, and those of reports of the usual length where there are none."""
    usual = _usual_days(problem)
    gap_starts = np.append(0, problem.starts + problem.days)
    gap_ends = np.append(problem.starts, length)
    gaps = np.flatnonzero(gap_ends > gap_starts)
    filled = [np.arange(gap_starts[gap], gap_ends[gap], usual) for gap in gaps]
    return np.sort(np.concatenate([problem.starts, *filled]))


def _add_noise(
    problem: Problem, model: _core.Model, rows: Floats, expected: Floats, *, coupled: bool = False
) -> Floats:
    return _core.draw_counts(model, rows, expected, seed=problem.settings.seed, coupled=coupled)


def second_as_first(problem: Problem, columns: Columns) -> tuple[Problem, Columns]:
    """The same epidemic, seen through its second stream alone."""
    second, ratio = problem.second, columns["second_ratio"]
    assert second is not None
    # More people in the same proportions keep the share below 1 where the ratio is above it.
    crowd = max(float(ratio.max()), 1.0)
    own = columns | {name: columns[name] * ratio for name in ("i0", "e0") if name in columns}
    own["reported_share"] = columns.get("reported_share", 1.0) * ratio / crowd
    own["dispersion"] = columns["second_dispersion"]
    settings = replace(
        problem.settings,
        errors="negative-binomial",
        smooth_days=1,
        smooth_model=False,
        weekday=False,
        delay=problem.settings.second_delay,
        second_stream=None,
        second_delay=None,
    )
    alone = replace(
        problem,
        settings=settings,
        population=problem.population * crowd,
        starts=second.starts,
        days=second.days,
        counts=second.counts,
        reported=second.counts,
        earlier_cases=0.0,
        priors={"reported_share": fixed(1)} | problem.priors,
        second=None,
    )
    return alone, own
