"""What a command loads decides how soon it answers."""

import json
import subprocess
import sys

import pytest

import rtatlas
from rtatlas.cli import COMMANDS

HEAVY = {
    *("altair", "arviz", "dask", "distributed", "holidays", "jinja2", "matplotlib", "pandas"),
    *("pooch", "pyarrow", "pydeck", "python_calamine", "rdata", "requests", "scipy", "shapely"),
    *("scipy.linalg", "scipy.optimize", "scipy.stats", "streamlit", "tqdm", "vl_convert"),
    *("xarray", "xlsxwriter"),
}
TABLES = {"pandas", "pyarrow"}
SCRIPT = """
import json, sys
from rtatlas.cli import main
for arguments in json.loads(sys.argv[1]):
    assert not main(arguments, standalone_mode=False)
print(json.dumps(list(sys.modules)))
"""


def loaded(*commands, folder=None):
    command = [sys.executable, "-c", SCRIPT, json.dumps(commands)]
    done = subprocess.run(command, capture_output=True, cwd=folder)
    assert done.returncode == 0, done.stderr
    return set(json.loads(done.stdout.splitlines()[-1]))


def test_help_loads_no_heavy_library():
    # The help of `datasets` lists them, and the registry holds their readers.
    commands = ([name, "--help"] for name in COMMANDS if name != "datasets")
    assert not HEAVY & loaded(["--help"], *commands)


@pytest.mark.parametrize(
    ("command", "needed", "unused"),
    [
        ("inspect cases.csv", TABLES, "rtatlas.rt.result"),
        ("fit cases.csv --samples 100 --out run", TABLES, "rtatlas.rt.result"),
        ("fit europe-simulated --region CH --samples 100", TABLES, "rtatlas.reading.api"),
        ("rt cases.csv", TABLES, "rtatlas.compartments"),
        ("forecast cases.csv", TABLES | {"scipy", "scipy.linalg"}, "rtatlas.compartments"),
    ],
)
def test_a_command_loads_only_what_it_needs(command, needed, unused, tmp_path):
    outbreak = rtatlas.simulate("sir-ramp", {"r0": 2.5, "dispersion": 50})
    outbreak[["date", "cases", "population"]].to_csv(tmp_path / "cases.csv", index=False)
    modules = loaded(command.split(), folder=tmp_path)
    assert modules & HEAVY <= needed
    assert unused not in modules
