"""Tables that list only the dates with cases, so that a date without a row had none."""

import numpy as np

from rtatlas.reading.assembly import thresholds
from rtatlas.reading.assembly.records import Records

_STEPS = {"daily": 1, "weekly": 7}


def omit_zeros(records: Records) -> bool:
    """Whether counts go down to 1, and yet none is 0. Of increments, that is evidence enough."""
    counts = records.counts
    return bool((counts == 1).sum() >= thresholds.ONES_WITHOUT_ZERO and not (counts == 0).any())


def gaps_are_zeros(records: Records, rhythm: str) -> bool:
    """Of plain counts, whose gaps may be lost reports: whether they lie just where zeros would.

    That is among small counts, and about as often as the ones suggest.
    """
    counts = records.counts
    if rhythm not in _STEPS or not (omit_zeros(records) and (counts % 1 == 0).all()):
        return False
    steps = (records.dates - records.dates.min()).astype(np.int64) // _STEPS[rhythm]
    same = np.diff(records.groups) == 0
    beside = np.minimum(counts[:-1], counts[1:])[same & (np.diff(steps) > 1)]
    # Zeros for a region that joined late, or has stopped reporting, would be a surge or a collapse.
    late, early = (
        np.append(True, ~same) & (steps > 0),
        np.append(~same, True) & (steps < steps.max()),
    )
    return bool(
        len(beside) >= max(thresholds.GAPS_FOR_ZEROS, thresholds.GAPS_PER_ONE * (counts == 1).sum())
        and np.mean(beside <= thresholds.BESIDE_A_ZERO) >= thresholds.GAPS_EXPLAINED
        and (counts[late | early] <= thresholds.BESIDE_A_ZERO).all()
    )
