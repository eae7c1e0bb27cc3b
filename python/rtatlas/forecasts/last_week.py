"""How far the last week's total is in doubt, where the trend has filled in some of its days."""

import numpy as np

from rtatlas.data.arrays import Floats
from rtatlas.forecasts.recent import WINDOW, Recent
from rtatlas.forecasts.scoring import LEVELS, MEDIAN, student
from rtatlas.forecasts.trend import Trend, project

_SHOULDER = 5  # days before a fall, which may be short too, by less than would show


def filled_in(recent: Recent, trend: Trend, pace: float) -> Floats | None:
    """Quantiles of log(1 + the week's cases), or None if all its days are believed."""
    if not trend.guessed:
        return None
    found = _quantiles(trend, recent.lag)
    # Late reports thin out gradually, so a trend through the days before a fall may run low. It is
    # taken to be as likely as not that they are short, in which case the days before them tell.
    sure = recent.ends - recent.days < -recent.incomplete - _SHOULDER
    if recent.incomplete and 2 <= sure.sum() < len(sure):
        other = _quantiles(project(recent.only(sure), pace), recent.lag)
        upper = slice(MEDIAN + 1, None)
        found[upper] = np.maximum(found[upper], np.interp(2 * LEVELS[upper] - 1, LEVELS, other))
    return found


def spanning(quantiles: Floats, others: Floats) -> Floats:
    """With the same median, and intervals that hold those of the `others`."""
    low, high = np.minimum(quantiles, others), np.maximum(quantiles, others)
    return np.concatenate([low[:MEDIAN], quantiles[MEDIAN, None], high[MEDIAN + 1 :]])


def _quantiles(trend: Trend, lag: int) -> Floats:
    total = max(float(trend.daily[WINDOW - lag - 7 : WINDOW - lag].sum()), 0)
    known = max(total - trend.guessed, 0)
    return np.asarray(np.log1p(known + (total - known) * np.exp(trend.guess_sd * student())))
