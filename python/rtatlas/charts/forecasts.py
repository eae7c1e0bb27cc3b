"""Weekly forecasts, and how they did in the past. Each function takes one region's tables."""

import pandas as pd

from rtatlas.charts.layers import Entry, dots, fan_key, hover, key, line, period, reference
from rtatlas.charts.look import BLUE, GREEN, INK, INNER, ORANGE, OUTER, RED, faded
from rtatlas.charts.spec import (
    Chart,
    Spec,
    blank,
    chart,
    count_axis,
    date_axis,
    group,
    layer,
    number_axis,
    same,
    tips,
)
from rtatlas.narrative.planning import PARTS
from rtatlas.narrative.wording import titled, unit_of
from rtatlas.text import counted

_WEEKS_SHOWN = 12
_QUANTILES = ["q05", "q25", "q50", "q75", "q95"]
_WEEK = ("date", "Week to", "date")
_AMOUNT = ",.6~r"
_PARTS = {"waves": BLUE, "trend": ORANGE, "seasons": GREEN}
_FORECAST = (
    ("q50", "Forecast", _AMOUNT),
    ("q05", "90 % interval from", _AMOUNT),
    ("q95", "to", _AMOUNT),
)


def forecast_chart(
    history: pd.DataFrame,
    intervals: pd.DataFrame,
    *,
    height: int = 300,
    name: str | None = None,
) -> Chart:
    """The last weeks' totals, and the weeks ahead. `name` is the region's, for the title."""
    title = titled(f"Weekly {unit_of(intervals)}", name)
    ahead = intervals.dropna(subset="q50").sort_values("date")[["date", *_QUANTILES]]
    if ahead.empty:
        return blank("These counts allow no forecast.", title=title)
    past = history.sort_values("date").tail(_WEEKS_SHOWN)
    past = past.reindex(columns=["date", "observed", "expected"])
    x = date_axis("date", pd.concat([past["date"], ahead["date"]]), pad=3.5)
    y = count_axis("observed", _top(past[["observed", "expected"]].max(axis=1), ahead))
    half = pd.Timedelta(days=3)
    reported = [
        line(y, "observed", INK, strokeWidth=1.3, opacity=0.6),
        dots(y, "observed", size=36, opacity=1),
        hover(tips(_WEEK, ("observed", "Reported", _AMOUNT))),
    ]
    entries: list[Entry] = [("Reported", "dot", INK)]
    if past["expected"].notna().any():
        ring = {"color": INK, "size": 48, "opacity": 0.8}
        reported.insert(
            0, layer("point", ring, where="isValid(datum.expected)", y=same(y, "expected"))
        )
        entries.append(("As the forecast reads it", "ring", INK))
    layers = [
        period(x, ahead["date"].min() - half, ahead["date"].max() + half, "forecast"),
        group(past, reported, x=x),
        group(ahead, [*_boxes(y, len(past) + len(ahead)), hover(tips(_WEEK, *_FORECAST))], x=x),
        key([*entries, *fan_key(BLUE)]),
    ]
    return chart(layers, height=height, title=title)


