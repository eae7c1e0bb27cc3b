"""The first `make run`, up to the start of the dashboard, against an earlier commit.

Each commit is cloned into a temporary folder and set up with empty caches of pip, uv and cargo, so
everything is fetched and compiled. Changes that are not committed do not count.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from harness import print_table

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "23695c2"
# Settings of this shell that would point the clone at another build or environment.
INHERITED = ("PYTHONPATH", "VIRTUAL_ENV", "PYO3_", "MAKE", "MFLAGS", "CARGO_TARGET", "CARGO_INCR")


def fresh_environment(folder: Path) -> dict[str, str]:
    """Empty caches, with the user's choice of registries."""
    settings = {name: value for name, value in os.environ.items() if not name.startswith(INHERITED)}
    own = str(Path(sys.prefix) / "bin") if sys.prefix != sys.base_prefix else None
    settings["PATH"] = os.pathsep.join(place for place in os.get_exec_path() if place != own)
    cargo = folder / "cargo"
    cargo.mkdir()
    usual = Path(os.environ.get("CARGO_HOME", Path.home() / ".cargo"))
    for file in usual.glob("config*"):
        (cargo / file.name).symlink_to(file)
    caches = {"PIP_CACHE_DIR": folder / "pip", "UV_CACHE_DIR": folder / "uv", "CARGO_HOME": cargo}
    return settings | {name: str(place) for name, place in caches.items()}


def megabytes(folder: Path) -> float:
    """Space on disk, in which a file with two names counts once."""
    files = {status.st_ino: status for status in map(Path.lstat, folder.rglob("*"))}
    return sum(status.st_blocks for status in files.values()) * 512 / 1e6


def processor_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def first_run(commit: str) -> tuple[float, float, float, float]:
    """Wall and processor seconds, and the megabytes of .venv and of target."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        clone, settings = folder / "rtatlas", fresh_environment(folder)
        subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, clone], check=True)
        subprocess.run(["git", "checkout", "--quiet", "--detach", commit], cwd=clone, check=True)
        python = Path(sys.base_prefix) / "bin" / f"python3.{sys.version_info.minor}"
        start, used = time.perf_counter(), processor_seconds()
        done = subprocess.run(
            ["make", "setup", f"PYTHON={python}"],
            cwd=clone,
            env=settings,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        if done.returncode:
            raise SystemExit(f"`make setup` failed at {commit}:\n{done.stdout}")
        wall, used = time.perf_counter() - start, processor_seconds() - used
        return wall, used, megabytes(clone / ".venv"), megabytes(clone / "target")


def resolved(commit: str) -> str:
    command = ["git", "rev-parse", "--quiet", "--verify", "--short", f"{commit}^{{commit}}"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"This checkout has no commit {commit}. --against names another.")
    return done.stdout.strip()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", default=RELEASE, metavar="COMMIT", help=f"default: {RELEASE}")
    commits = [resolved(parser.parse_args().against), resolved("HEAD")]
    runs = [first_run(commit) for commit in commits]
    print_table(
        f"The first set-up, on {os.cpu_count()} cores",
        ["Commit", "Seconds", "Ratio", "Processor seconds", ".venv, MB", "target, MB"],
        (
            [commit, wall, wall / runs[0][0], *rest]
            for commit, (wall, *rest) in zip(commits, runs, strict=True)
        ),
    )


if __name__ == "__main__":
    main()
