"""What the pages show, without a browser."""

import datetime
import inspect
import json
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

import rtatlas
from dashboard_driver import PATIENCE
from rtatlas.notes.interfaces import LABELS
from shell import user_data
from views.components import downloads

FIT_VIEWS = [
    ("map", {}),
    ("map", {"show": "reduction", "errors": "student-t"}),
    ("map", {"show": "onset", "model": "seir-tanh"}),
    ("interventions", {"changes": "2", "until": "2020-05-01"}),
    ("interventions", {"view": "parameters", "weekday": "true", "prior-delta_int": "10"}),
    ("interventions", {"view": "checks", "model": "seir-tanh"}),
    ("interventions", {"view": "models"}),
    ("interventions", {"view": "timing"}),
    ("scenarios", {"own": "path", "until": "2020-04-20"}),
]
VIEWS = [
    *FIT_VIEWS,
    ("situation", {"complete": "true", "weeks": "8", "log": "true"}),
    ("map", {"show": "rt", "date": "2020-04-01"}),
    ("scenarios", {"view": "simulator", "change": "true", "births": "20"}),
    ("interventions", {"view": "sensitivity", "versus": "-", "reported_share": "0.2"}),
    ("interventions", {"view": "pooling", "delay": "auto", "disease": "covid-19"}),
]


def script(path):
    from serving import frame

    frame._run(path)


@pytest.fixture
def visit(monkeypatch, tmp_path):
    """Opens a page on a table of cases; `offered` keeps what it offers to take away."""
    monkeypatch.setenv("RTATLAS_STORE", str(tmp_path / "store"))
    monkeypatch.chdir(tmp_path)
    real = downloads.offer

    def open_page(path, table=None, mobility=None, name="covid.csv", **query):
        app = AppTest.from_function(script, args=(path,), default_timeout=PATIENCE)

        def keep(name, table, code, **more):
            app.offered = table
            real(name, table, code, **more)

        monkeypatch.setattr(downloads, "offer", keep)
        if table is not None:
            table.to_csv(name, index=False)
            upload = user_data.Upload(name, (tmp_path / name).read_bytes())
            monkeypatch.setattr(user_data, "upload", lambda: upload)
        app.query_params.update({"data": "yours", "samples": "500", **query})
        app.run()
        if mobility is not None:
            mobility.to_csv("moves.csv", index=False)
            app.file_uploader[0].set_value(
                ("moves.csv", (tmp_path / "moves.csv").read_bytes(), "text/csv")
            ).run()
        assert not app.exception
        return app

    return open_page


@pytest.fixture(scope="module")
def countries(europe):
    table = europe.select(["CH", "SE", "DE"]).to_frame()
    return table.rename(columns={"count": "cases"}).drop(columns="days")


def lead(app):
    return re.sub(r"\\(.)", r"\1", app.get_by_key("lead").markdown[0].value)


def errors(app):
    return [error.value.replace("\\", "") for error in app.error]


def reproduces(app):
    names = {}
    exec(next(code.value for code in app.code if "import rtatlas" in code.value), names)
    pd.testing.assert_frame_equal(names["table"], app.offered)
    return len(app.offered) > 0


@pytest.mark.parametrize(("path", "query"), VIEWS)
def test_each_view_leads_with_a_result_that_its_python_reproduces(visit, countries, path, query):
    app = visit(path, countries, **query)
    assert errors(app) == []
    assert re.search(r"\d|evidence|cannot choose", lead(app)) and not re.search(
        r"\bnan\b|_", lead(app)
    )
    assert app.get("vega_lite_chart")
    assert reproduces(app)


@pytest.mark.parametrize(("path", "query"), [VIEWS[n] for n in (0, 3, 6, 7, 8, 9)])
def test_each_view_copes_with_odd_names_and_a_region_without_cases(visit, own_table, path, query):
    pair = {"versus": "Quiet"} if path == "interventions" else {}
    app = visit(path, own_table, **query, **pair)
    assert errors(app) == [] and app.get("vega_lite_chart")
    assert not [
        one.value for one in (*app.markdown, *app.subheader, *app.caption) if "<b>" in one.value
    ]


@pytest.mark.parametrize(("path", "query"), FIT_VIEWS)
def test_each_view_explains_a_missing_population(visit, own_table, path, query):
    shown = {"show": "r"} if path == "map" else {}
    app = visit(path, own_table.drop(columns="population"), **(shown | query))
    assert errors(app) == [] and "needs the population" in lead(app)
    assert any("Your data" in note.value for note in app.info)


