"""The weighted interval score, and the no-change forecast that it is compared with."""

import functools

import numpy as np

from rtatlas.data.arrays import Floats

LEVELS = np.array([0.01, 0.025, *(step / 20 for step in range(1, 20)), 0.975, 0.99])
"""The 23 quantiles of the forecast hubs."""
MEDIAN = len(LEVELS) // 2

_BASELINE_WEEKS = 52
# Turning points make errors heavier-tailed than normal. The scale keeps the trend's quartiles.
_DEGREES_OF_FREEDOM, _SCALE = 5, 0.9


def interval_score(quantiles: Floats, observed: Floats) -> Floats:
    """Twice the pinball loss, averaged over the last axis of `quantiles`, which holds `LEVELS`."""
    error = observed[..., None] - quantiles
    return np.asarray(2 * np.maximum(LEVELS * error, (LEVELS - 1) * error).mean(axis=-1))


def no_change(totals: Floats, weeks: int) -> Floats:
    """Quantiles about the last known of these weekly totals, a row for each coming week.

    Their spread is that of the past year's changes in log(1 + cases) over as many weeks, taken
    with both signs. All are NaN if no two successive weeks are known.
    """
    logs = np.log1p(totals[-_BASELINE_WEEKS:])

    def changes(step: int) -> Floats:
        differences = logs[step:] - logs[:-step]
        return np.asarray(differences[np.isfinite(differences)])

    if not len(changes(1)):
        return np.full((weeks, len(LEVELS)), np.nan)
    rows = []
    for step in range(1, weeks + 1):
        past = changes(step) if len(changes(step)) >= 3 else changes(1) * np.sqrt(step)
        rows.append(np.quantile(np.concatenate([past, -past]), LEVELS))
    return np.asarray(np.maximum(np.expm1(logs[np.isfinite(logs)][-1] + np.array(rows)), 0))


@functools.cache
def student() -> Floats:
    """The quantiles at `LEVELS` of an error whose sd is about 1."""
    from scipy.special import stdtrit

    scores = stdtrit(_DEGREES_OF_FREEDOM, LEVELS)
    return np.asarray(_SCALE * (scores - scores[::-1]) / 2)
