"""Widgets whose values live in the address bar, so that every view is a link.

Streamlit's own binding writes labels, not codes, and drops what it does not understand without a
word; a link that silently shows something else is a wrong answer.

Each function takes the label, then `key` (the name in the URL) and `default`; other keywords go
to the Streamlit widget. Values equal to the default are left out of the URL.

The URL holds the selection, and a widget has a say only when the user has just changed it. What a
widget holds otherwise is not to be trusted: one that is folded away or was drawn in a run that was
cut short misses the values sent to it. So none is sent: a new value gets a new widget.
"""

import datetime
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from shell import ui

T = TypeVar("T")
Number = TypeVar("Number", int, float)
_Draw = Callable[..., object]
"""Takes the `value` to open on, and the keywords of a Streamlit widget."""

CARRIED = ("stream", "as_of", "exclude", "disease", "generation_time")
"""The keys that belong to the data rather than to a page, and so follow from page to page."""

_MAX_TEXT = 2000


@dataclass
class _Memory:
    scope: tuple[str, str] = ("", "")
    """The page and the data on view."""
    selections: dict[tuple[str, str], dict[str, list[str]]] = field(default_factory=dict)
    carried: dict[str, dict[str, list[str]]] = field(default_factory=dict)
    """By data."""
    widgets: dict[str, "_Widget"] = field(default_factory=dict)


@dataclass
class _Widget:
    value: object
    """What it shows."""
    words: list[str] | None = None
    """That value in the URL, on the page and data on view."""
    just_changed: bool = False
    """Until it is drawn again. A second click can come with the browser's URL of before."""
    edition: int = 0


def enter(page: str, data: str) -> bool:
    """On a change of page or data, bring back the selection that was last made there.

    Returns whether the data are other than those last on view.
    """
    memory = _memory()
    other = memory.scope[1] != data
    if memory.scope != (page, data):
        earlier = memory.selections.get((page, data), {}) | memory.carried.get(data, {})
        if memory.scope[0] == page:
            st.query_params.from_dict({"data": data, **earlier})
        elif not selection():
            st.query_params.update(earlier)
        memory.scope = page, data
        for widget in memory.widgets.values():
            widget.words, widget.just_changed = None, False
    elif not st.query_params:  # as after a second click in the menu, before the page opened
        st.query_params.update(memory.carried.get(data, {}))
    for key, widget in memory.widgets.items():
        if widget.just_changed and widget.words is not None:
            _write(key, widget.words)
    put("data", data)
    preset(page, data, selection())  # now too, since a slow page may be left before it ends
    return other


def preset(page: str, data: str, chosen: dict[str, list[str]]) -> None:
    """Set the selection that `enter` will bring back."""
    memory = _memory()
    memory.selections[page, data] = {key: chosen[key] for key in chosen if key not in CARRIED}
    memory.carried[data] = {key: chosen[key] for key in chosen if key in CARRIED}


def leave() -> None:
    """At the end of a run that was not cut short."""
    memory = _memory()
    preset(*memory.scope, selection())
    for widget in memory.widgets.values():
        widget.just_changed = False


def forget_carried(data: str) -> None:
    """For data that has been replaced under the same name."""
    _memory().carried.pop(data, None)
    for key in CARRIED:
        put(key)


def get(key: str) -> list[str]:
    return st.query_params.get_all(key)


def put(key: str, *values: object) -> None:
    """Set a selection, in a callback or before its widget is drawn. No values means the default."""
    if widget := _memory().widgets.get(key):
        widget.just_changed = False
    _write(key, [str(value) for value in values])


def _write(key: str, words: list[str]) -> None:
    if words and words != get(key):
        st.query_params[key] = words
    elif not words and key in st.query_params:
        del st.query_params[key]


def select(
    label: str, options: Iterable[T], *, key: str, default: T | None = None, **more: Any
) -> T:
    """One of the options, by default the first."""
    choices = list(options)
    return _one_of(
        choices,
        key,
        default,
        lambda value, **own: st.selectbox(label, choices, choices.index(value), **own),
        more,
    )


def switch(
    label: str, options: Iterable[T], *, key: str, default: T | None = None, **more: Any
) -> T:
    """`select` as a row of buttons. Unlike tabs, it lets a page compute only the view on show."""
    choices = list(options)
    return _one_of(
        choices,
        key,
        default,
        lambda value, **own: st.segmented_control(label, choices, default=value, **own),
        {"required": True, "wrap": True} | more,
    )


