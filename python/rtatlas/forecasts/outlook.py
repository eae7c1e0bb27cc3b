"""The regions' forecasts, and what to know before trusting each."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np
from threadpoolctl import ThreadpoolController

from rtatlas.data.arrays import DAY, Dates, Floats
from rtatlas.data.collection import Cases
from rtatlas.data.series import Series, alone
from rtatlas.data.silence import silent_regions
from rtatlas.execution.dispatch import run_jobs
from rtatlas.execution.jobs import Progress, each_job, part
from rtatlas.execution.outcome import Outcome
from rtatlas.forecasts import thresholds
from rtatlas.forecasts.ensemble import Record, blend
from rtatlas.forecasts.features import YEAR
from rtatlas.forecasts.history import known_seasons, weeks_between
from rtatlas.forecasts.paths import Course, Depletion
from rtatlas.forecasts.recent import WINDOW
from rtatlas.forecasts.scoring import MEDIAN
from rtatlas.forecasts.settings import Group, Plan
from rtatlas.forecasts.start import Job, Start, start
from rtatlas.notes import about_forecasts
from rtatlas.notes.note import Note
from rtatlas.nowcasts.completion import Completion, completions

_COMPANIONS = 60  # the largest regions, which inform those that ended in an earlier week


@dataclass(frozen=True, eq=False)
class Outlook(Outcome):
    course: Course | None = None
    parts: Floats | None = None
    """Coming weeks × the ensemble's parts: their medians, in the series' unit."""
    record: Record | None = None
    weeks: Floats | None = None
    """The past weeks as the forecast read them, in the series' unit."""
    completion: Completion | None = None
    """The nowcast that it started from, without its draws."""


def outlooks(
    cases: Cases,
    shown: Sequence[str],
    plan: Plan,
    progress: Progress | None = None,
    scheduler: object | None = None,
) -> dict[str, Outlook]:
    """The forecasts of the `shown` regions, from all of `cases`."""
    found: dict[str, Outlook] = {}
    with _libraries().limit(limits=1, user_api="blas"):
        for place, group in enumerate(plan.groups):
            some = cases._with(cases[region] for region in group.regions if region in cases)
            step = part(progress, place / len(plan.groups), 1 / len(plan.groups))
            found |= _of_group(some, set(shown), group, plan, step, scheduler)
    for region, note in silent_regions(cases).items():
        if region in found:
            found[region] = replace(found[region], notes=(*found[region].notes, note))
    return {region: found[region] for region in shown if region in found}


@cache
def _libraries() -> ThreadpoolController:
    """The matrices are small: on a busy machine, threads make their products ten times slower."""
    import scipy.linalg  # noqa: F401  (its BLAS is found only once it is loaded)

    return ThreadpoolController()


def _of_group(
    cases: Cases,
    shown: set[str],
    group: Group,
    plan: Plan,
    progress: Progress | None,
    scheduler: object | None,
) -> dict[str, Outlook]:
    nowcast = (
        {}
        if plan.complete
        else completions(
            cases, holidays=plan.holidays, reporting_lag=group.timing.reporting_lag, seed=1
        )
    )
    late = {region: one for region, one in nowcast.items() if one.learnt}
    learned = group.timing.reporting_lag is None
    jobs = [
        Job(
            alone(one),
            late.get(region),
            _holidays(one, plan),
            len(one.revisions.releases) if one.revisions and learned else 0,
        )
        for region, one in cases.items()
    ]
    made: dict[int, Start] = {}
    work = partial(each_job, task=partial(start, pace=group.pace, complete=plan.complete))
    run_jobs(work, jobs, made.__setitem__, progress=part(progress, 0, 0.8), scheduler=scheduler)
    starts = {region: made[place] for place, region in enumerate(cases)}
    found = {key: Outlook(notes=one.notes) for key, one in starts.items() if one.weeks is None}
    usable = {key: one for key, one in starts.items() if one.weeks is not None}

    for ending in _by_last_week(usable):
        if shown.isdisjoint(ending):
            continue
        last = max(usable[region].last for region in ending)
        rest = (
            key for key in usable if key not in ending and usable[key].last > last - WINDOW * DAY
        )
        others = sorted(rest, key=lambda key: -cases[key].counts.sum())[:_COMPANIONS]
        history = known_seasons(plan.history, last)
        mixed = blend([usable[key] for key in (*ending, *others)], last, group.pace, history)
        for row, region in enumerate(ending):
            series, begun = cases[region], usable[region]
            course = _course(series, begun, mixed.quantiles[row], group)
            notes = (*begun.notes, *_on_course(series, begun, course))
            parts = np.clip(np.expm1(mixed.parts[row]) / begun.factor, 0, course.most)
            weeks = None if begun.weeks is None else begun.weeks / begun.factor
            found[region] = Outlook(course, parts, mixed.record, weeks, notes=notes)
    for region in found.keys() & nowcast.keys():
        slim = replace(nowcast[region], added=nowcast[region].added[:0].copy())
        found[region] = replace(found[region], completion=slim)
    if progress:
        progress(1.0)
    return found


