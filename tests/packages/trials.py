"""A trial of each command, on bundled or simulated data, for a freshly installed package.

A trial gets its `Command`. They run in this order and in one folder, so a later one may read what
an earlier one wrote.
"""

import io
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
from playwright.sync_api import expect, sync_playwright

import dashboard_driver
from dashboard_driver import Visitor, chromium

TRIALS = {}
SWISS = "europe-simulated --region CH --samples 1000"


@dataclass
class Command:
    scripts: Path
    name: str

    def __call__(self, arguments, table=True):
        words = [self.name, *arguments.split(), *(["--format", "csv"] if table else [])]
        done = subprocess.run([self.scripts / "rtatlas", *words], capture_output=True)
        assert done.returncode == 0, f"rtatlas {' '.join(words)}\n{done.stderr.decode()}"
        return pd.read_csv(io.BytesIO(done.stdout)) if table else None

    def dashboard(self):
        with mock.patch.object(sys, "executable", str(self.scripts / "python")):
            return dashboard_driver.dashboard(Path.cwd())


def commands_in(help_text):
    return re.findall(r"^  (\S+)", help_text.partition("\nCommands:")[2], re.MULTILINE)


def trial(function):
    TRIALS[function.__name__] = function
    return function


@trial
def datasets(run):
    assert "europe-simulated" in run("").to_numpy()


@trial
def simulate(run):
    table = run("--population 400000 --region Town --days 70 --out town.xlsx")
    assert len(table) >= 70 and table["cases"].sum() > 100


@trial
def inspect(run):
    assert "Town" in run("town.xlsx").to_numpy()


@trial
def situation(run):
    table = run("europe-simulated --region CH --until 2020-03-12")
    assert table["r"].item() > 1


@trial
def delays(run):
    rng = np.random.default_rng(1)
    onsets = pd.date_range("2025-05-01", periods=60).repeat(rng.poisson(40, 60))
    waits = np.floor(rng.random(len(onsets)) + rng.gamma(3, 2, len(onsets)))
    cases = pd.DataFrame(
        {"onset_date": onsets, "report_date": onsets + pd.to_timedelta(waits, "D")}
    )
    cases[cases["report_date"] <= "2025-06-29"].to_csv("list.csv", index=False)
    assert 5.5 < run("list.csv")["mean"].iloc[0] < 6.5


@trial
def nowcast(run):
    last = run("list.csv --window 7 --holidays DE").iloc[-1]
    assert last["reported"] < 140 < last["mean"] < 560  # 280 fell ill


@trial
def rt(run):
    table = run("hong-kong-2003 --out r.parquet")
    assert table["mean"].max() > 1 > table["mean"].min()
    assert len(pd.read_parquet("r.parquet")) == len(table)


@trial
def forecast(run):
    table = run("hong-kong-2003 --until 2003-04-15 --weeks 2")
    assert table["horizon"].nunique() == 2


@trial
def backtest(run):
    assert run("baltimore-1918")["forecasts"].min() > 3


@trial
def fit(run):
    run(f"{SWISS} --out swiss")
    means = pd.read_csv("swiss/summary.csv", index_col="parameter")["mean"]
    assert means["r_after"] < 1 < means["r0"]


@trial
def compare(run):
    table = run(f"{SWISS} --model sir-constant --model sir-ramp")
    assert table.set_index("model")["log_evidence"].idxmax() == "sir-ramp"


@trial
def sensitivity(run):
    assert len(run(SWISS).select_dtypes(float).drop_duplicates()) > 2


@trial
def scenarios(run):
    assert run("swiss")["scenario"].nunique() > 1


@trial
def mobility(run):
    dates = pd.date_range("2020-02-01", "2020-05-10")
    trains = 0.6 - 0.4 * np.tanh((dates - pd.Timestamp("2020-03-14")).days / 3)
    pd.DataFrame({"date": dates, "trains": trains}).to_csv("trains.csv", index=False)
    assert set(run("swiss --mobility trains.csv")["half_fall"]) == {"2020-03-14"}


@trial
def report(run):
    run("hong-kong-2003 --until 2003-04-15 --brief --out brief.html", table=False)
    assert "<svg" in Path("brief.html").read_text("utf-8")
    run("swiss --out swiss.html", table=False)
    assert "vegaEmbed" in Path("swiss.html").read_text("utf-8")


@trial
def dashboard(run):
    with (
        run.dashboard() as server,
        sync_playwright() as playwright,
        chromium(playwright) as browser,
    ):
        visitor = Visitor(browser, server.url).open()
        expect(visitor.main).to_contain_text("These counts are simulated")
        expect(visitor.main.locator(".vega-embed, canvas").first).to_be_visible()
        assert visitor.errors() + visitor.problems == []
        server.check()
