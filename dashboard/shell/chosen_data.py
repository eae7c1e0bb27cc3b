"""Which case counts the pages show."""

import time
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

import rtatlas
from rtatlas import Cases, DownloadError, InputError
from rtatlas.data.series import CASES
from rtatlas.datasets.registry import DATASETS, is_available
from rtatlas.narrative.wording import names_of, title_names
from rtatlas.notes import about_datasets
from rtatlas.notes.message import Message
from rtatlas.text import listing, one_line, quoted
from shell import narrowing, results, store, ui, url, user_data
from shell.digests import digest, general_notes
from shell.narrowing import Narrowing

DEFAULT = "europe-2020"
FALLBACK = "europe-simulated"
OWN = "yours"

_DOWNLOAD_WAIT = 3.0  # seconds; a slower download goes on behind the simulated data
_DOWNLOAD_PAUSE = 600.0
_LIVE_SECONDS = 900  # after this a live dataset is loaded again, which refreshes it if that is due
_next_download = 0.0


@dataclass(frozen=True)
class Chosen:
    name: str
    """As in the URL: a dataset's name, `yours`, or that of something saved for the team."""
    title: str
    cases: Cases
    """What the pages analyse: narrowed, and with the user's edits and populations."""
    code: str
    """Python that defines `cases`."""
    geojson: dict[str, Any] | None
    """The user's outlines, with `region` and `name` among each feature's properties."""
    narrowing: Narrowing
    editable: Cases
    """As `cases`, but with the excluded days."""
    editable_code: str

    @property
    def stream(self) -> str:
        return one_line(self.cases.streams[0])

    @cached_property
    def names(self) -> dict[str, str]:
        return names_of(self.cases)

    @cached_property
    def title_names(self) -> dict[str, str]:
        return title_names(self.cases)


def current() -> Chosen:
    chosen: Chosen = st.session_state["_chosen"]
    return chosen


def loaded() -> bool:
    return "_chosen" in st.session_state


def is_live(name: str) -> bool:
    return name in DATASETS and DATASETS[name].feed is not None


def forget() -> None:
    """Go back to the data that the dashboard opens on."""
    st.session_state.pop("_data", None)
    url.put("data")


def choose() -> str:
    """Draw the chooser, and return the name of the data that is asked for."""
    st.session_state.pop("_chosen", None)
    asked = url.get("data")
    name = asked[-1] if asked else st.session_state.get("_data") or _opening()
    titles = {key: f"{key} (live)" if one.feed else key for key, one in DATASETS.items()}
    if (file := user_data.upload()) is not None:
        titles = {OWN: f"Yours: {one_line(file.name)}"} | titles
    titles |= {one.name: f"Saved: {one.label}" for one in store.entries()}
    st.session_state["_data"] = name
    # A selection in the browser is a label, so new labels need a new widget.
    key = f"data-{digest(titles, name in titles)[:8]}"
    st.session_state[key] = name if name in titles else None
    st.selectbox(
        "Data",
        list(titles),
        index=0 if name in titles else None,
        format_func=titles.__getitem__,
        key=key,
        on_change=lambda: url.put("data", st.session_state[key]),
    )
    if name in DATASETS:
        st.caption(f"{ui.text(DATASETS[name].title)}. Source: {ui.text(DATASETS[name].credit)}.")
    return name


def load(name: str, controls: DeltaGenerator) -> None:
    """Make the data current, or raise the reason why it cannot be. Nothing stands in for it."""
    (title, source), made = _source(name), user_data.changes(name)
    with controls:
        _date_of_copy(source.cases)
        wanted = narrowing.choose(source.cases)
    cases, selecting = narrowing.selected(source.cases, **wanted.version)
    editable, editing = user_data.changed(cases, made, wanted.version)
    cases, excluding = narrowing.selected(editable, exclude=list(wanted.exclude))
    geojson = source.geojson
    with ui.guard():
        geojson = user_data.outlines(source.cases, made) or geojson
    before = "\n".join([source.code, *selecting, *editing])
    code = "\n".join([before, *excluding])
    chosen = Chosen(name, title, cases, code, geojson, wanted, editable, before)
    st.session_state["_chosen"] = chosen
    if cases.simulated:
        _simulation_notice()
    _narrowing_notice(chosen)
    if edited := made.edited_regions(wanted.version):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.info(
                f"You have edited {ui.text(listing(editable[r].name for r in edited))}. "
                "Every page uses your edits; a link does not carry them.",
                icon=":material/edit:",
            )
            st.button(
                "Undo edits",
                on_click=user_data.undo_edits,
                args=[name, wanted.version],
                icon=":material/undo:",
            )


