"""The reports that a forecast starts from, and how far each is to be believed."""

from dataclasses import dataclass, replace

import numpy as np

from rtatlas.data.arrays import DAY, Dates, Floats, Ints, Mask
from rtatlas.data.corrections import without_corrections
from rtatlas.data.repairs import trailing_zeros
from rtatlas.data.screening import screen
from rtatlas.data.series import Series, only_reports
from rtatlas.data.suppression import slack_of
from rtatlas.forecasts import thresholds

WINDOW = 70
"""Days that are read. Older ones say next to nothing about today's growth."""

# Each is the sd of a report's log, on top of its usual noise.
_CATCH_UP_DOUBT = 0.2
_SUPPRESSED_DOUBT = 1.0


@dataclass(frozen=True)
class Completed:
    """A series with its last counts as they are expected to end up."""

    series: Series
    doubt: Floats | None = None
    """For each report, the sd of its log; None where nothing is known of late reports."""


@dataclass(frozen=True)
class Recent:
    """Reports of all cases, local and imported. Day 0 is the last reported day."""

    ends: Ints
    days: Ints
    counts: Floats
    doubt: Floats
    lag: int
    """Days by which a week's reports trail its cases, where the last ones always come later."""
    awaited: int
    """Last days, reported as zero, that were left out because their cases seem still to come."""
    silent: int
    """Last days, reported as zero after many cases, that were too many to leave out."""
    incomplete: int
    """Last days that were left out because their reports fall away."""
    closed: Ints
    """The last days of the reports that were left out for holidays."""

    def only(self, kept: Mask) -> "Recent":
        names = ("ends", "days", "counts", "doubt")
        return replace(self, **{name: getattr(self, name)[kept] for name in names})


def recent_reports(completed: Completed, holidays: Dates, *, complete: bool) -> Recent:
    """The last `WINDOW` days of a series that has cases; all of them if they are `complete`."""
    given = completed.series
    origin = given.dates[-1]
    series = without_corrections(given)
    counts = series.counts if series.imported is None else series.counts + series.imported
    series = replace(series, counts=counts, ledger=None)
    closed, catching_up = _around_holidays(series, holidays)
    doubt = _CATCH_UP_DOUBT * catching_up
    doubt += _SUPPRESSED_DOUBT * slack_of(counts, series.below) / np.maximum(counts, 1e-9)
    if completed.doubt is not None:
        doubt = np.hypot(doubt, completed.doubt[np.searchsorted(given.dates, series.dates)])
    lost = (series.dates[closed] - origin).astype(np.int64)
    series, doubt = only_reports(series, ~closed), doubt[~closed]
    ends = (series.dates - origin).astype(np.int64)

    believed = complete or completed.doubt is not None
    zeros = 0 if believed else trailing_zeros(series)
    pause = int(series.days[len(ends) - zeros :].sum())
    abrupt = series.counts[ends > -pause - 7].sum() >= thresholds.BUSY_WEEK
    longest = 7 * thresholds.ENDED_WEEKS - 1 if abrupt else thresholds.LONGEST_WAIT
    awaited = pause if pause <= longest else 0
    falling = 0 if zeros or believed else int(screen(series).incomplete.sum())
    incomplete = int(series.days[len(ends) - falling :].sum())
    used = slice(int(series.opening_total), len(ends) - (zeros if awaited else falling))
    ends, days, counts = ends[used], series.days[used], series.counts[used]

    inside = np.minimum(days, ends + WINDOW)
    kept = inside > 0
    # A pause is a habit if a batch took in the same days of the week before.
    habit = 0 < awaited < 7 and ((ends > -7) & (ends - days == -7 - awaited)).any()
    recent = Recent(
        ends[kept],
        inside[kept],
        (counts * (inside / days))[kept],
        doubt[used][kept],
        lag=awaited if habit else 0,
        awaited=awaited,
        silent=pause - awaited,
        incomplete=incomplete,
        closed=lost[lost > -WINDOW],
    )
    return _in_one_rhythm(recent)


def _in_one_rhythm(recent: Recent) -> Recent:
    """Days from before a change in the weekday pattern count only by their weekly totals."""
    single = recent.days == 1
    logs = np.full(WINDOW, np.nan)
    logs[recent.ends[single] + WINDOW - 1] = np.log(recent.counts[single] + 3)
    weeks = logs.reshape(-1, 7)
    whole = np.flatnonzero(np.isfinite(weeks).all(1))
    if len(whole) < 4:
        return recent
    # Without each week's level and slope, which growth would otherwise pass off as a rhythm.
    shapes = weeks[whole] - weeks[whole].mean(1, keepdims=True)
    shapes -= np.gradient(weeks[whole].mean(1), 7 * whole)[:, None] * np.arange(-3, 4)
    splits = range(2, len(whole) - 1)
    scatter = [sum(len(one) * one.var(0).sum() for one in np.split(shapes, [at])) for at in splits]
    at = splits[int(np.argmin(scatter))]
    step = np.abs(shapes[at:].mean(0) - shapes[:at].mean(0)).max()
    if step < np.log(thresholds.NEW_RHYTHM) or min(scatter) > len(whole) * shapes.var(0).sum() / 2:
        return recent
    later, joined = recent.ends > 7 * whole[at] - WINDOW, whole[:at]
    return replace(
        recent,
        ends=np.append(7 * (joined + 1) - WINDOW, recent.ends[later]),
        days=np.append(np.full(at, 7), recent.days[later]),
        counts=np.append((np.exp(weeks[joined]) - 3).sum(1).clip(0), recent.counts[later]),
        doubt=np.append(np.zeros(at), recent.doubt[later]),
    )


def _around_holidays(series: Series, holidays: Dates) -> tuple[Mask, Mask]:
    """The reports that holidays emptied, and those after them that may hold the catch-up."""

    def among(first: Dates, last: Dates) -> Ints:
        return np.searchsorted(holidays, last, side="right") - np.searchsorted(holidays, first)

    starts = series.starts
    closed = among(starts, series.dates) >= thresholds.CLOSED_SHARE * series.days
    closed[0] = False  # which keeps an opening total first, and the series from being empty
    # A longer closure takes longer to make up for.
    eve = starts - DAY
    after = (among(starts - 3 * DAY, eve) > 0) | (among(starts - 7 * DAY, eve) > 2)
    return closed, after & ~closed & (series.days < 7)
