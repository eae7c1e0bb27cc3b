"""Reports that say more about the reporting than about the disease.

Each test compares a report with the same weekday too, so a weekly rhythm is never suspect, and
asks for far more than chance can give, so small counts are never suspect either.
"""

from dataclasses import dataclass

import numpy as np

from rtatlas.data.arrays import Floats, Ints, Mask
from rtatlas.data.repairs import trailing_zeros
from rtatlas.data.series import Series

_WEEK = 7
_BACKLOG_FACTOR = 2.5
_SHORTFALL_FACTOR = 4.0
_JUMP_FACTOR = 2.5
# In standard deviations of a Poisson count.
_BEYOND_CHANCE = 5.0
# Zeros between two weeks of at least this many cases a day are a pause in reporting.
_BUSY = 5.0
_LONGEST_INCOMPLETE = 14


@dataclass(frozen=True)
class Suspects:
    """For each report, whether it is of each kind."""

    backlog: Mask
    shortfall: Mask
    incomplete: Mask
    jump: Mask
    """The first report at a new level. It is sound, but not comparable with those before it."""


def screen(
    series: Series,
    *,
    daily: Floats | None = None,
    brief: bool = False,
) -> Suspects:
    """`daily` saves working out `series.daily()` again. `brief` halves the cost by looking for
    neither pauses nor jumps.
    """
    if daily is None:
        daily = np.asarray(series.daily(), dtype=np.float64)
    ends = (series.dates - series.starts[0]).astype(np.int64)
    counts, days = series.counts, series.days
    rates = daily[ends]

    weeks = _WEEK * -(-days // _WEEK)
    last_week = _at(daily, ends - weeks) * days
    busy = np.minimum(counts, last_week) >= _BUSY
    noise = _scatter(np.log(counts[busy] / last_week[busy])) / np.sqrt(2)

    before, after = _beside(rates, ends), _beside(rates[::-1], -(ends - days)[::-1])[::-1]
    past, future = _at(daily, ends - weeks), _at(daily, ends + weeks)
    # Where one of the neighbouring weeks is missing, a second week on the other side stands in.
    spare = np.where(np.isnan(past), _at(daily, ends + 2 * weeks), _at(daily, ends - 2 * weeks))
    spare[~np.isnan(past + future)] = np.nan
    around = np.array([before, after, past, future, spare])
    most, least = np.fmax.reduce(around) * days, np.fmin.reduce(around) * days
    # With nothing on one side, growth could pass for a backlog: carry the other side's trend on.
    for index, side, inward in ((-1, before, -1), (0, after, 1)):
        further = index + inward * (2 if days[index] < _WEEK else 1)
        if len(counts) > 3 and not np.isnan(side[further]):
            most[index] *= max(1.0, (side[index] + 0.1) / (side[further] + 0.1))
        else:
            most[index] = np.nan
    backlog = (counts > max(_BACKLOG_FACTOR, np.exp(2.5 * noise)) * most) & (
        counts - most > _BEYOND_CHANCE * np.sqrt(most + 9)
    )
    shortfall = (counts < least / max(_SHORTFALL_FACTOR, np.exp(4.5 * noise))) & (
        least - counts > _BEYOND_CHANCE * np.sqrt(least)
    )
    shortfall &= ~np.isnan(before + after)
    if not brief:
        shortfall |= _pauses(counts, days, ends, daily)

    incomplete = np.zeros(len(counts), dtype=bool)
    sound = np.where(backlog | shortfall, np.nan, counts)
    for day in ends[backlog | shortfall]:
        last_week[ends - weeks == day] = np.nan
    end = len(counts) - trailing_zeros(series)
    sound[end - 1] = counts[end - 1]
    incomplete[end - _falling_tail(sound[:end], last_week[:end], ends[:end]) :] = True
    sound_days = daily.copy()
    for at in np.flatnonzero(backlog | shortfall | incomplete):
        sound_days[ends[at] + 1 - days[at] : ends[at] + 1] = np.nan
    jump = np.zeros(len(counts), dtype=bool)
    for day in () if brief else _jumps(sound_days, noise):
        jump |= (ends - days + 1 == day) & (days < _WEEK)
    return Suspects(backlog & ~incomplete, shortfall & ~incomplete, incomplete, jump)


def _median(values: Floats) -> float:
    """Faster than NumPy's on a short series, of which there may be thousands."""
    ordered = np.sort(values)
    return float(ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2


def _scatter(values: Floats) -> float:
    """The standard deviation of normal noise on a slow trend, from the median step."""
    return _median(np.abs(values[1:] - values[:-1])) / 0.954 if len(values) > 2 else 0.0


def _trailing_mean(daily: Floats, span: int, least: int) -> Floats:
    """The mean of the observed days among the last `span`, where there are at least `least`."""
    total, seen = (
        np.convolve(one, np.ones(span))[: len(daily)]
        for one in (np.fmax(daily, 0.0), ~np.isnan(daily))
    )
    return np.asarray(total / np.where(seen >= least, seen, np.nan))


def _at(daily: Floats, days: Ints) -> Floats:
    return np.where((days >= 0) & (days < len(daily)), daily.take(days, mode="clip"), np.nan)


def _beside(rates: Floats, ends: Ints) -> Floats:
    """The median rate of the three reports before each; the nearest one's if they span weeks."""
    earlier = np.full((3, len(rates)), np.nan)
    for back in (1, 2, 3):
        earlier[back - 1, back:] = rates[:-back]
    a, b, c = earlier
    median = np.minimum(np.maximum(a, np.minimum(b, c)), np.maximum(b, c))
    median[3:][ends[3:] - ends[:-3] > _WEEK] = np.nan
    return np.asarray(np.where(np.isnan(median), a, median), dtype=np.float64)


def _pauses(counts: Floats, days: Ints, ends: Ints, daily: Floats) -> Mask:
    """Three or more days of next to no cases, out of rhythm, with a busy week on either side."""
    paused = np.zeros(len(counts), dtype=bool)
    back, ahead = (_trailing_mean(one, 2 * _WEEK, least=1) for one in (daily, daily[::-1]))
    level = np.minimum(_at(back, ends - days), _at(ahead[::-1], ends + 1))
    filled = np.flatnonzero(counts > np.fmax(level, 0.0) * days / 20)
    left, right = filled[:-1], filled[1:]
    last, resumed = ends[left], ends[right] - days[right] + 1
    for at in np.flatnonzero((right - left > 1) & (resumed - last > 3)):
        weeks = (
            daily[max(last[at] + 1 - _WEEK, 0) : last[at] + 1],
            daily[resumed[at] : resumed[at] + _WEEK],
        )
        if all(np.nansum(week) >= _BUSY * _WEEK and (week > 0).sum() >= 5 for week in weeks):
            paused[left[at] + 1 : right[at]] = True
    return paused


def _jumps(daily: Floats, noise: float) -> list[int]:
    """Days on which the level changes overnight, far more than between the weeks on either side."""
    day = np.arange(len(daily))
    weekly = np.log(np.maximum(_trailing_mean(daily, _WEEK, least=5), 0.01))
    weeks = np.array([_at(weekly, day - 1 + _WEEK * offset) for offset in (-1, 0, 1, 2)])
    earlier, across, later = np.diff(weeks, axis=0)
    sign = np.sign(across)
    excess = sign * across - np.maximum(np.maximum(sign * earlier, sign * later), 0)
    if not (excess > np.log(_JUMP_FACTOR)).any():
        return []
    short = np.log(np.maximum(_beside(daily, day), 0.01))
    overnight = sign * (_at(short, day + 3) - short)
    busy = np.minimum(weeks[1], weeks[2]) >= np.log(2 * _BUSY)
    found = np.flatnonzero(
        busy & (np.minimum(excess, overnight) > max(np.log(_JUMP_FACTOR), 3 * noise))
    )
    groups = np.split(found, np.flatnonzero(np.diff(found) > _WEEK) + 1)
    return [int(group[np.argmax(np.abs(across[group]))]) for group in groups if len(group)]


def _falling_tail(counts: Floats, last_week: Floats, ends: Ints) -> int:
    """How many last reports drop away from the week before, faster than the recent trend."""
    change = np.log((counts + 0.5) / (last_week + 0.5))
    age = ends[-1] - ends
    usual = change[(age >= _WEEK) & ~np.isnan(change)]
    recent = usual[-max(int(((age >= _WEEK) & (age < 3 * _WEEK)).sum()), 2) :]
    if len(usual) < 3 or np.isnan(change[-1]):
        return 0
    # Growth that ends is no sign of missing reports, so only a falling trend is carried on.
    trend = min(_median(recent), 0.0)
    chance = np.sqrt(2 / (last_week * np.exp(trend) + 0.5))
    noise = np.fmax(_scatter(usual[-28:]), chance)
    drop = trend - change
    if drop[-1] < max(np.log(2), 3.5 * noise[-1]):
        return 0
    low = drop > np.fmax(0.1, noise)
    number = int(np.argmin(low[::-1]))
    # A fall that has lasted for weeks is real.
    return number if age[-number] < _LONGEST_INCOMPLETE else 0