def _source(name: str) -> tuple[str, store.Data]:
    """The title, and the data as it came."""
    if name in DATASETS:
        period = int(time.time() // _LIVE_SECONDS) if DATASETS[name].feed else 0
        cases = results.compute("Loading the data", _load, name, period)
        return DATASETS[name].title, store.Data(cases, f"cases = rtatlas.load({name!r})", None)
    if name == OWN and (file := user_data.upload()) is not None:
        try:
            return file.name, store.Data(user_data.read(file), user_data.read_code(file), None)
        except InputError as error:
            raise Unread(error) from None
    if name == OWN:
        raise InputError(
            "This link is to data that was uploaded in another session, and uploads are private. "
            "Upload it on the page Your data, or ask its owner to save it for the team."
        )
    if name.startswith(store.PREFIX):
        entry = store.entry(name)
        return entry.title, results.compute("Opening the saved data", store.read_data, entry)
    raise InputError(f"There is no data called {quoted(name)}. Choose some in the sidebar.")


def _load(name: str, period: int) -> Cases:
    """`period` only keeps a live dataset from being remembered for longer than that."""
    return rtatlas.load(name)


class Unread(InputError):
    """The upload awaits an answer or a correction."""

    def __init__(self, reason: InputError) -> None:
        start = "Your file is not read yet; the page Your data can help. "
        super().__init__(Message.of([start, reason.message]))


def _opening() -> str:
    """The data to open on when none is asked for."""
    global _next_download
    if is_available(DEFAULT):
        return DEFAULT
    if time.monotonic() >= _next_download:
        with suppress(DownloadError):
            if results.within(_DOWNLOAD_WAIT, _load, DEFAULT, 0) is not None:
                return DEFAULT
        # Or else each visitor would wait too, and stalled downloads would fill every slot.
        _next_download = time.monotonic() + _DOWNLOAD_PAUSE
    st.session_state["_fell_back"] = True
    return FALLBACK


def _date_of_copy(cases: Cases) -> None:
    for note in general_notes(cases):
        if note.code == about_datasets.LIVE_COPY.code:
            st.caption(f"Reports up to **{note.dates[0]}**, {ui.text(note.values['origin'])}.")
        elif note.code == about_datasets.NOT_REFRESHED.code:
            st.caption(f":material/sync_problem: {ui.text(note.finding)}")


def _simulation_notice() -> None:
    notice = "**These counts are simulated.** They show how rtatlas works, not what happened."
    advice = f"For real counts choose {DEFAULT} in the sidebar"
    if not is_available(DEFAULT):
        advice += "; that needs a network once, or the files in the folder named by `RTATLAS_DATA`"
        if st.session_state.get("_fell_back"):
            notice += " The real ones could not be downloaded just now."
    st.warning(f"{notice} {advice}.", icon=":material/science:")


def _narrowing_notice(chosen: Chosen) -> None:
    """On the page itself, since a narrow window hides the sidebar."""
    parts = []
    if chosen.stream != CASES:
        parts.append(f"These counts are {chosen.stream}, also where a page says cases.")
    if day := chosen.narrowing.version.get("as_of"):
        parts.append(f"The data are as they stood on {day}.")
    if chosen.narrowing.exclude:
        parts.append(f"Excluded: {listing(chosen.narrowing.exclude, limit=4)}.")
    if parts:
        st.info(ui.text(" ".join(parts)), icon=":material/filter_alt:")
