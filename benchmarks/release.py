"""Whole commands against an earlier commit, which is built for the purpose.

Both run on this environment's libraries, in turns. Times are medians.
"""

import argparse
import gzip
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

import rtatlas
from cluster import write_regions
from first_run import RELEASE, ROOT, resolved
from harness import parse_with_datasets, print_table
from rtatlas import core
from rtatlas.datasets import feeds, live

Environment = Mapping[str, str]
Timed = Callable[[Environment], float]

# Prints the median time of a call, after a first that loads the modules.
IN_PYTHON = """
import statistics, timeit, rtatlas
cases = rtatlas.load({dataset!r})
print(statistics.median(timeit.repeat(lambda: {call}, number=1, repeat={repeats} + 1)[1:]))
"""


def build(commit: str) -> Path:
    """A checkout of the commit with its kernel, which is kept for the next run."""
    folder = ROOT / "target" / f"release-{commit}"
    if not any(folder.glob("python/rtatlas/_core.*.so")):
        print(f"Building {commit} in {folder}.", file=sys.stderr)
        shutil.rmtree(folder, ignore_errors=True)
        subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, folder], check=True)
        subprocess.run(["git", "checkout", "--quiet", "--detach", commit], cwd=folder, check=True)
        maturin = [sys.executable, "-m", "maturin", "develop", "--release", "--locked"]
        settings = os.environ | {"VIRTUAL_ENV": sys.prefix}
        subprocess.run([*maturin, "--skip-install"], cwd=folder, env=settings, check=True)
    return folder


def published_admissions() -> bytes:
    """FluSight's file: the earlier commit may not know it as a dataset."""
    copy = live.copies("us-flu", feeds.US_FLU)[0][-1]
    content = copy.path.read_bytes()
    return gzip.decompress(content) if copy.day else content


def in_python(dataset: str, call: str, repeats: int, settings: Environment) -> float:
    program = IN_PYTHON.format(dataset=dataset, call=call, repeats=repeats)
    return float(subprocess.check_output([sys.executable, "-c", program], env=settings))


def from_the_shell(arguments: list[object], settings: Environment) -> float:
    command = [sys.executable, "-m", "rtatlas", *map(str, arguments)]
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        subprocess.run(command, cwd=folder, env=settings, capture_output=True, check=True)
        return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", default=RELEASE, metavar="COMMIT", help=f"default: {RELEASE}")
    parser.add_argument("--built", type=Path, metavar="FOLDER", help="a checkout of it, set up")
    parser.add_argument("--regions", type=int, default=3000)
    options = parse_with_datasets(parser, "europe-2020", "europe-2021", "us-flu")
    earlier = options.built or build(resolved(options.against))
    packages = [earlier.resolve() / "python", Path(rtatlas.__file__).parents[1]]
    # Without stored bytecode, start-up would hide every other difference.
    usual = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    both = [usual | {"PYTHONPATH": str(package)} for package in packages]

    with tempfile.TemporaryDirectory() as folder:
        many, weekly = Path(folder) / "regions.csv", Path(folder) / feeds.US_FLU.file
        weekly.write_bytes(published_admissions())
        write_regions(many, options.regions)
        fit = partial(in_python, "europe-2020")
        works: dict[str, tuple[Timed, int]] = {
            "51 countries, in Python": (partial(fit, "rtatlas.fit(cases)", 3), 3),
            "The same from the shell, into a run folder": (
                partial(from_the_shell, ["fit", "europe-2020", "--out", "run"]),
                7,
            ),
            "Switzerland, in Python": (partial(fit, "rtatlas.fit(cases, regions='CH')", 25), 3),
            f"rt on {weekly.name}, from the shell": (partial(from_the_shell, ["rt", weekly]), 5),
            "R of europe-2021, in Python": (
                partial(in_python, "europe-2021", "rtatlas.estimate_rt(cases)", 1),
                3,
            ),
            f"{options.regions:,} regions into a run folder": (
                partial(from_the_shell, ["fit", many, "--samples", 1000, "--out", "run"]),
                1,
            ),
        }
        rows = []
        for name, (timed, turns) in works.items():
            times = [[timed(settings) for settings in both] for _ in range(turns)]
            before, now = map(statistics.median, zip(*times, strict=True))
            rows.append([name, before, now, before / now])
    print_table(
        f"On {os.cpu_count()} cores, with {core.instruction_sets()[0]}",
        ["Work", f"Seconds at {options.against}", "Seconds now", "Times as fast"],
        rows,
    )


if __name__ == "__main__":
    main()
