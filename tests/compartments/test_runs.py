"""Run folders survive kills, full disks, damage and later versions."""

import gc
import json
import shutil
import subprocess
import sys
import tracemalloc
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import rtatlas
from compartments.outbreaks import cases, estimates, outbreak, series
from rtatlas.compartments.runs import folder
from rtatlas.compartments.runs.draw_files import read_checkpoint
from rtatlas.compartments.runs.records import fit_record, read_fit
from rtatlas.notes.interfaces import Interface
from rtatlas.notes.message import worded
from rtatlas.storage.migrations import VERSION
from storage.samples import full_series, plain

VERSION_1 = Path(__file__).parent / "run-version-1"
VERSION_1_INTERRUPTED = Path(__file__).parent / "run-version-1-interrupted"
VERSION_2 = Path(__file__).parent / "run-version-2"
NAMES = ("A", "=1+1", "../x", "NA")


@pytest.fixture(scope="module")
def data():
    fitted = (outbreak(region=name, seed=seed, days=50) for seed, name in enumerate(NAMES))
    return cases(series([0] * 20, region="none"), *fitted)


@pytest.fixture(scope="module")
def fit(data):
    return rtatlas.fit(data, samples=200)


def assert_same(one, other):
    for table in ("summary", "diagnostics", "draws", "priors", "predict"):
        pd.testing.assert_frame_equal(
            getattr(one, table)(), getattr(other, table)(), check_exact=True
        )
    assert one.settings == other.settings
    assert plain(one.cases) == plain(other.cases)
    assert plain(one.notes) == plain(other.notes)


def two_waves():
    """The cases of the stored interrupted run. The first region fails several checks."""
    wave = [200, 400, 800, 400, 200, 50, 10, 5, 5]
    return cases(series(wave * 2, days=7), series(wave[::-1], days=7, region="B"))


def with_deaths(data):
    deaths = (replace(one, measure="deaths") for one in data.values())
    return cases(
        *(replace(one, others=(more,)) for one, more in zip(data.values(), deaths, strict=True))
    )


def contents(path):
    return {file.name: file.read_bytes() for file in path.iterdir()}


@pytest.mark.parametrize("held", [0, 10**6])
def test_a_run_reads_back_whole(data, fit, tmp_path, monkeypatch, held):
    monkeypatch.setattr(folder, "_DRAWS_HELD", held)
    assert_same(rtatlas.fit(data, samples=200, out=tmp_path / "streamed"), fit)
    assert_same(rtatlas.open_run(tmp_path / "streamed"), fit)
    rtatlas.open_run(tmp_path / "streamed").save(tmp_path / "saved")
    assert contents(tmp_path / "saved") == contents(tmp_path / "streamed")
    pd.testing.assert_frame_equal(pd.read_parquet(tmp_path / "saved/draws.parquet"), fit.draws())
    assert "\n'=1+1,r0," in (tmp_path / "saved/summary.csv").read_text()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["saved", "streamed"]


def test_streams_revisions_and_notes_read_back(tmp_path):
    fit = rtatlas.fit(cases(full_series(), two_waves()["A"]), samples=100, out=tmp_path)
    assert any(note.remedy for note in fit.notes)
    assert_same(rtatlas.open_run(tmp_path), fit)


def test_regions_with_different_columns_read_back(tmp_path):
    two = {"k_int": 0.6, "t_int": 18, "k_int_2": 0.4, "t_int_2": 48}
    data = cases(outbreak(), outbreak(parameters=two, region="B"))
    fit = rtatlas.fit(data, ramps="auto", samples=300, out=tmp_path)
    assert list(fit.diagnostics()["ramps"]) == [1, 2]
    assert_same(rtatlas.open_run(tmp_path), fit)


def test_a_killed_run_resumes_to_the_same_draws(fit, tmp_path):
    fit.save(tmp_path / "whole")
    script = """
import os, sys, rtatlas
seen = []
def die(one):
    seen.extend(one.regions)
    if len(seen) == 3:
        os._exit(9)
cases = rtatlas.open_run(sys.argv[1]).cases
rtatlas.fit(cases, samples=200, out=sys.argv[2], on_region=die)
"""
    out = tmp_path / "killed"
    assert subprocess.run([sys.executable, "-c", script, tmp_path / "whole", out]).returncode == 9
    with pytest.raises(rtatlas.StorageError, match="did not finish"):
        rtatlas.open_run(out)
    checkpoints = sorted(out.glob("*/*.npz"))
    assert len(checkpoints) == 3
    checkpoints[0].write_bytes(checkpoints[0].read_bytes()[:-500])

    shares = []
    rtatlas.fit(fit.cases, samples=200, out=out, progress=shares.append)
    assert shares[0] >= 2 / 5
    assert contents(out) == contents(tmp_path / "whole")


