"""Three unlike models of the regions that end in one week, weighed and calibrated by their record.

Each part forecasts from the last week and, in the same arrays, from each of the weeks before it.
What followed those is the record. All values are logs of 1 + weekly counts.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rtatlas.data.arrays import Floats
from rtatlas.forecasts import features, record, trend, waves
from rtatlas.forecasts.history import side_by_side
from rtatlas.forecasts.last_week import spanning
from rtatlas.forecasts.scoring import LEVELS, MEDIAN, student
from rtatlas.forecasts.seasons import Seasons
from rtatlas.forecasts.start import Start

PARTS = ("waves", "trend", "seasons")

_RECORD_WEEKS = 26
_RECORD_ROWS = 2600  # many regions need fewer weeks
_FEATURE_WEEKS = 4 * features.YEAR
# Default weights. That of the seasons grows with the years to learn from. The trend has a share of
# the rest, and of the intervals' width, and the waves have the remainder.
_SEASONS_BY_YEARS = ((0, 0.6, 1.2, 3, 8), (0.02, 0.04, 0.25, 0.35, 0.5))
_TREND_WEEKLY, _TREND_DAILY = 0.08, 0.45
_WIDTH_WEEKLY, _WIDTH_DAILY = 0.12, 0.55
_LEASH = 0.7  # sds of the daily trend, within which the median stays
_DISAGREEMENT = 0.5  # the share of the variance between the parts that is added


@dataclass(frozen=True)
class Record:
    """How the parts did, over all regions."""

    weights: Floats
    errors: Floats
    """Weeks ahead × parts, then the ensemble: the mean absolute error over that of no change."""
    forecasts: Floats
    """For each of the weeks ahead, how many were scored."""


@dataclass(frozen=True)
class Blend:
    quantiles: Floats
    """Regions × weeks × `LEVELS`. Week 0 is the last reported, as it will end up."""
    parts: Floats
    """Regions × coming weeks × `PARTS`: their medians."""
    record: Record


def blend(
    starts: Sequence[Start], last: np.datetime64, pace: float, history: Seasons | None
) -> Blend:
    """Rows of regions that end in another week than `last` serve the others, and mean nothing."""
    counts = side_by_side([(one.weeks, one.last) for one in starts if one.weeks is not None], last)
    back = min(max(_RECORD_ROWS // len(counts), 6), _RECORD_WEEKS, counts.shape[1] - 1)
    ages = np.arange(back, -1, -1)
    doubt = np.zeros((len(counts), len(ages)))
    doubt[:, -1] = [one.doubt if one.last <= last else 0 for one in starts]
    logs = np.log1p(counts[:, -_FEATURE_WEEKS:])
    origins = logs.shape[1] - 1 - ages
    recent = features.last_weeks(logs, origins)
    seen = features.describe(logs, origins, recent, doubt, features.from_christmas(last - 7 * ages))
    shapes = waves.quantiles(seen) @ _between_knots()

    if any(one.reported is not None for one in starts):
        trust = np.array([one.trust for one in starts])[:, None, None]
        shapes[:, -1] = trust * shapes[:, -1] + (1 - trust) * _without_nowcast(starts, last)

    # The other parts take the last week at its word, so they get it as it is expected to end up.
    final, exact = shapes[:, -1, 0], (doubt[:, -1] == 0) & np.isfinite(logs[:, -1])
    final = np.where(exact[:, None], logs[:, -1:], final)
    recent[:, -1, 0] = np.maximum(final[:, MEDIAN], 0)
    counts[:, -1] = np.expm1(recent[:, -1, 0])
    shapes, level = shapes[:, :, 1:], features.filled(recent)[..., 0]
    line, spread = trend.project_weeks(recent, pace)
    line = trend.saturated(line, level)
    seasonal, years = _seasonal(Seasons(counts, last), len(ages), history)
    wave = shapes[..., MEDIAN]
    # A regression can run wild far from what it was trained on.
    seasonal = np.clip(
        np.where(np.isnan(seasonal), wave, seasonal), shapes[..., 0], shapes[..., -1]
    )
    parts = np.stack([wave, line, seasonal], -1)

    ahead = origins[:-1, None] + np.arange(1, waves.MAX_WEEKS + 1)
    followed = np.where(ahead < logs.shape[1], logs.take(ahead, 1, mode="clip"), np.nan)
    if np.isnan(doubt[:, -1]).any():  # a week that may be incomplete judges nothing
        followed[:, ahead == logs.shape[1] - 1] = np.nan
    daily = np.array([one.trend is not None for one in starts])
    errors = parts[:, :-1] - followed[..., None]
    widths = np.sqrt(shapes[:, :-1, :, -3:-2] - shapes[:, :-1, :, 2:3] + 0.05)
    lean = np.where(daily, _TREND_DAILY, _TREND_WEEKLY).mean()
    seasons = np.interp(years, *_SEASONS_BY_YEARS)
    default = np.array([(1 - seasons) * (1 - lean), (1 - seasons) * lean, seasons])
    weights = record.weigh(errors / widths, default)

    centre = parts @ weights
    width = np.where(daily, _WIDTH_DAILY, _WIDTH_WEEKLY)
    # The trend knows nothing of zeros.
    share = (width[:, None, None] * np.clip(wave / 3, 0, 1))[..., None]
    offsets = (1 - share) * (shapes - wave[..., None]) + share * spread[..., None] * student()
    apart = np.sqrt(_DISAGREEMENT * (parts - centre[..., None]) ** 2 @ weights)
    offsets = _widened(offsets, apart)
    coming = centre[:, -1, :, None] + _calibrated(offsets, centre, followed)
    medians = parts[:, -1].copy()
    for row, one in enumerate(starts):
        if one.trend is None:
            continue
        # The last days show what weekly totals cannot yet, and that is news to every part.
        today = np.log1p(np.maximum(one.trend.daily[-7:].sum(), 0))
        own = trend.saturated(one.trend.centre, np.asarray(today))
        if one.coarse or np.isnan(coming[row]).any():
            coming[row] = own[:, None] + one.trend.spread[:, None] * student()
            medians[row], final[row] = np.nan, today
            medians[row, :, PARTS.index("trend")] = own
            continue
        news, median = (own - line[row, -1])[:, None], coming[row, :, MEDIAN, None]
        # Weekly totals cannot tell a surge from a backlog, but days can.
        leash = _LEASH * one.trend.spread[:, None]
        news = np.clip(median + news, own[:, None] - leash, own[:, None] + leash) - median
        unseen = np.sqrt(np.maximum(one.trend.spread**2 - spread[row, -1] ** 2, 0))
        coming[row] = median + news + _widened(coming[row] - median, width[row] ** 0.5 * unseen)
        medians[row] += news

    for row, one in enumerate(starts):
        if one.filled is not None:
            final[row] = spanning(final[row], one.filled)

    misses = np.concatenate([errors, errors @ weights[:, None]], -1)
    scored = _record(weights, misses, level[:, :-1, None] - followed)
    return Blend(np.maximum(np.concatenate([final[:, None], coming], 1), 0), medians, scored)


def _without_nowcast(starts: Sequence[Start], last: np.datetime64) -> Floats:
    """What the waves make of the weeks as they are reported, not knowing how complete they are."""
    runs = [(one.weeks if one.reported is None else one.reported, one.last) for one in starts]
    logs = np.log1p(side_by_side([(run, end) for run, end in runs if run is not None], last))
    logs = logs[:, -_FEATURE_WEEKS:]
    origin, holidays = np.array([logs.shape[1] - 1]), features.from_christmas(np.array([last]))
    recent = features.last_weeks(logs, origin)
    seen = features.describe(logs, origin, recent, np.full(1, np.nan), holidays)
    return np.asarray(waves.quantiles(seen)[:, 0] @ _between_knots())


def _seasonal(own: Seasons, origins: int, history: Seasons | None) -> tuple[Floats, float]:
    """Also the years that it learned from."""
    sources = [own] if history is None else [own, history]
    weeks = np.arange(len(own.dates))[-origins:]
    lessons = [one.lessons(own.dates[weeks[0]]) for one in sources]
    return np.log1p(own.predict(weeks, lessons)), sum(one.years() for one in sources)


def _calibrated(offsets: Floats, centre: Floats, followed: Floats) -> Floats:
    """The last origin's offsets from the median, stretched as the earlier ones should have been."""
    errors, factors = followed - centre[:, :-1], []
    for low, high in ((6, 16), (2, 20)):
        reach = np.where(errors > 0, offsets[:, :-1, :, high], -offsets[:, :-1, :, low]) + 1e-3
        held = LEVELS[high] - LEVELS[low]
        factors.append(record.stretch(np.abs(errors) / reach, held, centre[:, :-1], centre[:, -1]))
    inner, outer = (one[..., None] for one in factors)
    outward = np.interp(np.abs(student()), student()[[16, 20]], [0, 1])
    return np.sort(offsets[:, -1] * (inner + outward * (outer - inner)))


def _record(weights: Floats, misses: Floats, no_change: Floats) -> Record:
    known = np.isfinite(misses).all(-1) & np.isfinite(no_change)
    errors = np.abs(np.where(known[..., None], misses, 0)).sum((0, 1))
    baseline = np.abs(np.where(known, no_change, 0)).sum((0, 1))[:, None]
    return Record(weights, errors / np.where(baseline > 1e-6, baseline, np.nan), known.sum((0, 1)))


def _widened(offsets: Floats, sd: Floats) -> Floats:
    return np.asarray(np.copysign(np.hypot(offsets, sd[..., None] * student()), student()))


@functools.cache
def _between_knots() -> Floats:
    knots = np.interp(waves.KNOTS, LEVELS, student())
    return np.array([np.interp(student(), knots, one) for one in np.eye(len(knots))])
