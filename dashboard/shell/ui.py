"""The pages' common look, and how they report trouble."""

import logging
import re
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from rtatlas import RtatlasError
from rtatlas.notes.interfaces import LABELS, Interface
from rtatlas.notes.message import worded
from rtatlas.text import markdown_text

_LOG = logging.getLogger("rtatlas.dashboard")
_MAX_SENTENCES = 50
# Streamlit makes links, emoji and arrows of these even when they are escaped.
_SPECIAL = re.compile(r"www(?=\.)|:(?=//|[\w+-]+:)|@(?=\w)|[-<>~](?=[-=>]+(?:\s|$))", re.IGNORECASE)


class Halt(Exception):
    """Ends a `guard` block quietly; the reason is already on the page."""


def text(words: object) -> str:
    """Words from a file, a link or an error, safe wherever Streamlit reads Markdown."""
    return markdown_text(_SPECIAL.sub("\\g<0>\N{WORD JOINER}", str(words)))


def message(words: object) -> str:
    """As `text`, for a note or an error: the options in it are named after their widgets."""
    return text(worded(words, Interface.DASHBOARD))


def label(option: str) -> str:
    """The label for the widget of one of the package's options, which is then on this page."""
    options_on_page().add(option)
    return LABELS[option]


def options_on_page() -> set[str]:
    options: set[str] = st.session_state.setdefault("_options", set())
    return options


@contextmanager
def guard() -> Iterator[None]:
    """Turn a failure in the block into a message, and go on with the rest of the page."""
    try:
        yield
    except Halt:
        pass
    except RtatlasError as error:
        st.error(message(error), icon=":material/error:")
    except Exception:
        reference = uuid.uuid4().hex[:8]
        _LOG.exception("Fault %s", reference)
        st.error(
            "This view could not be drawn, through a fault in rtatlas. "
            f"The server's log has the details under {reference}.",
            icon=":material/error:",
        )


def lead(sentence: str) -> None:
    """The plain sentence with which a page opens."""
    st.container(key="lead").markdown(message(sentence))


def settings(title: str = "Settings") -> DeltaGenerator:
    return st.expander(title, icon=":material/tune:")


def sentences(items: Iterable[str]) -> None:
    """A list of plain sentences, such as assumptions or repairs."""
    lines = [f"- {message(sentence)}" for sentence in items]
    if len(lines) > _MAX_SENTENCES:
        lines[_MAX_SENTENCES:] = [f"- … and {len(lines) - _MAX_SENTENCES:,} more."]
    if lines:
        st.markdown("\n".join(lines))


def assumptions(assumed: Iterable[str]) -> None:
    with st.expander("What this assumes", icon=":material/info:"):
        sentences(assumed)


def chart(made: Any) -> None:
    st.altair_chart(made, width="stretch")


def table(words: pd.DataFrame) -> None:
    st.table(words.map(text), hide_index=True, border="horizontal")


def figures(rows: Sequence[tuple[str, str, str]]) -> None:
    """Labelled values with their intervals, in a row."""
    with st.container(horizontal=True):
        for name, value, interval in rows:
            st.metric(name, value, interval, delta_color="off", delta_arrow="off")


def charts(made: Sequence[Any], count: int) -> None:
    for column, one in zip(st.columns(count, gap="medium"), made, strict=False):
        with column:
            chart(one)