def parts_chart(history: pd.DataFrame, parts: pd.DataFrame, *, height: int = 260) -> Chart:
    """The last weeks' totals, and what each part of the ensemble expects after them."""
    title = f"Weekly {unit_of(parts)}, as each part expects them"
    if parts.empty:
        return blank("These counts allow no forecast.", title=title)
    past = history.sort_values("date").tail(_WEEKS_SHOWN // 2)[["date", "observed"]]
    ahead = parts.pivot(index="date", columns="part", values="q50").reset_index()
    shown = {name: colour for name, colour in _PARTS.items() if name in ahead}
    x = date_axis("date", pd.concat([past["date"], ahead["date"]]), pad=3.5)
    y = count_axis("observed", 1.05 * (pd.concat([past["observed"], parts["q50"]]).max() or 1))
    reported = [
        line(y, "observed", INK, strokeWidth=1.3, opacity=0.6),
        dots(y, "observed", size=36),
    ]
    marks = [line(y, name, colour) for name, colour in shown.items()]
    marks += [dots(y, name, colour, size=30, opacity=1) for name, colour in shown.items()]
    marks.append(hover(tips(_WEEK, *((name, PARTS[name], ",.3~r") for name in shown))))
    legend = key(
        [("Reported", "dot", INK), *((PARTS[name], "line", c) for name, c in shown.items())]
    )
    return chart(
        [group(past, reported, x=x), group(ahead, marks, x=x), legend], height=height, title=title
    )


def backtest_chart(
    table: pd.DataFrame, *, horizon: int = 1, height: int = 300, title: str | None = None
) -> Chart:
    """What was forecast `horizon` weeks before each week, against what was then reported."""
    title = title or f"Weekly {unit_of(table)} as forecast {counted(horizon, 'week')} before"
    rows = table[table["horizon"] == horizon].dropna(subset="q50").sort_values("date")
    if rows.empty:
        return blank("The series is too short to try this forecast on.", title=title)
    missed = (rows["observed"] < rows["q05"]) | (rows["observed"] > rows["q95"])
    rows = rows[["date", "observed", *_QUANTILES]].assign(
        inside=rows["observed"].mask(missed), outside=rows["observed"].where(missed)
    )
    x, y = date_axis("date", rows["date"], pad=3.5), count_axis("q50", _top(rows["observed"], rows))
    slots = max((rows["date"].max() - rows["date"].min()).days / 7 + 1, len(rows))
    style = {"shape": "diamond", "filled": True, "color": RED, "size": 60, "opacity": 1}
    marks = [
        *_boxes(y, slots),
        dots(y, "inside", size=24, opacity=1),
        layer("point", style, where="isValid(datum.outside)", y=same(y, "outside")),
        hover(tips(_WEEK, ("observed", "Reported", _AMOUNT), *_FORECAST)),
    ]
    legend = key([("Reported", "dot", INK), ("Missed", "diamond", RED), *fan_key(BLUE)])
    return chart([group(rows, marks, x=x), legend], height=height, title=title)


def scores_chart(scores: pd.DataFrame, *, height: int = 220) -> Chart:
    """The error of each horizon, relative to a forecast of no change."""
    title = "Error, where assuming no change is 1"
    rows = scores[pd.to_numeric(scores["horizon"], errors="coerce").notna()]
    rows = rows.dropna(subset="relative_wis")
    if rows.empty:
        return blank("There is no past forecast to score.", title=title)
    rows = rows[["relative_wis", "coverage_50", "coverage_90", "forecasts"]].assign(
        label=[f"{counted(int(weeks), 'week')} ahead" for weeks in rows["horizon"]]
    )
    x = number_axis("relative_wis", domain=(0, max(1.25, rows["relative_wis"].max() * 1.2)))
    y = {"field": "label", "type": "nominal", "sort": None, "axis": {"title": None, "grid": False}}
    tooltip = tips(
        ("relative_wis", "Relative interval score", ".2f"),
        ("coverage_50", "Within the 50 % interval", ".0%"),
        ("coverage_90", "Within the 90 % interval", ".0%"),
        ("forecasts", "Forecasts", "d"),
    )
    colour = {"expr": f"datum.relative_wis > 1 ? '{RED}' : '{faded(BLUE, 0.8)}'"}
    marks = [
        layer("bar", {"color": colour, "height": {"band": 0.6}}, tooltip=tooltip),
        layer("text", {"align": "left", "dx": 4}, text={"field": "relative_wis", "format": ".2f"}),
    ]
    return chart([reference("x", x, 1), group(rows, marks, x=x, y=y)], height=height, title=title)


def _boxes(y: Spec, slots: float) -> list[Spec]:
    """A box a week: a band would suggest values between the weeks."""
    width = {"expr": f"clamp(0.7 * width / {slots:.1f}, 1.5, 34)"}
    style = {"color": BLUE, "strokeWidth": width, "clip": True}
    # A box that is cut off must not pass for one that ends.
    arrow = {"shape": "triangle-up", "filled": True, "color": BLUE, "size": 50, "yOffset": 5}
    return [
        layer("point", arrow, where=f"datum.q95 > {y['scale']['domain'][1]}", y={"value": 0}),
        layer("rule", style | {"opacity": OUTER + 0.04}, y=same(y, "q05"), y2={"field": "q95"}),
        layer("rule", style | {"opacity": INNER}, y=same(y, "q25"), y2={"field": "q75"}),
        layer(
            "rule", style | {"yOffset": -1, "y2Offset": 1}, y=same(y, "q50"), y2={"field": "q50"}
        ),
    ]


def _top(observed: "pd.Series[float]", bands: pd.DataFrame) -> float:
    """Room for every count and median; the widest intervals may run off the top."""
    central = max(observed.fillna(0).max() if len(observed) else 0, bands["q50"].max()) or 1
    return float(1.05 * max(central, min(bands["q95"].max(), 2.5 * central)))
