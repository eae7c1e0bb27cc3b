"""Totals known on a report date, or what was added on it: told from the values.

From release to release, the total of a date rises and then settles. What is added to it dies away.
"""

import numpy as np
import pandas as pd

from rtatlas.data.arrays import Floats, Ints, Mask
from rtatlas.notes import about_dates, about_files
from rtatlas.notes.interfaces import Option
from rtatlas.notes.note import Note
from rtatlas.reading.assembly import thresholds
from rtatlas.reading.assembly.records import Records
from rtatlas.reading.options import ask
from rtatlas.reading.parsing.timing import dating
from rtatlas.text import quoted


def are_increments(records: Records, column: str, *, listed: bool, notes: list[Note]) -> bool:
    """`column` names the report dates. Raises if both readings are plausible.

    In a line list, a case is `listed` once by its report, but anew in each release of the list.
    """
    calendar, vintages = records.calendar, dating(column) == "release"
    if listed and not vintages:
        notes.append(
            about_dates.CASES_REPORTED(
                dates=calendar[-1:], column=column, option=Option("date_column", column)
            )
        )
        return True
    records = records.take(np.isfinite(records.counts))
    if not len(records.counts) or not _revised(records).any():
        kind = about_files.NEVER_REVISED
    elif (listed or not vintages) and (_die_away(records) or _come_singly(records)):
        kind = about_files.RELEASES_OF_INCREMENTS
    elif (vintages and _hold_up(records)) or _settle(records):
        kind = about_files.RELEASES_OF_TOTALS
    else:
        row = int(np.argmax(_revised(records)))
        raise ask(
            f"{records.dates[row]} has {records.counts[row - 1]:.15g} and then "
            f"{records.counts[row]:.15g} under a later {quoted(column)}: each count may be the "
            "total known on that day, or what was added on it.",
            "revisions",
            ("totals", "increments"),
        )
    notes.append(kind(dates=calendar[-1:], column=column, releases=len(calendar)))
    return kind is about_files.RELEASES_OF_INCREMENTS


def _revised(records: Records) -> Mask:
    """The rows that follow another release of their date. Zero after zero tells nothing."""
    return np.asarray(records.revises & ((records.counts != 0) | (np.roll(records.counts, 1) != 0)))


def _steps(records: Records) -> tuple[Floats, Floats]:
    """The counts of a date in one release and in its next."""
    rows = np.flatnonzero(_revised(records))
    return records.counts[rows - 1], records.counts[rows]


def _ends(records: Records) -> tuple[Ints, Ints]:
    """The first and the last row of each date."""
    first = np.flatnonzero(~records.revises)
    return first, np.append(first[1:], len(records.counts)) - 1


def _collapsed(records: Records) -> Mask:
    """For each date with cases and several releases, whether it ends far below its highest."""
    first, last = _ends(records)
    peaks = np.maximum.reduceat(records.counts, first)
    collapsed = records.counts[last] <= thresholds.COLLAPSED * peaks
    return np.asarray(collapsed[(last > first) & (peaks > 0)])


def _die_away(records: Records) -> bool:
    before, after = _steps(records)
    collapsed = _collapsed(records)
    return bool(
        collapsed.sum() >= max(thresholds.LEAST_COLLAPSES, thresholds.COLLAPSES * len(collapsed))
        and np.mean(after < before) >= thresholds.FALLS_IN_INCREMENTS
    )


def _scattered(records: Records) -> bool:
    """Whether releases pass over known dates, as those that list only what has changed do."""
    days = pd.factorize(records.released.view(np.int64), sort=True)[0]
    ranks = pd.factorize(records.groups * (days.max() + 1) + days, sort=True)[0]
    first, last = _ends(records)
    skipped = ranks[last] - ranks[first] > last - first
    dropped = ranks[last] < np.maximum.accumulate(ranks[last])
    return bool(np.mean(skipped | dropped) >= thresholds.SCATTERED)


def _come_singly(records: Records) -> bool:
    """One case after another. Where only changes are listed, a total would not be repeated."""
    before, after = _steps(records)
    return bool(
        np.mean((before == 1) & (after == 1)) >= thresholds.SINGLE_CASES
        and np.sum(after > before) <= thresholds.RISES_IN_INCREMENTS * (np.sum(after < before) + 1)
        and _scattered(records)
    )


def _hold_up(records: Records) -> bool:
    """Enough for totals under a header such as "as of", which all but says so."""
    before, after = _steps(records)
    fallen = np.maximum(before - after, 0).sum()
    return bool(fallen <= thresholds.TAKEN_BACK_IN_VINTAGES * np.abs(before).sum())


def _evidence(before: Floats, after: Floats) -> float:
    """In bits, for totals that have settled against increments that are level for a while.

    Those fall as often as they rise, and repeat a value v once in sqrt(4 pi v) steps, as Poisson
    counts do. A step far within their noise is as telling, and a large fall counts twice.
    """
    if len(after) >= thresholds.SETTLED_STEPS and np.mean(after < before) > 0.4:
        return np.inf  # corrections both ways, for longer than increments stay level
    noise = np.sqrt(np.pi * (np.abs(before) + np.abs(after)) * 2)
    close = np.maximum(np.log2(noise / (1 + 4 * np.abs(after - before))) - 1, 0)
    falls = (after < before) * (1 + (before - after > 1 + thresholds.TAKEN_BACK * before))
    return float(np.sum(close + (after > before) - thresholds.FALL_BITS * falls))


def _settle(records: Records) -> bool:
    before, after = _steps(records)
    collapsed = _collapsed(records)
    noise = np.sqrt(np.abs(before) + np.abs(after))
    first, last = _ends(records)
    unrepeated = (first == last) & (records.released[last] < np.fmax.reduce(records.released))
    repeating = unrepeated.mean() < thresholds.SCATTERED and not _scattered(records)
    slight = np.abs(after - before) <= np.maximum(noise, thresholds.SLIGHT_STEP * np.abs(after))
    telling = slight | (after < before)
    return bool(
        collapsed.sum() <= thresholds.COLLAPSES_IN_TOTALS * len(collapsed)
        and np.maximum(before - after, 0).sum() <= thresholds.TAKEN_BACK * np.abs(before).sum()
        and slight.mean() >= thresholds.SLIGHT_STEPS
        and _evidence(before[telling], after[telling]) >= thresholds.SETTLED_BITS
        and (repeating or np.sum(slight & (after > before)) >= thresholds.SLIGHT_RISES)
    )
