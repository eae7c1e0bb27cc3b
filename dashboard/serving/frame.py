"""The frame around every page: navigation, the data chooser and the title."""

import importlib
from pathlib import Path
from types import ModuleType

import streamlit as st

from shell import access, chosen_data, menu, results, ui, url, user_data
from views.components import team

_ASSETS = Path(__file__).parents[1] / "assets"


def show() -> None:
    st.set_page_config(page_icon=_ASSETS / "icon.svg", layout="wide")
    st.html(_ASSETS / "style.css")
    st.logo(_ASSETS / "logo.svg", icon_image=_ASSETS / "icon.svg", size="large")
    with ui.guard():
        refusal = access.refusal(st.user.to_dict())
        run_page = menu.draw(_run, hidden=refusal is not None)
        if refusal is None:
            run_page()
        else:
            access.show_door(refusal)


def view(path: str) -> ModuleType:
    return importlib.import_module(f"views.pages.{path.replace('-', '_')}")


def _run(path: str) -> None:
    results.begin_page()
    ui.options_on_page().clear()
    st.title(menu.PAGES[path][0], anchor=False)
    with st.sidebar:
        name = chosen_data.choose()
        controls, saving = st.container(), st.container()
        access.show_account()
    newly_live = url.enter(path, name) and chosen_data.is_live(name)
    # The Map is also the root, so only a link that chooses something on it means the Map.
    if newly_live and path == menu.HOME and url.selection().keys() <= set(url.CARRIED):
        menu.go(menu.NOW)
    # Notices come and go; in a container of their own they do not make the page below start anew.
    notices = st.container(key="notices")
    url.complain_in(notices)
    with notices, ui.guard():
        try:
            chosen_data.load(name, controls)
        except chosen_data.Unread:
            if path != "your-data":  # which asks the question itself
                raise
    if chosen_data.loaded():
        if user_data.has_just_come() and name == chosen_data.OWN:
            menu.go(menu.NOW)
        with saving:
            team.save_button(path)
    if chosen_data.loaded() or path == "your-data":
        with ui.guard():
            view(path).show()
    url.leave()
    results.end_page()
