"""A damped local trend in log cases, fitted to recent reports and carried forward.

Log daily cases are the sum of a trend, whose growth rate reverts to zero, of a weekday pattern and
of noise. All are Gaussian, so given their sizes the forecast is one linear solve. The sizes are
averaged over a grid, weighted by how well each predicted the series' own reports one step ahead:
a clean series has its last days followed closely, and a noisy one is smoothed.
docs/forecasts.md names the data on which the constants were chosen.
"""

import functools
import itertools
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rtatlas.data.arrays import Floats
from rtatlas.forecasts.features import mean
from rtatlas.forecasts.recent import WINDOW, Recent
from rtatlas.forecasts.waves import MAX_WEEKS

GROWTH_SD = 0.3
"""The usual size of the growth rate, in log cases a week, where `pace` is 1."""

# Epidemics come in waves, so growth rates t days apart correlate as a damped cosine.
_GROWTH_MEMORY = 35.0  # days
_WAVE_DAYS = 163.0
_VOLATILITIES = (0.5, 1.0, 2.0)  # multiples of GROWTH_SD
_VOLATILITY_LOG_SD = 0.35
_NOISES = (0.03, 0.06, 0.12, 0.24, 0.5, 1.0)  # sd of a day's log cases
_DISTURBANCE = 0.5  # holidays, clusters, changes in testing: as a share of the noise's variance
_DISTURBANCE_MEMORY = 7.0  # days
_WEEKDAY_VARIANCE = 0.3
_WEEKDAY_DRIFT = 0.25  # likewise a share of the noise's variance
_EVIDENCE_MEMORY = 28.0  # days; also the memory of the weekday pattern's drift
_LEVEL_VARIANCE = 25.0  # vague
CLUSTERING = 2.0  # variance over mean of small counts
_OUTLIER = 2.0  # standard deviations beyond which a report loses weight
_PILOT_NOISE = 0.2
_LARGEST_RISE = 2.0  # in log cases

_DAYS = np.arange(1 - WINDOW, 7 * MAX_WEEKS + 1)


@dataclass(frozen=True)
class Trend:
    centre: Floats
    """The expected log(1 + cases) of each coming week."""
    spread: Floats
    """Its standard deviation."""
    outliers: NDArray[np.bool_]
    """The reports that were all but ignored."""
    daily: Floats
    """The cases of the last `WINDOW` days, with outliers, doubtful reports and unobserved days as
    the trend would have had them."""
    observed: NDArray[np.bool_]
    """Which of those days a report covers."""
    guessed: float
    """The cases of the last week that are the trend's own, on unobserved days and outliers."""
    guess_sd: float
    """The standard deviation of their log."""


@dataclass(frozen=True)
class _Working:
    """The counts as Gaussian observations of log cases a day, as in a log-link regression."""

    values: Floats
    expected: Floats
    exposure: Floats
    """A report's share of a week's cases, in average days."""
    weights: Floats
    daily: Floats
    """The fitted cases of each day."""


