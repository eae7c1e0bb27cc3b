"""Where it is growing now: the trends on a map and in a table, and one region's course."""

from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

import rtatlas
from rtatlas import Situation
from rtatlas.charts import shapes
from rtatlas.charts.situations import COLOURS, trend_map, trend_ranking
from rtatlas.narrative import situations
from rtatlas.situations.api import add_r
from rtatlas.situations.trends import Trend
from rtatlas.text import one_line
from shell import chosen_data, menu, results, ui, url
from shell.digests import digest
from views.components import atlas, course, disease, downloads, late_reports, remedies

_SPARK_WEEKS = 12
_ROWS_SHOWN = 12
_ON_PEAK = "The last week, as a share of the highest week of earlier seasons."
_SETTINGS = ("disease", "generation_time", "holidays", "reporting_lag", "complete")


def show() -> None:
    chosen = chosen_data.current()
    cases, many = chosen.cases, len(chosen.cases) > 1
    lead = st.container()
    left, right = st.columns(2, gap="large") if many else (None, st.container())
    question, rows, notes = st.container(), st.container(), st.container()
    asking = disease.is_open(cases)
    with ui.settings():
        options = ({} if asking else disease.setting(cases)) | late_reports.options()
        complete = url.toggle(
            ui.label("complete"),
            key="complete",
            help="The trend then neither nowcasts them nor leaves them out.",
        )
    # The map needs no R, so it is drawn before R is estimated.
    with lead:
        found = results.compute(
            "Finding trends", rtatlas.situation, cases, with_r=False, complete=complete, **options
        )
        if many:
            _lead(found)
    if left:
        with left:
            _overview(found)
    if asking:
        with question:
            st.caption("The trends stand without it, but R needs to know the disease.")
            disease.ask(cases)
    else:
        with right:
            found = results.compute("Estimating R", add_r, found, cases, **options)
    if not many:
        with lead:
            _lead(found)
    with right:
        course.show(found, _region(found) if many else cases.regions[0])
    if many:
        with rows:
            _table(found)
    with notes:
        said = [one for one in found.notes if not (asking and one.region is None)]
        remedies.show([*said, *cases.notes], _SETTINGS)
        if chosen.name == chosen_data.OWN and st.button(
            "Check how the file was read", icon=":material/upload_file:", type="tertiary"
        ):
            menu.go("your-data")
    ui.assumptions(found.assumptions)
    given = options | {"complete": complete or None, "with_r": False if asking else None}
    code = f"table = {downloads.call('rtatlas.situation', **given)}.table()"
    downloads.offer("situation", found.table(), code, report=[found])


def _lead(found: Situation) -> None:
    ui.lead(disease.opened(found, results.quick(situations.on_situation, found)))


def _overview(found: Situation) -> None:
    chosen = chosen_data.current()
    placed = shapes.locate(chosen.cases, chosen.geojson)
    if not placed.shapes:
        with st.container(height=520 if len(found.cases) > 22 else "content", border=False):
            results.chart(trend_ranking, found)
        st.caption(
            f"{ui.text(situations.KEY)} For a map, name these regions' country or add their "
            "outlines on the page Your data."
        )
        return
    size = (560, 370) if placed.wide else (560, 520)
    clicked = atlas.flat(trend_map(found, placed.atlas(*size)), size, "trends")
    _follow("map", clicked)
    swatches = "".join(
        f'<span><i style="background: {COLOURS[one]}"></i>{situations.trend_words(one)}</span>'
        for one in Trend
    )
    st.html(f'<p class="trend-key">{swatches}</p>')
    absent = shapes.caption(chosen.cases, placed, listed_in="table")
    st.caption(ui.text(f"{situations.KEY} Click a region to see its course. {absent}"))


def _follow(source: str, clicked: list[str]) -> None:
    """A click stays selected in its widget, so only a new one chooses the region."""
    if clicked and clicked != st.session_state.get(f"_clicked-{source}"):
        url.put("region", clicked[0])
    st.session_state[f"_clicked-{source}"] = clicked


def _region(found: Situation) -> str:
    names = chosen_data.current().names
    region = url.select(
        "Region",
        sorted(found.cases, key=names.__getitem__),
        key="region",
        default=situations.foremost(found),
        format_func=names.__getitem__,
        label_visibility="collapsed",
    )
    (row,) = (one for one in found.table().to_dict("records") if one["region"] == region)
    st.container(key="region-sentence").markdown(ui.text(situations.region_sentence(row)))
    return region


def _table(found: Situation) -> None:
    shown = results.quick(_rows, found)
    regions = list(shown.index)
    key = f"regions-{digest(regions)[:12]}"

    def choose() -> None:
        for at, _ in st.session_state[key]["selection"]["cells"]:
            url.put("region", regions[at])

    columns = st.column_config
    amount: dict[str, Any] = {"format": "localized"}
    st.dataframe(
        shown,
        key=key,
        on_select=choose,
        selection_mode="single-cell",
        hide_index=True,
        height=min(len(shown), _ROWS_SHOWN) * 35 + 38,
        placeholder="",
        column_config={
            "Region": columns.TextColumn(pinned=True, width=150),
            "Rise": columns.NumberColumn(format="%.0f %%", help="The chance of one next week."),
            "12 weeks": columns.LineChartColumn(width=90, color="#1f85c2"),
            "Last week": columns.NumberColumn(help="With late reports allowed for.", **amount),
            "Per 100,000": columns.NumberColumn(format="%.1f"),
            "Of past peak": columns.NumberColumn(format="%.0f %%", help=_ON_PEAK),
            "Next week": columns.NumberColumn(**amount),
            "R": columns.TextColumn(help="With its 90 % interval."),
            "Age": columns.NumberColumn(format="%d days", help="Of the region's last report."),
        },
    )
    against = situations.ON_AGAINST_R * bool(found.table()["r_differs"].any())
    st.caption(ui.text(f"Click a heading to sort, or a row to see its course above. {against}"))


def _rows(found: Situation) -> pd.DataFrame:
    table = situations.ranked(found).set_index("region", drop=False)
    records = table.to_dict("records")
    weeks = [found._outcomes[region].weeks[-_SPARK_WEEKS:] for region in table.index]
    shown = pd.DataFrame(
        {
            "Region": table["name"].map(one_line),
            "Trend": table["trend"].map(situations.trend_words),
            "Rise": (100 * table["p_growing"]).clip(1, 99),
            "12 weeks": [one[np.isfinite(one)].tolist() for one in weeks],
            "Last week": table["level"].map(_rounded),
            "Per 100,000": table["per_100k"],
            "Of past peak": 100 * table["level"] / table["past_peak"].where(table["past_peak"] > 0),
            "Next week": table["next_week"].map(_rounded),
            "R": [situations.r_words(row) or None for row in records],
            "Pace": [situations.pace_words(row) or None for row in records],
            "Age": table["age"].where(table["age"] > 0),
            "Caveat": [one_line(row["caveat"]) or None for row in records],
        }
    )
    return shown.dropna(axis="columns", how="all")


def _rounded(amount: float) -> float:
    return float(f"{amount:.0f}" if amount >= 100 else f"{amount:.3g}")
