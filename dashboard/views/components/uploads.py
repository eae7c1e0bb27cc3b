"""Files besides the counts. Each outlives its widget, so that it is there on every page."""

import streamlit as st

from shell import ui

File = tuple[str, bytes]
"""Its name and its content."""


def kept(key: str) -> File | None:
    file: File | None = st.session_state.get(f"_{key}")
    return file


def ask(label: str, *, key: str, about: str) -> File | None:
    widget = f"{key}-file"

    def keep() -> None:
        file = st.session_state[widget]
        st.session_state[f"_{key}"] = file and (file.name, file.getvalue())

    st.file_uploader(
        label, key=widget, on_change=keep, help=f"{about} It stays private to this session."
    )
    if (file := kept(key)) and not st.session_state[widget]:
        st.button(f"Stop using {ui.text(file[0])}", on_click=st.session_state.pop, args=[f"_{key}"])
    return file