def project(recent: Recent, pace: float) -> Trend:
    """The next `MAX_WEEKS` weeks. `pace` scales how fast cases can be expected to change."""
    from scipy.linalg.lapack import dtrtrs

    ends, days = recent.ends[:, None], recent.days[:, None]
    reports = ((ends >= _DAYS) & (ends - days < _DAYS)) / days
    future = slice(WINDOW - recent.lag, len(_DAYS) - recent.lag)
    kernels = _kernels() * np.array([1.0, pace**2, 1.0])[:, None, None]
    with_reports = kernels @ reports.T
    among_reports = reports @ with_reports

    working = _linearise(recent, reports, np.tensordot([1, 1, _PILOT_NOISE**2], with_reports, 1))
    # Where counts are large and noise is slight, a lower weight alone would not mute an outlier.
    doubt = (1 / working.weights - 1) * 0.1**2
    among_reports[0] += np.diag(CLUSTERING / working.expected / working.weights + doubt)
    among_reports[0] += np.diag(recent.doubt**2)
    among_reports[2] += np.diag(1 / working.exposure / working.weights)

    grid = np.array([(1, v**2, n**2) for v, n in itertools.product(_VOLATILITIES, _NOISES)])
    factors = np.linalg.cholesky(np.tensordot(grid, among_reports, 1))
    level = working.values[-7:].mean()
    covered, outliers = reports[:, :WINDOW] > 0, working.weights < 0.05
    guesses = np.zeros(len(_DAYS))
    week = slice(future.start - 7, future.start)
    guesses[week] = (working.daily[:WINDOW] * ~covered[~outliers].any(0))[week]
    guessed = float(guesses.sum())
    guesses /= guessed or 1
    asked = np.concatenate([(guesses @ with_reports)[:, None], with_reports[:, future]], 1)
    # Whitened, the values are errors of prediction one report ahead, in standard deviations.
    whitened = np.array(
        [
            dtrtrs(factor, np.column_stack([working.values - level, ahead.T]), lower=1)[0]
            for factor, ahead in zip(factors, np.tensordot(grid, asked, 1), strict=True)
        ]
    )
    errors, on_guess, gains = whitened[:, :, 0], whitened[:, :, 1], whitened[:, :, 2:]
    daily = level + np.einsum("gr,grd->gd", errors, gains)
    totals = np.logaddexp.reduce(daily.reshape(len(grid), MAX_WEEKS, 7), axis=2)

    weeks = np.kron(np.eye(MAX_WEEKS), np.full(7, 1 / 7))
    unconditional = np.einsum("wd,kde,we->kw", weeks, kernels[:, future, future], weeks)
    unconditional[2] += 1 / 7
    cases = np.exp(totals)
    variances = grid @ unconditional - ((gains @ weeks.T) ** 2).sum(axis=1)
    variances += CLUSTERING * cases / (cases + 1) ** 2

    fit = -0.5 * errors**2 - np.log(np.diagonal(factors, axis1=1, axis2=2))
    evidence = fit @ np.exp(recent.ends / _EVIDENCE_MEMORY)
    evidence -= 0.5 * (np.log(grid[:, 1]) / 2 / _VOLATILITY_LOG_SD) ** 2
    shares = np.exp(evidence - np.logaddexp.reduce(evidence))
    centre = shares @ totals
    spread = np.sqrt(shares @ (variances + (totals - centre) ** 2))
    # Each setting's variance of the guess, and how far its own guess is from the one that is used.
    off = (errors * on_guess).sum(1) - guesses @ (np.log(working.daily) - level)
    unsure = grid @ (kernels @ guesses @ guesses) + grid[:, 2] * (guesses @ guesses)
    unsure += off**2 - (on_guess**2).sum(1) + CLUSTERING * guessed / (guessed + 1) ** 2
    ratios = (recent.counts + recent.days / 7) / working.expected
    believed = working.weights / (1 + (recent.doubt / _PILOT_NOISE) ** 2)
    mended = working.daily[:WINDOW] * (1 + (believed * (ratios - 1)) @ covered) - 1 / 7
    return Trend(
        centre, spread, outliers, mended, covered.sum(0) > 0, guessed, (shares @ unsure) ** 0.5
    )


def saturated(centre: Floats, level: Floats) -> Floats:
    """The rise above `level`, bent towards a limit: people react, and susceptibles run out."""
    rise = centre - level[..., None]
    return np.asarray(level[..., None] + rise / np.hypot(1, np.maximum(rise, 0) / _LARGEST_RISE))


