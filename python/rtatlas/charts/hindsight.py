"""Past nowcasts and estimates of R, against what is known now."""

import pandas as pd

from rtatlas.charts.layers import Entry, dots, hover, key, reference
from rtatlas.charts.look import BLUE, GREY, INK, OUTER, RED, faded
from rtatlas.charts.spec import Chart, blank, chart, count_axis, date_axis, group, layer, same, tips
from rtatlas.narrative.wording import titled

_AMOUNT = ",.4~r"


def hindsight_chart(
    table: pd.DataFrame, target: str, *, height: int = 300, name: str | None = None
) -> Chart:
    """From one region's `Hindsight.table()`. It shows the freshest estimates."""
    title = "Weekly sums as first nowcast" if target == "nowcast" else "R as first estimated"
    title = titled(title, name)
    if table.empty:
        return blank("The series is too short to try this on.", title=title)
    rows = table[table["age"] == table["age"].min()]
    missed = ~rows["final"].between(rows["q05"], rows["q95"])
    rows = rows[["date", "q05", "q50", "q95", "baseline", "final"]].assign(
        inside=rows["final"].mask(missed), outside=rows["final"].where(missed)
    )
    central = rows[["q50", "final", "baseline"]].to_numpy().max()
    x = date_axis("date", rows["date"], pad=3.5)
    y = count_axis("q50", 1.05 * max(central, min(rows["q95"].max(), 2.5 * central)))
    slots = (rows["date"].max() - rows["date"].min()).days / 7 + 1
    box = {
        "color": BLUE,
        "clip": True,
        "strokeWidth": {"expr": f"clamp(0.7 * width / {slots:.1f}, 1.5, 34)"},
    }
    diamond = {"shape": "diamond", "filled": True, "color": RED, "size": 60, "opacity": 1}
    tooltip = tips(
        ("date", "Date", "date"),
        ("final", "Known now", _AMOUNT),
        ("q50", "Estimated then", _AMOUNT),
        ("q05", "90 % interval from", _AMOUNT),
        ("q95", "to", _AMOUNT),
    )
    marks = [
        layer("rule", box | {"opacity": OUTER + 0.04}, y=same(y, "q05"), y2={"field": "q95"}),
        layer("rule", box | {"yOffset": -1, "y2Offset": 1}, y=y, y2={"field": "q50"}),
        dots(y, "inside", size=24, opacity=1),
        layer("point", diamond, where="isValid(datum.outside)", y=same(y, "outside")),
    ]
    entries: list[Entry] = [("Known now", "dot", INK), ("Missed", "diamond", RED)]
    entries += [("Median then", "line", BLUE), ("90 % interval", "band", faded(BLUE, OUTER))]
    layers = [reference("y", y, 1)] if target == "rt" else []
    if target == "nowcast":
        marks.append(dots(y, "baseline", GREY, size=24))
        entries.append(("Reported then", "dot", GREY))
    layers += [group(rows, [*marks, hover(tooltip)], x=x), key(entries)]
    return chart(layers, height=height, title=title)
