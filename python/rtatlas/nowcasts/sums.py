"""The nowcast of a sum of regions, from theirs."""

from collections.abc import Sequence

import numpy as np

from rtatlas.data.series import Series
from rtatlas.errors import InputError
from rtatlas.nowcasts.completion import Completion

TOTAL = "total"


def added_up(parts: Sequence[tuple[Series, Completion]]) -> tuple[Series, Completion]:
    """Draw by draw, on the reports that all have."""
    if not parts:
        raise InputError("None of these regions has a nowcast. Choose others.")
    first, leading = parts[0]
    if first.unit and first.unit.kind != "stock":
        raise InputError(f"Values in {first.label} do not add up over regions. Nowcast counts.")
    common = set.intersection(
        *({*zip(s.dates.tolist(), s.days.tolist(), strict=True)} for s, _ in parts)
    )
    if not common or any(series.label != first.label for series, _ in parts):
        raise InputError("These regions have no report in common. Choose some that report alike.")
    dates = np.array(sorted(date for date, _ in common), dtype="M8[D]")
    places = [np.searchsorted(series.dates, dates) for series, _ in parts]
    rows = [
        at - (len(one.counts) - len(one.added)) for at, (_, one) in zip(places, parts, strict=True)
    ]
    added = np.zeros(
        (max(int((one >= 0).sum()) for one in rows), leading.added.shape[1]), np.float32
    )
    counts = np.zeros(len(dates))
    for at, drawn, (_, one) in zip(places, rows, parts, strict=True):
        counts += one.counts[at]
        added[len(added) - (drawn >= 0).sum() :] += one.added[drawn[drawn >= 0]]
    series = Series(
        TOTAL,
        "the total",
        dates,
        first.days[places[0]],
        counts,
        measure=first.measure,
        unit=first.unit,
    )
    finals, doubt = counts.copy(), np.zeros(len(dates))
    recent = slice(len(dates) - len(added), None)
    finals[recent] += added.mean(axis=1)
    doubt[recent] = added.std(axis=1) / np.maximum(finals[recent], 1e-9)
    share = np.divide(counts, finals, out=np.ones(len(dates)), where=finals > 0)
    return series, Completion(
        series.dates, counts, share, doubt, added, max(one.now for _, one in parts)
    )