def project_weeks(logs: Floats, pace: float) -> tuple[Floats, Floats]:
    """The same model on many runs of weekly log counts at once, each with its latest week first.

    Gives the centre and the spread of the coming weeks. Weeks that are NaN are unobserved.
    """
    count = WINDOW // 7
    weeks = np.kron(np.eye(count + MAX_WEEKS), np.full(7, 1 / 7))
    kernels = weeks @ _kernels() @ weeks.T * np.array([1.0, pace**2, 1.0])[:, None, None]
    kernels[2] += np.eye(len(weeks)) / 7
    grid = np.array([(1, v**2, n**2) for v, n in itertools.product(_VOLATILITIES, _NOISES[1:5])])
    values = logs[..., count - 1 :: -1].reshape(-1, count).T
    known = np.isfinite(values)
    level = mean(values, 0)
    errors = np.nan_to_num(values - level)[:, None].repeat(len(grid), 1)
    chance = np.where(known, CLUSTERING * np.exp(-np.nan_to_num(values + level) / 2), 1e9)

    # A Cholesky factorisation, written out so that each step runs over all series and settings.
    prior = np.tensordot(kernels, grid, (0, 1))[..., None]
    factor = np.zeros((count, len(weeks), *errors.shape[1:]))
    evidence = -0.5 * (np.log(grid[:, 1:2]) / 2 / _VOLATILITY_LOG_SD) ** 2 + np.zeros(len(level))
    for at in range(count):
        column = prior[at, at:] - np.einsum(
            "kg...,kwg...->wg...", factor[:at, at], factor[:at, at:]
        )
        spread = np.sqrt(column[0] + chance[at])
        factor[at, at:] = column / spread
        errors[at] = (errors[at] - (factor[:at, at] * errors[:at]).sum(0)) / spread
        fit = -0.5 * errors[at] ** 2 - np.log(spread)
        evidence += fit * np.exp(7 * (at + 1 - count) / _EVIDENCE_MEMORY)
    totals = np.einsum("kgn,kwgn->wgn", errors, factor[:, count:])
    variances = prior.diagonal().T.swapaxes(1, 2)[count:] - (factor[:, count:] ** 2).sum(0)
    shares = np.exp(evidence - evidence.max(0))
    shares /= shares.sum(0)
    centre = (shares * totals).sum(1)
    variance = (shares * (variances + (totals - centre[:, None]) ** 2)).sum(1)
    cases = np.exp(centre + level)
    variance += CLUSTERING * cases / (cases + 1) ** 2
    shape = (*logs.shape[:-1], MAX_WEEKS)
    return (centre + level).T.reshape(shape), np.sqrt(variance).T.reshape(shape)


@functools.cache
def _kernels() -> Floats:
    """Covariances between days: of the fixed parts, of the trend, and of noise of size 1."""
    apart = np.abs(_DAYS[:, None] - _DAYS)
    since_origin = np.tril(np.ones(apart.shape))
    since_origin = since_origin - since_origin[WINDOW - 1]
    growth = (GROWTH_SD / 7) ** 2 * np.exp(-apart / _GROWTH_MEMORY)
    growth *= np.cos(2 * np.pi * apart / _WAVE_DAYS)
    weekday = (apart % 7 == 0) - 1 / 7
    return np.array(
        [
            _LEVEL_VARIANCE + _WEEKDAY_VARIANCE * weekday,
            since_origin @ growth @ since_origin.T,
            _DISTURBANCE * np.exp(-apart / _DISTURBANCE_MEMORY)
            + _WEEKDAY_DRIFT * weekday * np.exp(-apart / _EVIDENCE_MEMORY),
        ]
    )


def _linearise(recent: Recent, reports: Floats, with_reports: Floats) -> _Working:
    """Iteratively reweighted least squares, which keeps zeros finite and backlogs harmless.

    `reports` averages days into reports; `with_reports` is the covariance of the two.
    """
    from scipy.linalg.lapack import dposv

    days, covariance = recent.days.astype(float), reports @ with_reports
    counts = recent.counts + days / 7  # the model is of 1 + weekly cases
    values, expected, exposure = np.log(counts / days), counts, days
    weights, noise = np.ones(len(days)), _PILOT_NOISE
    nearby = np.exp(-np.abs(recent.ends[:, None] - recent.ends) / 5)
    for _ in range(3):
        variance = (noise**2 / exposure + CLUSTERING / expected) / weights + recent.doubt**2
        solved = dposv(covariance + np.diag(variance), values - values.mean())[1]
        fitted = values - variance * solved
        # A report sums its days' cases, which is more than the mean of their logs would give.
        daily = values.mean() + with_reports @ solved
        expected = reports @ np.exp(daily) * days
        exposure = np.maximum(expected * (nearby @ days) / (nearby @ expected), 0.05)
        ratio = counts / expected
        # 1.48 makes a median absolute error an sd; the rest allows for what the fit absorbed.
        noise = max(1.8 * float(np.median(np.abs(np.log(ratio)) * np.sqrt(exposure))), 0.1)
        surprise = 2 * np.abs(np.sqrt(ratio) - 1)
        surprise /= np.sqrt(noise**2 / exposure + CLUSTERING / expected + recent.doubt**2)
        weights = (_OUTLIER / np.maximum(surprise, _OUTLIER)) ** 3
        # Beyond twice the expectation the step is logarithmic, or one backlog would overshoot.
        values = fitted + np.minimum(ratio - 1, 1) + np.log(np.maximum(ratio - 1, 1))
    return _Working(values, expected, exposure, weights, np.exp(daily))
