"""One region's rows in the tables of predictions, scenarios, residuals and equilibria."""

from collections.abc import Mapping

import numpy as np

from rtatlas import _core
from rtatlas.compartments.fitting.derived import Columns, kernel_rows, sorted_quantiles, summarise
from rtatlas.compartments.fitting.prediction import (
    horizon,
    probe,
    second_as_first,
    trajectories,
)
from rtatlas.compartments.fitting.problem import Problem, all_cases, smoothed, spread
from rtatlas.compartments.fitting.scenarios import Path
from rtatlas.compartments.models.closed_forms import doubling_time, final_size, herd_immunity
from rtatlas.data.arrays import Floats
from rtatlas.data.series import Series
from rtatlas.execution.blocks import BANDS, Block

BAND_COLUMNS = ("date", "quantity", "mean", *BANDS, "observed", "reported")
# The Monte Carlo error of a 5 % quantile is then under a tenth of the predictive sd.
_DRAWS = 1000


def prediction(problem: Problem, columns: Columns, days: int) -> list[Block]:
    paths = trajectories(problem, kernel_rows(problem, columns, _DRAWS), days)
    length = problem.length + days
    blocks = {name: _bands(problem, name, values, 0) for name, values in paths.items()}

    for name, counts in (("observed", problem.counts), ("reported", problem.reported)):
        blocks["daily"][name] = spread(problem.starts, problem.days, counts, length)
        blocks["total"][name] = totals = np.full(length, np.nan)
        totals[problem.starts + problem.days - 1] = (
            problem.earlier_cases + problem.reported.cumsum()
        )

    # Faster growth is a shorter time, so the quantiles change places. The mean of a doubling time
    # is infinite whenever growth may be zero; that of the mean growth takes its place.
    growth = blocks["growth_rate"]
    mirrored = zip(("mean", *BANDS), ("mean", *reversed(BANDS)), strict=True)
    doubling = {name: doubling_time(growth[other]) for name, other in mirrored}
    found = [*blocks.values(), {**growth, **doubling, "quantity": "doubling_time"}]
    if problem.second:
        second, own = second_as_first(problem, columns)
        daily = prediction(second, own, length - second.length)[0]
        found.append({**daily, "quantity": "second_daily"})
    return found


def scenarios(
    problem: Problem,
    columns: Columns,
    days: int,
    paths: Mapping[str, Path],
    followed: Series | None,
) -> list[Block]:
    rows = kernel_rows(problem, columns, _DRAWS)
    now = _core.solve(problem.model(), rows, problem.length)["r"][:, -1]
    r0 = rows[:, problem.names.index("r0")]
    ahead = np.arange(1.0, horizon(problem, days) + 1)
    seen = {} if followed is None else _followed(problem, followed, days)
    blocks = []
    for label, path in paths.items():
        for name, values in trajectories(problem, rows, days, path(now, r0, ahead)).items():
            block = _bands(problem, name, values, problem.length)
            blocks.append({**block, **seen.get(name, {}), "scenario": label})
    return blocks


def _followed(problem: Problem, series: Series, days: int) -> dict[str, Block]:
    """The counts after the last report, treated as those before it were."""
    skip = int(series.opening_total)
    starts = (series.starts - problem.dates(np.array([problem.length]))[0]).astype(np.int64)
    reported, observed = (
        spread(starts[skip:], series.days[skip:], counts[skip:], days)
        for counts in (all_cases(series), smoothed(series, problem.settings.smooth_days))
    )
    # After an unobserved day the total is unknown, and the NaN rightly carries on.
    total = problem.earlier_cases + problem.reported.sum() + np.cumsum(reported)
    return {
        "daily": {"observed": observed, "reported": reported},
        "total": {"observed": total, "reported": total},
    }


def _bands(problem: Problem, quantity: str, values: Floats, first: int) -> Block:
    shown = values[:, first:]
    quantiles = sorted_quantiles(np.sort(shown.T).T, tuple(BANDS.values()))
    return {
        "date": problem.dates(np.arange(first, values.shape[1])),
        "quantity": quantity,
        "mean": shown.mean(axis=0),
        **dict(zip(BANDS, quantiles, strict=True)),
    }


def residuals(problem: Problem, columns: Columns) -> Block:
    from scipy.special import ndtri

    expected, replicates, _ = probe(problem, columns, _DRAWS)
    # The datum's rank among its replicates, with ties shared, on the normal scale.
    below = (replicates < problem.counts).sum(axis=0) + (replicates == problem.counts).sum(
        axis=0
    ) / 2
    low, high = np.quantile(replicates, (0.05, 0.95), axis=0)
    return {
        "date": problem.dates(problem.starts + problem.days - 1),
        "days": problem.days,
        "observed": problem.counts,
        "expected": expected.mean(axis=0),
        "q05": low,
        "q95": high,
        "residual": ndtri((below + 0.5) / (len(replicates) + 1)),
    }


def equilibrium(problem: Problem, columns: Columns) -> dict[str, list[float]]:
    rows = kernel_rows(problem, columns, _DRAWS)
    draws = dict(zip(problem.names, rows.T, strict=True))
    # Every change that the data can have seen is over by then.
    end = 2 * problem.length + 100
    solution = _core.solve(problem.model(), rows, end)

    def size_from(r: Floats, time: Floats) -> Floats:
        time = np.clip(time, 0, end - 1)
        day, draw = time.astype(np.int64), np.arange(len(rows))
        susceptible, removed = (
            state[draw, day] + (time - day) * (state[draw, day + 1] - state[draw, day])
            for state in (solution["s"], solution["removed"])
        )
        return final_size(r, susceptible / problem.population, removed / problem.population)

    shares = {
        "herd_immunity": herd_immunity(draws["r0"]),
        "final_size": size_from(draws["r0"], np.zeros(len(rows))),
        "constrained_size": size_from(solution["r"][:, -1], np.full(len(rows), float(end))),
    }
    if "t_star" in draws:
        halfway_out = draws["t_star"] + draws["transition"] / 2
        shares["constrained_size_linka"] = size_from(draws["r_after"], halfway_out)
    return summarise(shares)
