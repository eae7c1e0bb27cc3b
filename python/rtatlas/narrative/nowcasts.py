"""What a nowcast says, in sentences."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from rtatlas.narrative.answers import tally_of
from rtatlas.narrative.wording import (
    PERCENT,
    capital,
    day,
    days,
    only_name,
    percent,
    unit_of,
    with_interval,
)
from rtatlas.notes.about_nowcasts import LONG_DELAY
from rtatlas.nowcasts.result import Nowcast
from rtatlas.text import one_line

_WEEK = 7
_ROWS = 7


def on_nowcast(nowcast: Nowcast) -> str:
    cases = nowcast.cases
    if len(cases) == 1:
        return nowcast_sentence(nowcast, cases.regions[0], only_name(cases))
    weekly = _weekly(nowcast, nowcast.regions[0])
    latest = weekly.latest()
    if latest.empty:
        return "No region has a whole week of reports to compare."
    trends = pd.Series({region: _trend(weekly, region) or 0 for region in latest["region"]})
    words = {1: "clearly up", -1: "clearly down", 0: "too close to call"}
    tally = tally_of(cases, {text: trends.index[trends == sign] for sign, text in words.items()})
    share = latest["share"][latest["q50"] > 0].median() if latest["q50"].any() else 1.0
    same = latest["date"].nunique() == 1
    period = _period(weekly, latest.iloc[0]) if same else "each region's last period"
    return (
        f"For {period}, typically {percent(share)} of the final count is in. "
        f"With the late reports, it is {tally}, against the period before."
    )


def nowcast_sentence(nowcast: Nowcast, region: str, name: str) -> str:
    """About the last week, or the window that was asked for: a single day says too little."""
    name = one_line(name)
    if region not in nowcast.regions:
        return f"The counts of {name} allow no nowcast."
    weekly = _weekly(nowcast, region)
    if (rows := weekly.table(region)).empty:
        return f"The reports of {name} fill no whole window."
    last = rows.iloc[-1]
    write = partial(_amount, whole=nowcast.cases[region].unit is None)
    opening = f"For {_period(weekly, last)}, {name} has {write(last['reported'])} {unit_of(rows)}"
    if last["q05"] == last["q95"] == last["reported"]:
        return f"{opening}, and hardly any late reports are expected."
    final = with_interval(write, last["q50"], last["q05"], last["q95"])
    sentence = f"{opening} so far, which should come to {final}."
    return (
        sentence
        + {
            1: " That is clearly more than in the period before.",
            -1: " That is clearly less than in the period before.",
            0: " That may be more or less than in the period before.",
            None: "",
        }[_trend(weekly, region)]
    )


def completeness_sentence(rows: pd.DataFrame) -> str:
    """From one region's `completeness()`."""
    if rows.empty or (np.abs(rows["share"] - 1) < 0.005).all():
        return "Counts hardly change after they first appear."
    first = rows.iloc[0]
    when = f"{days(first['delay'])} after its date" if first["delay"] > 0 else "on its own date"
    when = when if first["delay"] >= 0 else f"{days(-first['delay'])} before its period ends"
    sentence = f"A count stands at {percent(first['share'])} of its final value {when}"
    settled = (np.abs(rows["share"] - 1) <= 0.05)[::-1].cummin()[::-1]
    if settled.all() or not settled.any():
        return f"{sentence}."
    return f"{sentence}, and within 5{PERCENT} of it after {days(rows['delay'][settled].iloc[0])}."


def last_rows(rows: pd.DataFrame) -> pd.DataFrame:
    """One region's last rows of `table()`, in words."""
    write = partial(_amount, whole="unit" not in rows or bool((rows["q50"] % 1 == 0).all()))
    cells = [
        (
            day(row["date"], short=True),
            write(row["reported"]),
            write(row["q50"]),
            f"{write(row['q05'])} to {write(row['q95'])}",
        )
        for row in rows.tail(_ROWS).to_dict("records")
    ]
    names = ["Date", f"{capital(unit_of(rows))} so far", "Nowcast", f"90{PERCENT} interval"]
    return pd.DataFrame(cells, columns=names)


def _weekly(nowcast: Nowcast, region: str) -> Nowcast:
    daily = (nowcast.cases[region].days[-_WEEK:] == 1).sum() == _WEEK
    return nowcast.with_window(_WEEK) if daily and nowcast.window is None else nowcast


def _length(nowcast: Nowcast, region: str) -> int:
    return nowcast.window or int(nowcast.cases[region].days[-1])


def _period(nowcast: Nowcast, row: "pd.Series[Any]") -> str:
    length, last = _length(nowcast, str(row["region"])), day(row["date"])
    return last if length == 1 else f"the {'week' if length == _WEEK else days(length)} to {last}"


def _trend(nowcast: Nowcast, region: str) -> int | None:
    """1 or -1 if the last period is clearly above or below the one before, and else 0."""
    rows = nowcast._rows(region)
    before = np.flatnonzero(
        rows.dates == rows.dates[-1] - np.timedelta64(_length(nowcast, region), "D")
    )
    # Where counts outgrow the longest delay, the earlier period holds cases that the last will not.
    unlike = any(note.code == LONG_DELAY.code for note in nowcast._outcomes[region].notes)
    if unlike or not len(before):
        return None
    new, old = rows.draws(len(rows.dates) - 1), rows.draws(int(before[0]))
    # Even final counts differ by chance.
    chance = 0 if nowcast.cases[region].unit else np.mean(new + old)
    change = new - old
    margin = 1.645 * np.sqrt(change.var() + chance)
    return int(np.sign(np.median(change)) * (abs(np.median(change)) > margin))


def _amount(value: float, *, whole: bool) -> str:
    return f"{value:,.0f}" if whole or value >= 100 else f"{value:.3g}"