def test_the_map_opens_on_r_by_date_where_no_model_can_be_fitted(visit):
    app = visit("map", data="baltimore-1918")
    assert "1918" in lead(app) and any("add a map file" in note.value for note in app.info)


def test_a_map_of_doubtful_fits_draws_no_conclusion(visit, countries):
    app = visit("map", countries, model="sir-constant", zoom="true")
    assert "draw no conclusion" in lead(app) and len(app.get("deck_gl_json_chart")) == 1


def test_the_rt_page_passes_on_the_options_of_the_renewal_model(visit, countries):
    table = countries.assign(deaths=countries["cases"] // 20)
    options = {"pool": "true", "also": "deaths", "jumps": "2020-03-16", "superspreading": "0.2"}
    app = visit("rt", table, region="CH", **options)
    assert errors(app) == [] and reproduces(app)
    code = next(code.value for code in app.code if "import rtatlas" in code.value)
    assert all(part in code for part in ("'deaths'", "pool=True", "2020-03-16", "=0.2"))
    assert len(app.get("vega_lite_chart")) == 3
    assert "Superspreading" in errors(visit("rt", countries, superspreading="much"))[0]


@pytest.mark.parametrize("regions", [["CH"], ["CH", "DE"]])
def test_the_dates_shown_narrow_every_chart_but_not_the_estimate(visit, countries, regions):
    whole = visit("rt", countries, region=regions)
    part = visit("rt", countries, region=regions, days="2020-04-01..2020-04-20")
    pd.testing.assert_frame_equal(whole.offered, part.offered)
    for wide, narrow in zip(*(app.get("vega_lite_chart") for app in (whole, part)), strict=True):
        assert len(str(narrow.proto)) < len(str(wide.proto)) - 1500


def test_the_slider_moves_the_map_through_time(visit, countries):
    app = visit("map", countries, show="rt")
    table = rtatlas.estimate_rt(rtatlas.read(countries)).table().set_index(["region", "date"])
    for date in (datetime.date(2020, 3, 10), datetime.date(2020, 4, 20)):
        app.slider(key="date").set_value(date).run()
        spec = json.loads(app.get("vega_lite_chart")[0].proto.spec)
        texts = {
            one["region"]: one["properties"]["text"] for one in spec["layer"][1]["data"]["values"]
        }
        assert texts["DE"].startswith(f"{table['q50']['DE', pd.Timestamp(date)]:.2f}")


def test_a_prior_changes_the_fit_and_a_bad_one_is_named(visit, countries):
    app = visit("interventions", countries, view="parameters", versus="-")
    app.text_input(key="prior-r0").set_value("uniform:1,1.5").run()
    assert 1.4 < app.offered.set_index("parameter")["mean"]["r0"] < 1.5
    assert "doubtful" in lead(app)
    app.text_input(key="prior-r0").set_value("uniform:4,1").run()
    assert "uniform:4,1" in errors(app)[0]
    assert app.text_input(key="prior-r0").value == "uniform:4,1"


def test_a_pasted_series_is_refitted(visit, countries):
    app = visit("interventions", countries, versus="-")
    table = rtatlas.simulate("sir-ramp", {"r0": 1.8, "k_int": 0.5, "dispersion": 50})
    app.text_area(key="paste-left").set_value(table[["date", "cases"]].to_csv(index=False))
    app.button(key="use-left").click().run()
    assert [float(one.value) for one in app.metric[:2]] == pytest.approx([1.8, 0.9], abs=0.1)


def test_scenarios_are_set_against_the_counts_that_followed(visit, countries):
    app = visit(
        "scenarios", countries, until="2020-04-20", ahead="14", own="level", level="1.5", within="7"
    )
    own_path = app.offered[app.offered["scenario"] == "Your scenario"].set_index(
        ["quantity", "date"]
    )
    later = countries.query("region == 'CH' and '2020-04-20' < date <= '2020-05-04'")
    assert list(own_path["reported"]["daily"]) == list(later["cases"])
    assert own_path["q50"]["r"].iloc[-1] == pytest.approx(1.5)
    assert "In fact it reported" in lead(app)


def test_the_simulator_agrees_with_the_closed_forms(visit):
    app = visit("scenarios", data="baltimore-1918", view="simulator", r0="2.0", days="730")
    assert [one.value for one in app.metric[:2]] == ["50\u00a0%", "80\u00a0%"]
    assert "80\u00a0% of the population" in lead(app)


def test_own_mobility_gives_the_delay_that_was_built_in(visit, own_table):
    assert "Upload your own" in lead(visit("mobility", own_table))
    days = pd.date_range("2020-02-01", "2020-05-10")
    moves = pd.DataFrame(
        {"region": "North", "date": days, "bus": np.where(days < "2020-03-16", 100, 30)}
    )
    app = visit("mobility", own_table, mobility=moves, model="sir-ramp")
    assert app.offered.set_index("mode")["delay"]["bus"] == pytest.approx(10.5, abs=2)
    assert "after mobility" in lead(app) and reproduces(app)

    app = visit("mobility", own_table, mobility=moves, view="driver")
    assert errors(app) == [] and "R moves with bus" in lead(app) and reproduces(app)


@pytest.mark.parametrize(("path", "query"), [("mobility", {}), ("map", {"show": "delay"})])
def test_published_mobility_goes_with_2020_and_with_no_other_year(
    visit, dataset, countries, path, query
):
    dataset("europe-2020")
    app = visit(path, countries, **query)
    assert errors(app) == [] and "days" in lead(app) and reproduces(app)
    assert "another time" in lead(visit(path, data="hong-kong-2003", **query))


def words_on(app):
    kinds = ("markdown", "caption", "warning", "error", "info")
    text = "\n".join(one.value for kind in kinds for one in app.get(kind))
    return text.replace("\\", "").replace("\N{WORD JOINER}", "")


@pytest.fixture(scope="module")
def releases(own_table):
    """Cases and deaths, of which 80 % are known on the day, 95 % a day later, and then all."""
    final = own_table.query("region == 'North'")
    return pd.concat(
        final.assign(
            report_date=final["date"] + pd.Timedelta(days=delay),
            cases=final["cases"] * share // 100,
            deaths=final["cases"] * share // 1000,
        )
        for delay, share in enumerate((80, 95, 100))
    )


@pytest.mark.parametrize("path", ["map", "rt", "interventions", "scenarios", "your-data"])
def test_stream_day_and_exclusions_reach_every_page_and_its_python(visit, releases, path):
    days = [str(day.date()) for day in sorted(set(releases["date"]))]
    link = {"stream": "deaths", "as_of": days[60], "exclude": f"{days[40]}..{days[42]}, {days[50]}"}
    app = visit(path, releases, **link)
    assert errors(app) == [] and "not on offer" not in words_on(app)
    assert "These counts are deaths" in words_on(app)
    assert reproduces(app)
    assert not app.offered.equals(visit(path, releases).offered)
    if path == "your-data":
        known = releases[releases["report_date"] <= days[60]].groupby("date")["deaths"].max()
        expected = known.drop(pd.to_datetime([*days[40:43], days[50]]))
        assert app.offered.set_index("date")["count"].to_dict() == expected.to_dict()


def test_an_edit_belongs_to_its_stream(visit, releases):
    app = visit("your-data", releases, stream="deaths")
    app.text_area(key="paste-counts").set_value("date,cases\n2020-03-13,1\n2020-03-14,2")
    app.button(key="use-counts").click().run()
    assert list(app.offered["count"]) == [1, 2]
    app.selectbox(key="stream").set_value("cases").run()
    assert app.offered["count"].sum() == releases.groupby("date")["cases"].max().sum()
    assert "You have edited" not in words_on(app)


def test_controls_without_a_use_are_absent_and_a_link_to_them_is_said_to_be_faulty(visit):
    app = visit("your-data", data="hong-kong-2003", stream="deaths", as_of="2003-04-01")
    assert len(app.sidebar.selectbox) == 1 and not app.sidebar.date_input
    assert "stream = deaths, which is not on offer" in words_on(app)
    assert "as_of = 2003-04-01, which is not on offer" in words_on(app)


def test_a_bad_exclusion_gives_no_result_and_names_its_box(visit):
    app = visit("rt", data="hong-kong-2003", exclude="2003-04-05..2003-04-01")
    assert errors(app)[0].startswith("“Days to exclude”") and not app.get("vega_lite_chart")
    assert app.text_input(key="exclude").set_value("").run().get("vega_lite_chart")


def test_every_option_that_messages_can_name_has_a_widget_of_that_name(visit, releases):
    labels = set()
    unread = releases[["region"]]  # for which every correction is on offer
    pages = [
        ("your-data", unread, {}),
        *((path, releases, {}) for path in ("your-data", "situation", "rt", "interventions")),
        ("rt", releases, {"view": "forecast"}),
        ("rt", pd.concat([releases, releases.assign(region="South")]), {}),
        ("late-reports", releases, {}),
        ("late-reports", releases, {"view": "delay"}),
    ]
    for path, cases, query in pages:
        app = visit(path, cases, **query)
        if query.get("view") == "delay":
            app.file_uploader[0].set_value(("pairs.csv", b"onset,report\n", "text/csv")).run()
        kinds = (
            "selectbox",
            "multiselect",
            "text_input",
            "text_area",
            "date_input",
            "number_input",
            "toggle",
        )
        labels |= {widget.label for kind in kinds for widget in app.get(kind)}
        labels |= set(re.findall(r"\*\*(\w+)\*\* say", words_on(app)))
        for table in app.dataframe:
            labels |= {one.get("label") for one in json.loads(table.proto.columns).values()}
    assert set(LABELS.values()) - labels == set()


@pytest.fixture(scope="module")
def batches():
    """Six wards that each report once, after four days of zeros, what those days had."""
    counts = np.full(60, 200)
    counts[30:35] = 0, 0, 0, 0, 1000
    days = pd.date_range("2024-01-01", periods=len(counts))
    wards = (pd.DataFrame({"date": days, "region": f"Ward {n}", "cases": counts}) for n in "ABCDEF")
    return pd.concat(wards)


def test_a_note_on_many_regions_is_said_once_with_its_detail_in_a_table(visit, batches):
    app = visit("map", batches, show="rt")
    assert words_on(app).count("6 regions: Zeros") == 1 and not app.warning
    (table,) = app.dataframe
    zeros = table.value[table.value["Finding"].str.startswith("Zeros (")]
    assert list(zeros["Region"]) == sorted(set(batches["region"]))


def test_advice_names_a_widget_and_only_one_that_is_on_the_page(visit, batches):
    assert "“Zeros: real” keeps them" in words_on(visit("your-data", batches))
    elsewhere = words_on(visit("rt", batches))
    assert "were read as reported later" in elsewhere and "keeps them" not in elsewhere


def test_an_error_quotes_a_users_text_as_it_is(visit):
    app = visit("rt", data="hong-kong-2003", generation_time="a --until b")
    (error,) = errors(app)
    assert "a --until b" in error.replace("\N{WORD JOINER}", "")


R_VIEWS = [("rt", {}), ("rt", {"view": "methods"}), ("map", {"show": "rt"})]


@pytest.fixture
def named(visit, own_table):
    north = own_table.query("region == 'North'")
    return lambda path, name, **query: visit(path, north, name=name, **query)


def asks(app):
    asked = "Which disease is this?" in [one.value for one in app.subheader]
    assert asked != bool(app.get("vega_lite_chart"))
    return asked


@pytest.mark.parametrize(("path", "query"), R_VIEWS)
def test_no_r_is_shown_before_the_answer(named, path, query):
    app = named(path, "wards.csv", **query)
    assert asks(app)
    assert not asks(app.button(key="disease-measles").click().run())
    assert [box.value for box in app.selectbox if box.label == LABELS["disease"]] == ["measles"]
    assert "disease='measles'" in app.code[-1].value and reproduces(app)


@pytest.mark.parametrize(
    "query",
    [{"disease": "covid-19"}, {"generation_time": "gamma:9,3"}, {"method": "sliding-sir"}],
)
def test_a_link_that_settles_it_asks_nothing(named, query):
    app = named("rt", "wards.csv", threshold="10", **query)
    assert not asks(app) and not asks(app.run())
    assert "Assuming" not in words_on(app)


def test_a_disease_without_a_preset_takes_a_generation_time(named):
    app = named("rt", "mumps.csv")
    assert asks(app) and "The data name mumps" in words_on(app)
    app.text_input(key="asked-generation-time").set_value("gamma:18,3.5").run()
    assert not asks(app) and "18 days on average" in words_on(app)


def test_an_inferred_disease_leads_and_can_be_changed(named):
    app = named("rt", "measles.csv")
    assert lead(app).startswith("Assuming measles, going by the file's name.")
    assert app.selectbox(key="disease").value == "measles"
    app.selectbox(key="disease").set_value("covid-19").run()
    assert lead(app).startswith("Assuming COVID-19, as given, although the data name measles.")
    expected = rtatlas.estimate_rt(rtatlas.read("measles.csv"), disease="covid-19").table()
    assert app.offered.equals(expected)


def test_an_analysis_of_version_1_opens_on_covid(visit, tmp_path):
    (tmp_path / "store").mkdir()
    shutil.copy(Path(__file__).parent / "saved-000000000001.jsonl", tmp_path / "store")
    app = visit("rt", data="saved-000000000001")
    assert app.selectbox(key="disease").value == "covid-19"
    assert "Assuming" not in words_on(app)


def test_every_option_of_the_reader_has_a_widget():
    options = set(inspect.signature(rtatlas.read).parameters) - {"source", "name"}
    assert options - set(LABELS) == set()