def _holidays(series: Series, plan: Plan) -> Dates:
    if not len(series.dates):
        return series.dates
    return plan.holidays.days(series, series.dates[-1] - WINDOW * DAY, series.dates[-1])


def _by_last_week(starts: Mapping[str, Start]) -> Iterator[dict[str, None]]:
    waiting = dict(starts)
    while waiting:
        last = max(one.last for one in waiting.values())
        ending = dict.fromkeys(
            key for key, one in waiting.items() if not weeks_between(one.last, last)
        )
        waiting = {key: one for key, one in waiting.items() if key not in ending}
        yield ending


def _course(series: Series, begun: Start, logs: Floats, group: Group) -> Course:
    last_days = rhythm = np.full(7, 1 / 7)
    assert begun.weeks is not None
    days_before = np.nan_to_num(begun.weeks[-2], nan=np.expm1(logs[0, MEDIAN])) * rhythm
    if begun.trend is not None:
        days = np.maximum(begun.trend.daily[-28:], 0).reshape(4, 7) + 0.1
        shares = days / days.sum(1, keepdims=True)
        last_days, days_before = shares[-1], days[-2]
        rhythm = (shares[-2:].mean(0) + shares.mean(0)) / 2
    if not begun.weeks[-thresholds.ENDED_WEEKS :].any() and logs[2, MEDIAN] < np.log1p(1.5):
        above = np.maximum(logs - logs[:, MEDIAN, None], 0)
        logs = above / np.maximum(above[:, -3, None] / np.log1p(thresholds.CLUSTER), 1)
    most = series.unit.per if series.unit else series.population
    depletion = None
    if series.population and not series.unit:
        # Immunity is taken to last a year. Where the counts leave nobody, people fall ill again.
        had = series.counts[series.dates > series.dates[-1] - 7 * YEAR * DAY].sum()
        susceptible = series.population - had
        if 0 < thresholds.DEPLETING * susceptible < np.expm1(logs[1:, -1]).sum():
            depletion = Depletion(float(susceptible), 7 / group.timing.generation.mean)
    counted = series.counts if series.below is None else series.counts[np.isnan(series.below)]
    whole = not series.unit and bool((counted == np.round(counted)).all())
    return Course(
        logs, begun.factor, most or np.inf, whole, depletion, last_days, days_before, rhythm
    )


def _on_course(series: Series, begun: Start, course: Course) -> Iterator[Note]:
    assert begun.weeks is not None
    medians, reported = course.logs[:, MEDIAN], np.log1p(begun.weeks[-3:])
    # The whole interquartile range of the final count lies well above what is in.
    if np.isnan(begun.doubt) and course.logs[0, 6] - reported[-1] > np.log(thresholds.SHORTFALL):
        yield about_forecasts.PROBABLY_PARTIAL(share=float(np.exp(reported[-1] - medians[0])))
    doubling = np.diff(medians[:3]).max() > np.log(thresholds.EXPLOSIVE)
    surging = medians[0] - reported[-2] > np.log(thresholds.SURGE) and medians[1] > medians[0]
    if (doubling or surging) and medians[1] > np.log(2 * thresholds.FEW_CASES):
        yield about_forecasts.EXPLOSIVE()
