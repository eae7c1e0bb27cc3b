"""Runs the examples of the README and docs/, each page in order and in an empty folder.

A `python` or `r` block is executed, and so is each `$ command` of a `console` block. What a page
shows of a command's output must be in that output, apart from the digits, which vary with the
machine and the draws. An `sh` block is for a command that builds, serves or needs the network.
"""

import io
import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import click
import pandas as pd
import pytest

import rtatlas
from rtatlas.cli import COMMANDS, main
from rtatlas.datasets.registry import DATASETS
from web_server import serving

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = sorted([*ROOT.glob("*.md"), *DOCS.rglob("*.md")])
EXAMPLE = re.compile(r"^```(python|console)\n(.*?)^```", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)", re.MULTILINE)
LINK = re.compile(r"\]\((?!https?:|mailto:)([^)#\s]*)(?:#([^)]+))?\)")
NO_DOWNLOAD = "RTATLAS_OFFLINE forbids downloads"

# The commands of rtatlas that may stand in an `sh` block, with what runs them instead.
RUN_ELSEWHERE = {
    r"rtatlas dashboard\b": "tests/dashboard",
    r"rtatlas fit .* --scheduler ": "tests/execution",
    r"rtatlas datasets --fetch live": "test_the_live_datasets_are_refreshed",
    r"rtatlas forecast flusight/": "test_the_flusight_submission_is_written",
}


def text_of(page):
    return page.read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text_of(page), re.MULTILINE | re.DOTALL)


def unrun_commands(page):
    """The lines of a page's `sh` blocks that call rtatlas, each as its words."""
    lines = "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines()
    return [shlex.split(line, comments=True) for line in lines if line.startswith("rtatlas ")]


def wording(text):
    return " ".join(re.sub(r"\d[\d,.]*", "0", text).split())


@pytest.fixture
def desk(tmp_path, monkeypatch):
    """An empty working folder, with the command on the path."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)
    return tmp_path


def run_session(session, place):
    """Runs a `console` block. Returns the error of a command that lacked a download, if any."""
    commands = COMMAND.findall(session)
    assert commands, f"{place} has no line that starts with $"
    printed = ""
    for command in commands:
        shell = ["bash", "-o", "pipefail", "-c", command]
        done = subprocess.run(shell, capture_output=True, text=True, timeout=300)
        if done.returncode and NO_DOWNLOAD in done.stderr:
            return done.stderr
        assert done.returncode == 0, f"{place}: {command}\n{done.stderr}"
        printed += done.stdout + done.stderr
    for shown in COMMAND.sub("", session).splitlines():
        assert wording(shown) in wording(printed), place
    return None


@pytest.mark.parametrize(
    "page", [page for page in PAGES if EXAMPLE.search(text_of(page))], ids=lambda page: page.name
)
def test_the_examples_run(page, desk):
    text, variables, lacking = text_of(page), {"__name__": "__main__"}, []
    for example in EXAMPLE.finditer(text):
        language, code = example.groups()
        line = text.count("\n", 0, example.start(2))
        if language == "python":
            exec(compile("\n" * line + code, page, "exec"), variables)
        elif error := run_session(code, f"{page.name}:{line}"):
            lacking.append(error)
    if lacking:
        assert page.parent.name != "tutorials" and page.name != "README.md", "must work offline"
        pytest.skip(f"the other examples ran. {lacking[0]}")


def test_the_recipe_for_r_finds_the_true_r_and_stops_on_an_error(desk):
    if not shutil.which("Rscript"):
        pytest.skip("needs Rscript (Debian: r-base-core)")
    checks = """
        stopifnot(inherits(rt$date, "Date"), is.numeric(rt$q50))
        write.csv(rt, "rt.csv", row.names = FALSE)
        stopifnot(identical(unique(rtatlas("inspect", cbind(cases, region = "01"))$region), "01"))
        stopifnot(inherits(try(rtatlas("rt", cases, "--delay", "soon")), "try-error"))
    """
    recipe = "".join(blocks(DOCS / "coming-from-r.md", "r"))
    (desk / "recipe.R").write_text(recipe + checks, encoding="utf-8")
    done = subprocess.run(["Rscript", "recipe.R"], capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    settled = pd.read_csv("rt.csv").query("flag.isna()")
    # For a gamma generation time, R = (1 + growth × variance / mean) ** (mean² / variance).
    assert settled["q50"].median() == pytest.approx((1 + 0.05 * 4 / 5) ** (25 / 4), abs=0.03)


def test_the_flusight_submission_is_written(desk, shared, dataset, cli):
    """Copies of the hub's files stand in for its clone."""
    dataset("ilinet")
    ((_, *arguments),) = unrun_commands(DOCS / "hubs.md")
    for copy, place in {
        "reference/us_hubs/flusight-tasks.json": "flusight/hub-config/tasks.json",
        "reference/us_hubs/locations.csv": "flusight/auxiliary-data/locations.csv",
        "data/live/flusight-admissions.csv": arguments[1],
    }.items():
        Path(place).parent.mkdir(parents=True)
        shutil.copy(shared / copy, place)
    result = cli(*arguments)
    assert result.exit_code == 0, result.output
    (written,) = desk.glob("flusight/model-output/myteam-rtatlas/*-myteam-rtatlas.csv")
    assert pd.read_csv(written, dtype=str)["location"].nunique() == 53


