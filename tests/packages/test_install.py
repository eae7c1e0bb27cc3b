"""The built packages, each installed in a clean environment outside the checkout."""

import os
import re
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

import pytest

from packages.trials import TRIALS, Command, commands_in

pytestmark = pytest.mark.install

ROOT = Path(__file__).resolve().parents[2]
PRIVATE = re.compile(r"secrets|\.env$|\.pem$|\.key$|__pycache__|uw-hgis|jhu-|apple-|eurocontrol")


def built(pattern):
    found = list((ROOT / "dist").glob(pattern))
    assert len(found) == 1, f"dist/ holds {len(found)} of {pattern}; run make packages"
    return found[0]


def tracked(*folders):
    return set(subprocess.check_output(["git", "ls-files", *folders], cwd=ROOT, text=True).split())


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
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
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

    names = commands_in(subprocess.check_output([scripts / "rtatlas", "--help"], text=True))
    assert sorted(names) == sorted(TRIALS)
    for name, trial in TRIALS.items():
        trial(Command(scripts, name))