def test_a_finished_run_is_reused_and_another_is_kept(data, fit, tmp_path):
    fit.save(tmp_path)
    before, written = contents(tmp_path), (tmp_path / "draws.parquet").stat().st_mtime_ns
    assert_same(rtatlas.fit(data, samples=200, out=tmp_path), fit)
    assert (tmp_path / "draws.parquet").stat().st_mtime_ns == written
    with pytest.raises(rtatlas.InputError, match=r"seed 1, not 2.*overwrite=True") as refused:
        rtatlas.fit(data, samples=200, seed=2, out=tmp_path)
    assert worded(refused.value, Interface.COMMAND_LINE).endswith("with --overwrite.")
    with pytest.raises(rtatlas.InputError, match="other regions or counts"):
        fit.select("A").save(tmp_path)
    assert contents(tmp_path) == before

    (tmp_path / "notes.txt").write_text("mine")
    fit.select("A").save(tmp_path, overwrite=True)
    assert rtatlas.open_run(tmp_path).regions == ["A"]
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_an_interrupted_replacement_leaves_the_old_run(data, fit, tmp_path):
    def interrupt(_):
        raise KeyboardInterrupt

    fit.save(tmp_path)
    with pytest.raises(KeyboardInterrupt):
        rtatlas.fit(data, samples=200, seed=2, out=tmp_path, overwrite=True, on_region=interrupt)
    assert_same(rtatlas.open_run(tmp_path), fit)


@pytest.mark.parametrize("name", ["summary.csv", "run.json", "thesis.tex"])
def test_other_content_is_never_overwritten(fit, tmp_path, name):
    (tmp_path / name).write_text('{"mine": true}')
    for path in (tmp_path, tmp_path / name):
        with pytest.raises(rtatlas.InputError, match="new"):
            fit.save(path, overwrite=True)
    assert contents(tmp_path) == {name: b'{"mine": true}'}


