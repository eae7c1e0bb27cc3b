"""Nowcasts, and how complete counts are. Each function takes one region's tables."""

import pandas as pd

from rtatlas.charts.layers import Entry, dots, fan, fan_key, hover, key, line, reference
from rtatlas.charts.look import BLUE, DASH, GREEN, GREY, INK, ORANGE, PINK
from rtatlas.charts.spec import (
    Chart,
    blank,
    chart,
    count_axis,
    date_axis,
    group,
    number_axis,
    tips,
)
from rtatlas.narrative.wording import capital, day, titled, unit_of

_AMOUNT = ",.6~r"
_ROWS_SHOWN = (20, 56)  # of longer reports, and of daily ones
_SETTLED = 0.01


def nowcast_chart(
    table: pd.DataFrame,
    earlier: pd.DataFrame,
    *,
    later: pd.DataFrame | None = None,
    window: int | None = None,
    height: int = 340,
    name: str | None = None,
) -> Chart:
    """The counts so far, their nowcast, and the counts as they stood on earlier days.

    `later` is the `table` of a later day, by which to judge a nowcast from the past.
    """
    title = capital(unit_of(table)) + (f" over {window} days" if window else "")
    title = titled(title, name)
    if table.empty:
        return blank("These counts allow no nowcast.", title=title)
    daily = table["date"].diff().min() <= pd.Timedelta(days=1)
    rows = table.tail(_ROWS_SHOWN[daily])[["date", "reported", "q05", "q25", "q50", "q75", "q95"]]
    if later is not None:
        later = later[later["date"].isin(rows["date"])][["date", "reported"]]
    reported = pd.concat([rows, later])["reported"]
    central = max(reported.max(), rows["q50"].max()) or 1
    x = date_axis("date", rows["date"], pad=0.5 if daily else 2)
    y = count_axis("reported", 1.05 * max(central, min(rows["q95"].max(), 2.5 * central)))
    tooltip = tips(
        ("date", "Date", "date"),
        ("reported", "Reported so far", _AMOUNT),
        ("q50", "Nowcast", _AMOUNT),
        ("q05", "90 % interval from", _AMOUNT),
        ("q95", "to", _AMOUNT),
    )
    layers = [group(rows, fan(y, BLUE), x=x)]
    entries: list[Entry] = [("Reported so far", "dot", INK), *fan_key(BLUE)]
    shown = earlier[earlier["date"] >= rows["date"].min()] if len(earlier) else earlier
    releases = reversed(list(shown.groupby("as_of")))
    for (release, known), colour in zip(releases, (ORANGE, PINK, GREY), strict=False):
        mark = line(y, "reported", colour, strokeWidth=1.5, strokeDash=DASH)
        layers.append(group(known[["date", "reported"]], [mark], x=x))
        entries.append((f"As of {day(release, year=False, short=True)}", "dashes", colour))
    if later is not None:
        layers.append(group(later, [line(y, "reported", GREEN, strokeWidth=1.5)], x=x))
        entries.append(("Known now", "line", GREEN))
    marks = [line(y, "reported", INK, strokeWidth=1, opacity=0.5), dots(y, "reported")]
    layers += [group(rows, [*marks, hover(tooltip)], x=x), key(entries)]
    return chart(layers, height=height, title=title)


def completeness_chart(completeness: pd.DataFrame, *, height: int = 340) -> Chart:
    """The share of a final count that is in, by the days since its date."""
    title = "Share of the final count that is in"
    changing = completeness["delay"][(completeness["share"] - 1).abs() > _SETTLED]
    if len(completeness) < 2:
        return blank("Counts do not change after they first appear.", title=title)
    enough = completeness["delay"].iloc[: len(changing) + 4].max()
    rows = completeness[completeness["delay"] <= enough][["delay", "share"]]
    span = (min(rows["delay"].min(), 0), rows["delay"].max())
    x = number_axis("delay", "Days after its date", domain=span, grid=False, tickMinStep=1)
    y = number_axis("share", domain=(0, max(1.05, 1.05 * rows["share"].max())), format=".0%")
    tooltip = tips(("delay", "Days after its date", "d"), ("share", "In by then", ".1%"))
    marks = [line(y, "share", BLUE), dots(y, "share", BLUE), hover(tooltip)]
    return chart([reference("y", y, 1), group(rows, marks, x=x)], height=height, title=title)
