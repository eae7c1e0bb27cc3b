"""One region's counts, forecast and R, with a drag to zoom in on days or to exclude them."""

import datetime
import json
from contextlib import suppress
from typing import Any

import pandas as pd
import streamlit as st

from rtatlas import Situation
from rtatlas.charts.situations import DRAGGED, WEEKS, course_chart
from rtatlas.narrative.wording import day
from shell import results, url
from shell.digests import digest
from views.components import remedies

_SPANS = {8: "8 weeks", WEEKS: f"{WEEKS} weeks", 52: "Year", 5200: "All"}
_Days = tuple[datetime.date, datetime.date]


def show(situation: Situation, region: str) -> None:
    picture, actions = st.container(), st.container(horizontal=True, vertical_alignment="center")
    with st.container(horizontal=True, vertical_alignment="center"):
        weeks = url.switch(
            "Weeks shown",
            _SPANS,
            key="weeks",
            default=WEEKS,
            format_func=_SPANS.__getitem__,
            label_visibility="collapsed",
            on_change=lambda: url.put("days"),
        )
        log = url.toggle("Log scale", key="log")
    between = _linked_days()
    spec = results.quick(_spec, situation, region, weeks=weeks, between=between, log=log)
    with picture:
        # A new chart has a new key, or it would inherit the last one's selection.
        key = f"course-{digest(spec)[:12]}"
        event = st.vega_lite_chart(json.loads(spec), width="stretch", on_select="rerun", key=key)
    with actions:
        if dragged := _dragged(event["selection"].get(DRAGGED)):
            period = "..".join(map(str, dragged))
            st.markdown(" to ".join(day(one, short=True) for one in dragged), width="content")
            st.button("Zoom in", on_click=url.put, args=("days", period))
            st.button(
                "Exclude these days",
                on_click=remedies.exclude,
                args=[period],
                help="In every region, and on every page. The sidebar undoes it.",
            )
        else:
            st.caption("Drag across the chart to zoom in, or to exclude days.", width="stretch")
        if between:
            st.button("Zoom out", on_click=url.put, args=["days"])


def _spec(situation: Situation, region: str, **options: Any) -> str:
    return json.dumps(course_chart(situation, region, draggable=True, **options).to_dict())


def _linked_days() -> _Days | None:
    with suppress(ValueError, IndexError):
        first, last = map(datetime.date.fromisoformat, url.get("days")[-1].split(".."))
        if first.year > 1700 and first <= last and last.year < 2200:
            return first, last
    url.refuse("days")
    return None


def _dragged(selection: Any) -> _Days | None:
    """The browser gives the two ends in milliseconds."""
    if not selection or len(ends := selection.get("date", ())) != 2:
        return None
    first, last = sorted(pd.Timestamp(end, unit="ms").round("D").date() for end in ends)
    return first, last
