"""The built packages, each installed in a clean environment outside the checkout."""

import os
import re
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

from dashboard_driver import Visitor, chromium, dashboard
from rtatlas.cli import COMMANDS

pytestmark = pytest.mark.install

ROOT = Path(__file__).resolve().parents[2]
PRIVATE = re.compile(r"secrets|\.env$|\.pem$|\.key$|__pycache__|uw-hgis|jhu-|apple-|eurocontrol")
SWISS = "europe-simulated --region CH"
# After `fit` has written the folder "run".
OTHER_COMMANDS = {
    "datasets": "",
    "inspect": "list.csv",
    "situation": SWISS,
    "delays": "list.csv",
    "nowcast": "list.csv",
    "rt": SWISS,
    "forecast": SWISS,
    "backtest": "baltimore-1918",
    "compare": f"{SWISS} --model sir-ramp --model sir-constant --samples 500",
    "sensitivity": "run",
    "scenarios": "run",
    "mobility": "run --mobility trains.csv",
    "simulate": "",
    "report": f"{SWISS} --brief",
}
RUN_EACH = """
import sys
from rtatlas.cli import main
for line in sys.argv[1:]:
    assert not main(line.split(), standalone_mode=False), line
"""


def built(pattern):
    found = list((ROOT / "dist").glob(pattern))
    assert len(found) == 1, f"dist/ holds {len(found)} of {pattern}; run make packages"
    return found[0]


def tracked(*folders):
    return set(subprocess.check_output(["git", "ls-files", *folders], cwd=ROOT, text=True).split())


def run_the_other_commands(python):
    """In one process, since each new one would take a second to start."""
    assert {"fit", "dashboard", *OTHER_COMMANDS} == set(COMMANDS)
    days = pd.date_range("2020-02-01", periods=110)
    trains = [1.0] * 40 + [0.3] * 70
    pd.DataFrame({"date": days, "trains": trains}).to_csv("trains.csv", index=False)
    onsets = days[:40].repeat(5)
    reports = onsets + pd.to_timedelta([1, 2, 3, 3, 6] * 40, "D")
    pd.DataFrame({"onset_date": onsets, "report_date": reports}).to_csv("list.csv", index=False)
    lines = [f"{command} {arguments}" for command, arguments in OTHER_COMMANDS.items()]
    subprocess.run([python, "-c", RUN_EACH, *lines], check=True)


def test_the_wheel_holds_the_package_and_nothing_private():
    wheel = built("*.whl")
    assert "-cp311-abi3-" in wheel.name
    with zipfile.ZipFile(wheel) as archive:
        names = set(archive.namelist())
    expected = {name.removeprefix("python/") for name in tracked("python")}
    expected |= {
        f"rtatlas/_bundle/{name}" for name in tracked("data", "dashboard", ":!data/scripts")
    }
    assert {"rtatlas/py.typed", "rtatlas/_core/__init__.pyi"} <= expected <= names
    licences = {name.partition(".dist-info/licenses/")[2] for name in names}
    assert {"LICENSE", "data/licences/Rust-crates.txt"} <= licences
    assert all(re.match(r"rtatlas(/|-[^/]+\.dist-info/)", name) for name in names)
    assert list(filter(PRIVATE.search, names)) == []


@pytest.mark.from_source
def test_the_sdist_holds_the_sources_and_nothing_private():
    with tarfile.open(built("*.tar.gz")) as archive:
        names = {name.partition("/")[2] for name in archive.getnames()}
    assert tracked("python", "rust_core", "data", "dashboard", "Cargo.lock", "LICENSE") <= names
    assert list(filter(PRIVATE.search, names)) == []


@pytest.mark.parametrize(
    "kind",
    ["wheel", *(pytest.param(kind, marks=pytest.mark.from_source) for kind in ("sdist", "git"))],
)
def test_it_runs_every_command_offline(kind, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("PYTHONPATH", "VIRTUAL_ENV", "PYO3_PYTHON", "RTATLAS_DATA"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("RTATLAS_CACHE", str(tmp_path / "cache"))
    scripts = tmp_path / "env" / ("Scripts" if os.name == "nt" else "bin")
    python = str(scripts / "python")
    subprocess.run([sys.executable, "-m", "venv", "env"], check=True)

    install = [python, "-m", "pip", "install", "--quiet", "--no-compile"]
    if kind == "wheel":
        subprocess.run([*install, "--only-binary=:all:", built("*.whl")], check=True)
    elif kind == "sdist":
        subprocess.run([*install, built("*.tar.gz")], check=True)
    else:
        links_off = {"COUNT": "1", "KEY_0": "core.symlinks", "VALUE_0": "false"}  # as on Windows
        settings = os.environ | {f"GIT_CONFIG_{key}": value for key, value in links_off.items()}
        subprocess.run([*install, f"git+{ROOT.as_uri()}"], check=True, env=settings)

    fit = ["fit", "europe-simulated", "--region", "CH", "--samples", "1000", "--out", "run"]
    subprocess.run([scripts / "rtatlas", *fit], check=True)
    means = pd.read_csv("run/summary.csv", index_col="parameter")["mean"]
    assert means["r_after"] < 1 < means["r0"]
    run_the_other_commands(python)

    with monkeypatch.context() as patch:
        patch.setattr(sys, "executable", python)
        starting = dashboard(tmp_path)
    with starting as server, sync_playwright() as playwright, chromium(playwright) as browser:
        visitor = Visitor(browser, server.url).open()
        expect(visitor.main).to_contain_text("These counts are simulated")
        expect(visitor.main.locator(".vega-embed, canvas").first).to_be_visible()
        assert visitor.errors() + visitor.problems == []
        server.check()
