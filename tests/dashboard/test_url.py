"""Widgets and the address bar agree, whichever of them changes."""

import datetime

import pytest
from streamlit.testing.v1 import AppTest

from dashboard_driver import PATIENCE


def page():
    import datetime

    import streamlit as st

    from shell import url

    first, last = datetime.date(2020, 1, 1), datetime.date(2020, 12, 31)
    method = url.select("Method", ["a", "b"], key="method", format_func=str.upper)
    st.session_state["values"] = (
        method,
        url.several("Regions", ["CH", "a,b", "=1"], key="region", default=["CH"]),
        url.number("Window", 1, 30, key="window", default=7 if method == "a" else 14),
        url.toggle("Log", key="log"),
        url.date("Day", first, last, key="day", default=first),
        url.text("Label", key="label", default="x"),
    )


DEFAULTS = ("a", ["CH"], 7, False, datetime.date(2020, 1, 1), "x")


def opened(**query):
    app = AppTest.from_function(page, default_timeout=PATIENCE)
    app.query_params.update(query)
    return app.run()


def test_defaults_leave_the_link_clean():
    app = opened()
    assert app.session_state["values"] == DEFAULTS
    assert not app.query_params


@pytest.mark.parametrize("regions", [["a,b", "=1"], []])
def test_a_link_reopens_what_was_chosen(regions):
    app = opened()
    app.selectbox[0].set_value("b").run()
    app.multiselect[0].set_value(regions)
    app.slider[0].set_value(7)
    app.toggle[0].set_value(True)
    app.slider[1].set_value(datetime.date(2020, 3, 4))
    app.text_input[0].set_value("").run()
    chosen = ("b", regions, 7, True, datetime.date(2020, 3, 4), "")
    assert app.session_state["values"] == chosen
    assert opened(**app.query_params).session_state["values"] == chosen


def test_an_untouched_widget_follows_its_default():
    app = opened()
    app.selectbox[0].set_value("b").run()
    assert app.session_state["values"][2] == 14
    assert list(app.query_params) == ["method"]


def test_the_back_button_wins_over_the_widget():
    app = opened(method="b")
    app.query_params.clear()
    assert app.run().session_state["values"] == DEFAULTS


@pytest.mark.parametrize(
    "query", [{"method": "c"}, {"region": ["CH", "XX"]}, {"window": "1000"}, {"day": "2020-13-01"}]
)
def test_a_faulty_link_is_said_to_be_so(query):
    app = opened(**query)
    assert app.session_state["values"] == DEFAULTS
    assert next(iter(query)) in app.warning[0].value


def test_a_widget_that_falls_back_has_no_say():
    """As a browser does that never showed the widget: it sends no value, or the opening one."""
    app = opened(method="b", window="3", log="true")
    assert app.selectbox[0].proto.default == 1
    assert list(app.slider[0].proto.default) == [3]
    assert app.toggle[0].proto.default
    app.session_state["method"] = "a"  # a change of value, but by no user
    assert app.run().session_state["values"][:4] == ("b", ["CH"], 3, True)
    assert app.query_params["method"] in ("b", ["b"])


def test_a_value_from_the_url_gets_a_widget_that_opens_on_it():
    app = opened()
    before = app.selectbox[0].id
    app.query_params["method"] = "b"
    assert app.run().selectbox[0].id != before
    assert app.selectbox[0].proto.default == 1
    replaced = app.selectbox[0].id
    assert app.selectbox[0].set_value("a").run().selectbox[0].id == replaced  # and keeps the focus


def test_a_choice_outlasts_a_run_that_ends_before_its_widget():
    def slow_page():
        import streamlit as st

        from shell import url

        url.enter("page", "some")
        if st.session_state.pop("cut short", False):
            st.stop()
        st.session_state["value"] = url.select("Method", ["a", "b"], key="method")

    app = AppTest.from_function(slow_page, default_timeout=PATIENCE).run()
    app.session_state["cut short"] = True
    app.selectbox[0].set_value("b").run()
    del app.query_params["method"]  # the next click left before the browser had the new URL
    assert app.run().session_state["value"] == "b"
