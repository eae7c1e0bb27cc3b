"""Where one region's forecast starts: its weeks as they will end up, and what its last days add."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from rtatlas.data.arrays import DAY, Dates, Floats
from rtatlas.data.series import Series
from rtatlas.data.suppression import slack_of
from rtatlas.execution.outcome import Outcome
from rtatlas.forecasts import thresholds
from rtatlas.forecasts.last_week import filled_in
from rtatlas.forecasts.recent import WINDOW, Completed, Recent, recent_reports
from rtatlas.forecasts.trend import Trend, project
from rtatlas.forecasts.weeks import past_weeks, weekly_counts
from rtatlas.notes import about_counts, about_forecasts
from rtatlas.notes.note import Note
from rtatlas.nowcasts.completion import Completion

_DAYS_FOR_A_WEEK = 3  # observed ones; the trend fills in the rest
_SUPPRESSED_DOUBT = 0.7  # the sd of the log of a week whose counts are all hidden
# A report with little of its count in rests on the shape of the lag, which is never quite known.
_THIN_SHARE, _THIN_DOUBT = 0.5, 0.6
_TRUST_BY_RELEASES = ((3, 10), (0.0, 0.55))
_MILD_SHARES = (0.5, 0.75)  # with less in, only the nowcast can tell
_DATED_BACK = ("onset", "specimen")


@dataclass(frozen=True)
class Job:
    series: Series
    completion: Completion | None
    holidays: Dates
    """Those of its last weeks."""
    releases: int
    """From how many the completion was learned; 0 if from a given lag."""


@dataclass(frozen=True, eq=False)
class Start(Outcome):
    weeks: Floats | None = None
    """Weekly counts up to `last`, with NaN for the unobserved. None if there is no forecast."""
    last: np.datetime64 = np.datetime64("NaT", "D")  # noqa: RUF009
    factor: float = 1.0
    """How many of those counts make one of the series' own unit."""
    doubt: float = 0.0
    """The sd of the last week's log count; NaN if reports may still come, and none says so."""
    trend: Trend | None = None
    """Fitted to the reports themselves, unless they are the weeks."""
    coarse: bool = False
    """The reports are too long or too old to tell one week from the next."""
    reported: Floats | None = None
    """The weeks before their nowcast, where that is only one of two opinions on them."""
    trust: float = 1.0
    """The weight of the nowcast's opinion."""
    filled: Floats | None = None
    """Quantiles of log(1 + the last week), if that is partly or wholly the trend's guess."""