def test_the_live_datasets_are_refreshed(desk, shared, cli, monkeypatch):
    """A server on loopback stands in for the publishers."""
    ((_, *arguments),) = unrun_commands(DOCS / "data.md")
    files = {f"/{copy.name}": copy.read_bytes() for copy in (shared / "data" / "live").iterdir()}
    with serving(files) as server:
        monkeypatch.setenv("RTATLAS_MIRROR", server.url)
        monkeypatch.setenv("RTATLAS_CACHE", str(desk))
        monkeypatch.delenv("RTATLAS_OFFLINE")
        monkeypatch.delenv("RTATLAS_DATA", raising=False)
        result = cli(*arguments, "--format", "csv")
    assert result.exit_code == 0, result.output
    statuses = pd.read_csv(io.StringIO(result.stdout), index_col="name")["status"]
    fresh = statuses.index[statuses.str.startswith("live, copy of")]
    assert set(fresh) == {name for name, one in DATASETS.items() if one.feed}


def test_no_command_escapes_the_tests():
    for page in PAGES:
        for words in unrun_commands(page):
            line = " ".join(words)
            assert any(re.match(known, line) for known in RUN_ELSEWHERE), f"{page.name}: {line}"
            command = main.get_command(None, words[1])
            command.make_parser(click.Context(command)).parse_args(words[2:])


def test_every_option_and_target_that_is_named_exists():
    commands = [main, *(main.get_command(None, name) for name in COMMANDS)]
    options = {"--help"} | {
        spelling
        for command in commands
        for option in command.params
        for spelling in (*option.opts, *option.secondary_opts)
    }
    targets = re.findall(r"^([\w-]+):", text_of(ROOT / "Makefile"), re.MULTILINE)
    # These pages also name the options of scripts and of other programs.
    mixed = {"cluster", "evidence", "hosting", "install", "performance"}
    for page in PAGES:
        text = text_of(page)
        assert set(re.findall(r"(?:`|^)make ([a-z][\w-]*)", text, re.MULTILINE)) <= set(targets)
        if page.stem not in mixed:
            spans = re.findall(r"`((?:--|rtatlas )[^`\n]*)`", text)
            assert set(re.findall(r"--[a-z][\w-]*", " ".join(spans))) <= options, page.name


@pytest.mark.parametrize("page", [*PAGES, ROOT / "data" / "README.md"], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in LINK.findall(text_of(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(target).lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", one).replace(" ", "-") for one in headings]


def test_the_api_page_has_every_public_name():
    listed = re.findall(r"^::: .*\.(\w+)$", text_of(DOCS / "api.md"), re.MULTILINE)
    assert set(listed) == set(rtatlas.__all__) - {"core", "__version__"}


def test_the_site_draws_formulas_and_loads_nothing_from_outside(tmp_path):
    pytest.importorskip("mkdocs")
    build = [sys.executable, "-m", "mkdocs", "build", "--site-dir", tmp_path]
    done = subprocess.run(build, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "<mfrac>" in text_of(tmp_path / "tutorials" / "first-wave.html")
    assert 'href="project/data/index.html"' in text_of(tmp_path / "data.html")
    api = text_of(tmp_path / "api.html")
    assert "language-pycon" in api and "<blockquote>" not in api and "`" not in api
    for page in tmp_path.rglob("*.html"):
        text = text_of(page)
        assert 'class="arithmatex"' not in text, page
        assert not re.search(r'<(link|script|img)\b[^>]*(href|src)="(https?:)?//', text), page
