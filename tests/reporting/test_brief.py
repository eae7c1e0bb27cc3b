import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

import rtatlas
from dashboard_driver import chromium
from rtatlas.geography.countries import all_countries
from rtatlas.reporting.brief import MOST_ROWS


def weekly(names):
    rng, weeks = np.random.default_rng(1), np.arange(16)
    dates = pd.date_range("2024-09-01", periods=len(weeks), freq="7D")
    return pd.concat(
        pd.DataFrame(
            {"region": name, "date": dates, "cases": rng.poisson(9e4 * np.exp(rate * weeks))}
        )
        for name, rate in zip(names, np.linspace(-0.25, 0.1, len(names)), strict=True)
    )


def test_a_brief_of_many_regions_prints_on_two_pages(tmp_path):
    names = sorted((one.name for one in all_countries().values()), key=len)[-MOST_ROWS - 4 :]
    path = tmp_path / "brief.html"
    rtatlas.report(rtatlas.situation(rtatlas.read(weekly(names)), threads=1), path=path)
    with sync_playwright() as playwright, chromium(playwright) as browser:
        context = browser.new_context(offline=True, viewport={"width": 400, "height": 800})
        page = context.new_page()
        page.goto(path.as_uri())
        assert page.locator("tbody tr").count() == MOST_ROWS
        assert "leaves out 4 regions" in page.inner_text("main")
        assert page.evaluate("[...document.images].map(one => one.naturalWidth > 0)") == [True] * 2
        assert page.evaluate("document.documentElement.scrollWidth") <= 400
        page.set_viewport_size({"width": 1280, "height": 800})
        assert page.locator(".rows").evaluate("rows => rows.scrollWidth <= rows.clientWidth")
        for paper in ("A4", "Letter"):
            assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=paper))) == 2


def test_names_stay_text_in_a_brief_and_in_a_section(markup):
    found = rtatlas.situation(rtatlas.read(weekly([markup, "North"])), with_r=False)
    page = rtatlas.report(found, title=markup)
    assert "<b>" in markup and "<b>" not in page and "<script" not in page
    headings = re.findall("<h2>(.*?)</h2>", rtatlas.report(found, found.forecast))
    assert headings[:2] == ["Situation", "Forecast"]


@pytest.mark.parametrize(
    ("source", "options", "brief"),
    [
        ("cases.csv", [], True),
        ("cases.csv", ["--model", "none"], False),
        ("hong-kong-2003", [], False),
        ("hong-kong-2003", ["--brief"], True),
    ],
)
def test_a_file_gets_the_brief_and_a_study_the_full_report(
    cli, tmp_path, monkeypatch, source, options, brief
):
    monkeypatch.chdir(tmp_path)
    weekly(["North"]).to_csv("cases.csv", index=False)
    assert cli("report", source, *options).exit_code == 0
    page = (tmp_path / "report.html").read_text("utf-8")
    assert ("Keep in mind" in page, "<h2>R over time" in page) == (brief, not brief)


def test_a_brief_refuses_a_model(cli, tmp_path):
    out = tmp_path / "out.html"
    done = cli("report", "hong-kong-2003", "--brief", "--model", "sir-ramp", "--out", out)
    assert done.exit_code == 2 and "fits no model" in done.stderr