def start(job: Job, pace: float, complete: bool) -> Start:
    series = job.series
    if not series.counts.any() and (series.imported is None or not series.imported.any()):
        return Start(notes=(about_forecasts.NO_CASES(),))
    completed, doubt = _completed(series, job.completion)
    counts, factor = weekly_counts(completed.series)
    recent = recent_reports(replace(completed, series=counts), job.holidays, complete=complete)
    days, reports = int(recent.days.sum()), len(recent.days)
    if days < thresholds.MIN_DAYS or reports < 2:
        note = about_forecasts.TOO_SHORT(
            days_needed=thresholds.MIN_DAYS, days=days, reports=reports
        )
        return Start(notes=(note,))

    weeks = factor * past_weeks(completed.series)[1]
    weeks = np.concatenate([np.full(max(WINDOW // 7 - len(weeks), 0), np.nan), weeks])
    notes = [*(job.completion.notes if job.completion else ()), *_on_reports(series, recent)]
    weekly = bool(((recent.days[1:] == 7).all()) and (recent.ends % 7 == 0).all())
    trend = filled = None
    # A fortnight of zeros has no days to learn from, and the trend would take them for outliers.
    quiet = recent.ends[-1] == 0 and not recent.counts[recent.ends > -14].any()
    if weekly:
        whole = recent.days == 7
        weeks[-(WINDOW // 7) :] = np.nan
        weeks[recent.ends[whole] // 7 - 1] = recent.counts[whole]
    by_trend = not (weekly or quiet) or np.isnan(weeks[-3:]).all()
    if by_trend or np.isnan(weeks[-1]):
        try:
            with np.errstate(over="raise", invalid="raise", divide="raise"):
                fitted = project(recent, pace)
                filled = filled_in(recent, fitted, pace)
        except (FloatingPointError, np.linalg.LinAlgError):
            return Start(notes=(about_forecasts.NO_TREND(),))
    if by_trend:
        trend = fitted
        notes += _on_outliers(series, recent, trend)
        some = slice(7 - recent.lag, WINDOW - recent.lag)
        totals, seen = (one[some].reshape(-1, 7).sum(1) for one in (trend.daily, trend.observed))
        weeks[-len(totals) :] = np.where(seen >= _DAYS_FOR_A_WEEK, np.maximum(totals, 0), np.nan)

    unknown = job.completion is None and not complete and (weekly or series.event in _DATED_BACK)
    coarse = recent.days[-3:].min() > 7 or np.isnan(weeks[-3:]).all()
    doubt = np.nan if unknown and not doubt else doubt
    found = Start(
        weeks,
        series.dates[-1],
        factor,
        doubt,
        trend,
        bool(coarse),
        filled=filled,
        notes=tuple(notes),
    )
    if weekly and job.completion and job.releases:
        return _with_second_opinion(found, series, job.completion, job.releases)
    return found


def _with_second_opinion(found: Start, series: Series, late: Completion, releases: int) -> Start:
    """A mild shortfall also shows in the shape of the curve, which a nowcast does not look at.

    A few weekly releases cannot tell a habit from one correction, so then the shape counts more.
    """
    assert found.weeks is not None
    mild = np.interp(releases, *_TRUST_BY_RELEASES)
    trust = float(np.interp(late.share[-1], _MILD_SHARES, [1, mild]))
    reported = found.weeks.copy()
    totals = found.factor * past_weeks(series)[1][-len(reported) :]
    reported[-len(totals) :] = np.where(np.isnan(reported[-len(totals) :]), np.nan, totals)
    weeks = np.expm1(trust * np.log1p(found.weeks) + (1 - trust) * np.log1p(reported))
    weeks[-1] = found.weeks[-1]
    return replace(found, weeks=weeks, reported=reported, trust=trust)


def _completed(series: Series, completion: Completion | None) -> tuple[Completed, float]:
    """Also the sd of the log of the last week's total, whose reports err together."""
    week = series.dates > series.dates[-1] - 7 * DAY
    hidden = slack_of(series.counts, series.below)[week].sum()
    doubt = _SUPPRESSED_DOUBT * hidden / max(series.counts[week].sum(), 1)
    if completion is None:
        return Completed(series), doubt
    draws = completion.draws
    counts, doubts = series.counts.copy(), np.zeros(len(series.counts))
    if last := draws.shape[1]:
        counts[-last:] = np.median(draws, axis=0)
        # In counts, so that a rate's unit does not matter.
        floor = max(float(counts[week].sum()), 1e-9) / 50
        doubts[-last:] = _spread(np.log(draws + floor / 7))
        total = draws[:, week[-last:]].sum(1) + counts[:-last][week[:-last]].sum()
        doubt = float(np.hypot(doubt, _spread(np.log(total + floor))))
    doubts = np.maximum(doubts, _THIN_DOUBT * np.log(_THIN_SHARE / completion.share))
    return Completed(replace(series, counts=counts, ledger=None, below=None), doubts), doubt


def _spread(values: Floats) -> Floats:
    """The sd of a normal distribution with the same 80 % interval."""
    low, high = np.quantile(values, [0.1, 0.9], axis=0)
    return np.asarray((high - low) / 2.563)


def _on_outliers(series: Series, recent: Recent, trend: Trend) -> Iterator[Note]:
    if len(odd := recent.ends[trend.outliers & (recent.ends > -14)]):
        yield about_forecasts.OUTLIERS(dates=series.dates[-1] + odd * DAY)
    if trend.outliers[-1]:
        yield about_forecasts.LAST_IS_OUTLIER()


def _on_reports(series: Series, recent: Recent) -> Iterator[Note]:
    if (days := int(recent.days.sum())) < thresholds.SHORT_DAYS:
        yield about_forecasts.SHORT(days=days)
    if recent.incomplete:
        yield about_forecasts.INCOMPLETE(days=recent.incomplete)
    if recent.awaited and not recent.lag:
        yield about_forecasts.ZEROS_AWAITED(days=recent.awaited)
    if recent.silent:
        yield about_forecasts.SILENT(days=recent.silent)
    elif recent.counts[recent.ends > recent.ends[-1] - 14].sum() < thresholds.FEW_CASES:
        yield about_forecasts.FEW_CASES()
    if (longest := int(recent.days[-3:].max())) > thresholds.LONG_REPORT:
        yield about_forecasts.LONG_REPORT(days=longest)
    if len(closed := recent.closed[recent.closed > -14]):
        yield about_forecasts.HOLIDAYS(dates=series.dates[-1] + closed * DAY)
    if series.unit:
        yield about_counts.NOISE_LEARNED(unit=series.label)
