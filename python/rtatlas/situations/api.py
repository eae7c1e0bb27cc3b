"""`rtatlas.situation`: asks the forecast, that of a week earlier, and R."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from rtatlas.data.arrays import DAY
from rtatlas.data.collection import Cases
from rtatlas.data.holidays import HolidaysSpec
from rtatlas.data.periods import cut
from rtatlas.data.series import Series, each_stream
from rtatlas.delays.days import DaysSpec
from rtatlas.errors import InputError
from rtatlas.execution.by_region import Regions, chosen
from rtatlas.execution.jobs import Progress, part
from rtatlas.forecasts.api import forecast
from rtatlas.forecasts.history import HistorySpec, open_history
from rtatlas.forecasts.result import Forecast
from rtatlas.forecasts.weeks import WEEK
from rtatlas.notes.message import Message
from rtatlas.options import whole_number
from rtatlas.rt.api import by_renewal
from rtatlas.situations import thresholds
from rtatlas.situations.result import Situation
from rtatlas.situations.standing import beside_r, standing
from rtatlas.situations.trends import chances_of_growth


def situation(
    cases: Cases,
    *,
    regions: Regions = None,
    disease: str | None = None,
    generation_time: DaysSpec | None = None,
    delay: DaysSpec | None = None,
    reporting_lag: DaysSpec | None = None,
    holidays: HolidaysSpec | None = None,
    history: HistorySpec | None = None,
    complete: bool = False,
    with_r: bool = True,
    seed: int = 1,
    threads: int | None = None,
    progress: Progress | None = None,
    scheduler: object | None = None,
) -> Situation:
    """Say where it is growing now: each region's trend, R, level and next week.

    Args:
        cases: From `rtatlas.read` or `rtatlas.load`. `cases.as_of(day)` gives an earlier situation.
        regions: Names or codes; all by default. The others still inform their forecasts.
        disease: Whose generation time and delay to take: by default that which the data name, or
            "covid-19". R depends much on it, and the trend little.
        generation_time: The days from one infection to the next, such as "gamma:5,2".
        delay: The days from infection to the date of a case, for R.
        reporting_lag: The days from a case's date to its entry in the data. Without it, the lag
            is learned where the data have revisions.
        holidays: A country such as "DE", dates, or "none". By default each region's country's.
        history: Earlier seasons of this or a related signal, as in `rtatlas.forecast`.
        complete: Let the trend take the last reports as final.
        with_r: False leaves R out, which is quicker and changes no trend.
        seed: The same seed gives the same numbers.
        threads: Cores to use; all by default. It never changes a result.
        progress: Receives the share that is done. Raising from it cancels the work.
        scheduler: A Dask client or the address of a scheduler.

    Returns:
        A `Situation`, whose `table()` has a row a region. One that allows no trend does not raise:
        it is "not estimated", and its `caveat` says why.

    Example:
        >>> import rtatlas
        >>> cases = rtatlas.load("europe-simulated").select(until="2020-04-25")
        >>> row = rtatlas.situation(cases, regions="CH").table().iloc[0]
        >>> bool(row["p_growing"] < 0.25), bool(row["r"] < 1)  # the wave was ebbing
        (True, True)
    """
    if delay is not None and not with_r:
        raise InputError(Message("{delay=} has no effect beside {with_r=False}. Drop one."))
    every = chosen(cases, None)
    every = every._with(one for one in every.values() if len(one.dates))
    if not every:
        raise InputError("The data have no reports.")
    shared: dict[str, Any] = {
        "disease": disease,
        "generation_time": generation_time,
        "reporting_lag": reporting_lag,
        "holidays": holidays,
        "scheduler": scheduler,
    }
    ahead: Callable[..., Forecast] = partial(
        forecast, history=open_history(history), complete=complete, **shared
    )
    share = 0.2 if with_r else 0.5
    now = ahead(every, regions=regions, progress=part(progress, 0, share))
    end = max(one.dates[-1] for one in every.values())
    # A given lag describes the last reports. Cut off a week earlier, the data no longer have it.
    before = {} if reporting_lag is not None else _last_week(every, now, end, ahead)
    chances = chances_of_growth(now)
    outcomes = {
        key: standing(
            one, now._outcomes[key], chances.get(key, np.nan), before.get(key, np.nan), end
        )
        for key, one in now.cases.items()
    }
    found = Situation(outcomes, now)
    if progress:
        progress(2 * share)
    if not with_r:
        return found
    rest = part(progress, 2 * share, 1 - 2 * share)
    return add_r(found, every, delay=delay, seed=seed, threads=threads, progress=rest, **shared)


def add_r(
    found: Situation,
    cases: Cases,
    *,
    holidays: HolidaysSpec | None = None,
    seed: int = 1,
    threads: int | None = None,
    progress: Progress | None = None,
    scheduler: object | None = None,
    **timing: Any,
) -> Situation:
    """The second half of `situation`, so that a page can show the trends while R is estimated."""
    recent = cases._with(map(_recent, cases.values()))
    outlooks = found.forecast._outcomes
    estimate = by_renewal(
        recent,
        chosen(recent, found.cases.regions),
        {"disease": None, "delay": None} | timing,
        holidays=holidays,
        nowcast={key: one.completion for key, one in outlooks.items() if one.completion},
        seed=whole_number("seed", seed, 0, 2**63 - 1),
        threads=None if threads is None else whole_number("threads", threads, 1, 1024),
        progress=progress,
        scheduler=scheduler,
    )
    current = {row["region"]: row for row in estimate.current().to_dict("records")}
    outcomes = {
        key: beside_r(one, current.get(key), list(filter(None, estimate._outcomes[key].notes)))
        for key, one in found._outcomes.items()
    }
    return Situation(outcomes, found.forecast, estimate)


def _recent(series: Series) -> Series:
    first = min(
        series.dates[-1] - (thresholds.R_DAYS - 1) * DAY, series.dates[-thresholds.R_REPORTS :][0]
    )
    return each_stream(series, partial(cut, start=first, until=None))


def _last_week(
    cases: Cases, now: Forecast, end: np.datetime64, ahead: Callable[..., Forecast]
) -> dict[str, float]:
    """The chances of growth from the data as they stood a week earlier, as far as that is known."""
    releases = [day for one in cases.values() if one.revisions for day in one.revisions.releases]
    # Releases come a few days early or late, and last week's must not be passed over for that.
    weekly = all(one.days[-1] >= 7 for one in cases.values())
    day = max(releases, default=end) - (4 * DAY if weekly and releases else WEEK)
    with suppress(InputError):  # nothing is as old as that
        known = cases.as_of(day) if releases and min(releases) <= day else cases
        earlier = known.select(until=end - WEEK)
        if shown := [key for key in now.cases if key in earlier.regions]:
            return chances_of_growth(ahead(earlier, regions=shown))
    return {}