@pytest.mark.parametrize("name", ["run.json", "draws.parquet", "cases.jsonl", "regions.jsonl"])
@pytest.mark.parametrize("damage", ["cut", "altered"])
def test_a_damaged_file_is_named(fit, tmp_path, name, damage):
    fit.save(tmp_path)
    content = (tmp_path / name).read_bytes()
    cut, altered = content[: len(content) // 2], bytearray(content)
    # A digit of a date keeps a text file readable. Any byte of the draws will do.
    altered[content.index(b"20") + 1 if "json" in name else len(cut)] ^= 1
    (tmp_path / name).write_bytes(cut if damage == "cut" else altered)
    with pytest.raises(rtatlas.StorageError, match=f"{name} is damaged"):
        rtatlas.open_run(tmp_path)


def test_repeating_a_fit_mends_its_damaged_run(fit, tmp_path):
    fit.save(tmp_path)
    (tmp_path / "draws.parquet").unlink()
    rtatlas.fit(fit.cases, samples=200, out=tmp_path)
    assert_same(rtatlas.open_run(tmp_path), fit)


@pytest.mark.parametrize("limit", [100, 10_000, 50_000])
def test_a_full_disk_is_a_clear_error_and_the_run_resumes(fit, tmp_path, limit):
    """The limits stop the manifest, a checkpoint and the final draws."""
    resource = pytest.importorskip("resource")
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, usual[1]))
    try:
        with pytest.raises(rtatlas.StorageError, match="Free some space"):
            rtatlas.fit(fit.cases, samples=200, out=tmp_path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert not (tmp_path / "summary.csv").exists()
    assert_same(rtatlas.fit(fit.cases, samples=200, out=tmp_path), fit)


def test_a_large_run_holds_no_draws(tmp_path, monkeypatch):
    monkeypatch.setattr(folder, "_DRAWS_HELD", 0)
    one = outbreak(days=20)
    many = cases(*(replace(one, region=str(number)) for number in range(20)))
    rtatlas.fit(cases(one), samples=100, out=tmp_path / "imports")
    tracemalloc.start()
    try:
        fit = rtatlas.fit(many, samples=5000, out=tmp_path / "run")
        gc.collect()
        held, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    size = (tmp_path / "run/draws.parquet").stat().st_size
    assert held < size / 10
    assert peak < size / 2
    shutil.rmtree(tmp_path / "run")
    with pytest.raises(rtatlas.StorageError, match="changed or gone"):
        fit.draws("3")


def test_version_1_still_opens():
    """Never regenerate this run: it stands for those that users already have."""
    fit = rtatlas.open_run(VERSION_1)
    stored = pd.read_csv(VERSION_1 / "summary.csv").set_index("parameter")
    assert list(estimates(fit)["mean"]) == pytest.approx(list(stored["mean"]))
    assert fit.draws()["r0"].mean() == pytest.approx(stored.loc["r0", "mean"])
    assert list(fit.diagnostics()["status"]) == ["ok", "skipped"]
    daily = fit.predict(0).query("quantity == 'daily'")
    assert daily["observed"].between(daily["q05"], daily["q95"]).mean() > 0.8


@pytest.mark.parametrize("stored", [VERSION_1, VERSION_2])
def test_a_stored_run_gives_its_tables_again_when_saved_anew(stored, tmp_path):
    rtatlas.open_run(stored).save(tmp_path)
    assert json.loads((tmp_path / "run.json").read_text())["format_version"] == VERSION
    assert_same(rtatlas.open_run(tmp_path), rtatlas.open_run(stored))
    for name in ("summary.csv", "diagnostics.csv"):
        old = pd.read_csv(stored / name)
        pd.testing.assert_frame_equal(pd.read_csv(tmp_path / name)[old.columns], old)


@pytest.mark.parametrize(
    ("status", "message", "checks"),
    [
        ("ok", "", []),
        ("ok", "R is probably still changing.", []),
        ("warning", "Several waves. Try --ramps auto. {odd}", ["waves"]),
        ("warning", "One. Two. Three.", ["convergence", "waves", "misfit"]),
        ("skipped", "No cases were reported.", []),
        ("failed", "No draw has a likelihood.", []),
    ],
)
def test_a_verdict_of_version_1_comes_back_exactly(fit, status, message, checks):
    old = {"region": "A", "status": status, "message": message, "checks": checks}
    first = read_fit(old | {"summary": {}, "statistics": {}, "problem": None}, fit.settings, 1)
    again = read_fit(json.loads(json.dumps(fit_record(first))), fit.settings, VERSION)
    for one in (first, again):
        assert (one.status, one.message, list(one.checks)) == (status, message, checks)
        # The words must show at the region's severity, or a warning would pass for a note.
        shown = [note.severity for note in one.notes if note]
        assert shown == ["note" if status == "ok" else status] * bool(message)


def test_its_command_reopens_a_run_of_version_1(tmp_path):
    shutil.copytree(VERSION_1, tmp_path, dirs_exist_ok=True)
    stored = rtatlas.open_run(VERSION_1)
    fit = rtatlas.fit(with_deaths(stored.cases), samples=100, out=tmp_path)
    pd.testing.assert_frame_equal(fit.draws(), stored.draws(), check_exact=True)
    assert contents(tmp_path) == contents(VERSION_1)


def test_its_command_resumes_a_run_of_version_1(tmp_path):
    """Never regenerate this run either. It stopped after the first of its two regions."""
    shutil.copytree(VERSION_1_INTERRUPTED, tmp_path, dirs_exist_ok=True)
    record, draws = read_checkpoint(tmp_path / ".rtatlas-partial/0.npz")
    shares = []
    rtatlas.fit(with_deaths(two_waves()), samples=100, out=tmp_path, progress=shares.append)
    assert shares[0] >= 1 / 2
    fit = rtatlas.open_run(tmp_path)
    assert fit.regions == ["A", "B"]
    assert fit.draws("A")["r0"].tolist() == draws["r0"].tolist()
    verdict = fit.diagnostics().iloc[0]
    assert (verdict["status"], verdict["message"]) == ("warning", record["message"])
    assert verdict["checks"].split() == record["checks"]
    assert len(record["checks"]) > 1


def test_version_2_still_opens():
    """Never regenerate this run."""
    fit = rtatlas.open_run(VERSION_2)
    assert list(fit.diagnostics()["status"]) == ["skipped", "warning"]
    assert fit.cases["CH"].streams["deaths"].ledger.cases.tolist() == [0, 1, 0, 2]
    assert fit.cases["CH"].revisions.counts[:3].tolist() == [4, 5, 0.1]
    (waves,) = (note for note in fit.notes if note.code == "waves")
    assert (waves.region, waves.severity) == ("A", "warning")
    assert any("--ramps auto" in note.worded(Interface.COMMAND_LINE) for note in fit.notes)


def test_a_later_format_asks_for_an_upgrade_and_is_not_taken_for_damage(fit, tmp_path):
    fit.save(tmp_path)
    manifest = json.loads((tmp_path / "run.json").read_text())
    (tmp_path / "run.json").write_text(json.dumps(manifest | {"format_version": VERSION + 1}))
    before = contents(tmp_path)
    for use in (rtatlas.open_run, fit.save):
        with pytest.raises(rtatlas.StorageError, match="Upgrade"):
            use(tmp_path)
    assert contents(tmp_path) == before
