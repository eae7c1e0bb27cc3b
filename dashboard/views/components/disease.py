"""Which disease R is worked out for: the question, where nothing tells, and the setting."""

from typing import Any

import streamlit as st

from rtatlas import Cases
from rtatlas.delays.choice import choose_diseases
from rtatlas.delays.diseases import DEFAULT, DISEASES
from rtatlas.execution.by_region import ByRegion
from rtatlas.narrative.answers import on_disease
from rtatlas.notes.note import Severity
from rtatlas.text import listing
from shell import chosen_data, store, ui, url

DAYS = (
    "`gamma:MEAN,SD`, `lognormal:MEAN,SD`, `weibull:MEAN,SD`, `exponential:MEAN` or "
    "`weights:W0,W1,…`, in days."
)

_FROM_DATA = "data"
_TITLES = {key: one.title[0].upper() + one.title[1:] for key, one in DISEASES.items()}


def is_open(cases: Cases) -> bool:
    """Whether neither the data nor the link says what R should rest on."""
    linked = (
        set(url.get("disease")[-1:]) & DISEASES.keys()
        or "".join(url.get("generation_time")).strip()
    )
    unknown = any(choice.by_default for choice in choose_diseases(cases, None).values())
    return unknown and not linked and not _saved_without_asking()


def ask(cases: Cases) -> None:
    """In place of any R."""
    choices = choose_diseases(cases, None)
    unknown = [cases[region] for region, choice in choices.items() if choice.by_default]
    named = dict.fromkeys(one.disease for one in unknown if one.disease)
    with st.container(border=True, key="disease-question"):
        st.subheader("Which disease is this?", anchor=False)
        reason = (
            f"The data name {listing(named)}, for which there is no preset."
            if named
            else "The data do not say."
        )
        st.markdown(
            f"{ui.text(reason)} The same growth means a very different R if one infection follows "
            "another after 3 days or after 15."
        )
        if len(unknown) < len(cases):
            st.caption(
                f"This is about {ui.text(listing(one.name for one in unknown))}, but the answer "
                "holds for all that is on view."
            )
        with st.container(horizontal=True):
            for key, title in _TITLES.items():
                st.button(title, key=f"disease-{key}", on_click=url.put, args=("disease", key))
        st.text_input(
            "For another disease, its generation time",
            key="asked-generation-time",
            placeholder="Such as gamma:18,3.5",
            help=f"From one infection to the next: {DAYS}",
            max_chars=2000,
            on_change=lambda: url.put(
                "generation_time", st.session_state["asked-generation-time"].strip()
            ),
        )


def setting(cases: Cases) -> dict[str, Any]:
    """The options `disease` and `generation_time`, where they differ from what the data imply."""
    choices = set(choose_diseases(cases, None).values())
    sole = choices.pop() if len(choices) == 1 else None
    implied = sole.preset if sole and not sole.by_default else _FROM_DATA
    titles = _TITLES if implied in DISEASES else {_FROM_DATA: "As far as the data say"} | _TITLES
    key = url.select(
        ui.label("disease"),
        titles,
        key="disease",
        default=DEFAULT if implied == _FROM_DATA and _saved_without_asking() else implied,
        format_func=titles.__getitem__,
        help="Sets the generation time and the delay, unless you give your own.",
    )
    usual = DISEASES.get(key, DISEASES[DEFAULT]).generation_time
    generation_time = url.text(
        ui.label("generation_time"),
        key="generation_time",
        placeholder=f"The disease's, such as {usual}",
        help=f"From one infection to the next: {DAYS} A longer one puts R further from 1.",
    )
    options = {"disease": key != implied and key, "generation_time": generation_time.strip()}
    return {name: value for name, value in options.items() if value}


def opened(result: ByRegion[Any], sentence: str) -> str:
    """A page's first sentence, after word of an inferred disease. Warnings have their own place."""
    notes = (note for note in on_disease([result]) if note.severity is Severity.NOTE)
    return " ".join([*(note.finding for note in notes), sentence])


def _saved_without_asking() -> bool:
    """In an analysis of version 1, a link without a disease means COVID-19."""
    name = chosen_data.current().name
    return name.startswith(store.PREFIX) and store.entry(name).version == 1