def _one_of(choices: list[T], key: str, default: T | None, draw: _Draw, more: dict[str, Any]) -> T:
    by_word = {str(option): option for option in choices}
    usual = by_word.get(str(default), choices[0])
    return _bind(key, usual, lambda words: by_word[words[-1]], draw, more)


def several(
    label: str, options: Iterable[T], *, key: str, default: Sequence[T] = (), **more: Any
) -> list[T]:
    by_word = {str(option): option for option in options}

    def parse(words: list[str]) -> list[T]:
        if len(words) > more.get("max_selections", len(words)):
            raise ValueError
        return [by_word[word] for word in dict.fromkeys(words) if word]

    return _bind(
        key,
        list(default),
        parse,
        lambda value, **own: st.multiselect(label, list(by_word.values()), value, **own),
        more,
    )


def number(
    label: str,
    low: Number,
    high: Number,
    *,
    key: str,
    default: Number,
    widget: Callable[..., Any] | None = None,
    **more: Any,
) -> Number:
    """A slider, or with `widget=st.number_input` a box."""

    def parse(words: list[str]) -> Number:
        value = type(default)(words[-1])
        if not (math.isfinite(value) and low <= value <= high):
            raise ValueError
        return value

    return _bind(key, default, parse, partial(widget or st.slider, label, low, high), more)


def date(
    label: str,
    first: datetime.date,
    last: datetime.date,
    *,
    key: str,
    default: datetime.date,
    widget: Callable[..., Any] | None = None,
    **more: Any,
) -> datetime.date:
    """A slider, or with `widget=st.date_input` a calendar."""

    def parse(words: list[str]) -> datetime.date:
        if not first <= (value := datetime.date.fromisoformat(words[-1])) <= last:
            raise ValueError
        return value

    draw = partial(widget or st.slider, label, min_value=first, max_value=last)
    return _bind(key, default, parse, draw, more)


def toggle(label: str, *, key: str, default: bool = False, **more: Any) -> bool:
    return _bind(
        key,
        default,
        lambda words: {"true": True, "false": False}[words[-1].lower()],
        partial(st.toggle, label),
        more,
    )


def text(
    label: str,
    *,
    key: str,
    default: str = "",
    widget: Callable[..., Any] | None = None,
    **more: Any,
) -> str:
    """A line, or with `widget=st.text_area` several."""

    def parse(words: list[str]) -> str:
        if len(words[-1]) > _MAX_TEXT:
            raise ValueError
        return words[-1]

    return _bind(key, default, parse, partial(widget or st.text_input, label), more)


def _bind(
    key: str, default: T, parse: Callable[[list[str]], T], draw: _Draw, more: dict[str, Any]
) -> T:
    def encode(value: object) -> list[str]:
        if value == default or value is None:
            return []
        return ([str(item) for item in value] or [""]) if isinstance(value, list) else [str(value)]

    widgets, words = _memory().widgets, get(key)
    try:
        value = parse(words) if words else default
    except (KeyError, ValueError):
        value = default
        # The widget's own choice may lapse when other settings change, and no link is to blame.
        if key not in widgets or words != widgets[key].words:
            _not_on_offer(key, words)
    widget = widgets.setdefault(key, _Widget(value))
    widget.edition += value != widget.value
    widget.value, widget.words = value, encode(value)
    put(key, *widget.words)
    name = f"{key}--{widget.edition}" if widget.edition else key

    def changed() -> None:
        widget.value = st.session_state[name]
        widget.words, widget.just_changed = encode(widget.value), True
        _write(key, widget.words)
        if also := more.get("on_change"):
            also()

    draw(value=value, **more | {"key": name, "on_change": changed})
    return value


def refuse(key: str, *, unless: str | None = None) -> None:
    """In place of a widget that is not drawn, so that a link which sets it is not passed over."""
    if (words := get(key)) and words != [unless]:
        _not_on_offer(key, words)
    put(key)


def _not_on_offer(key: str, words: list[str]) -> None:
    complain(f"The link asks for {key} = {', '.join(words)[:80]}, which is not on offer here.")


def complain_in(place: DeltaGenerator) -> None:
    """Mark the place for word of a faulty link, which closed settings would hide."""
    st.session_state["_complaints"] = place


def complain(sentence: str) -> None:
    st.session_state.get("_complaints", st).warning(ui.text(sentence))


def _memory() -> _Memory:
    memory: _Memory = st.session_state.setdefault("_url", _Memory())
    return memory


def selection() -> dict[str, list[str]]:
    return {key: get(key) for key in st.query_params if key != "data"}
