"""The steps of `make setup` in scripts/, each on a small stand-in."""

import os
import subprocess
import sys
from pathlib import Path

SCRIPTS = Path(__file__).resolve().parents[2] / "scripts"


def run(script, *arguments, **environment):
    command = [sys.executable, SCRIPTS / script, *arguments]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)


def write(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(content)


def test_slimming_removes_only_what_is_unused(tmp_path):
    libraries = tmp_path / "lib" / "python3.11" / "site-packages"
    large = "a" * 1_000_000
    kept = dict.fromkeys(["pandas/testing.py", "numpy/tests/x.py", "pydeck/x.map"], "")
    kept |= dict.fromkeys(
        ["pydeck/x.js", "other/x.js", "numpy.libs/f.so.5", "scipy.libs/f.so.5"], large
    )
    kept["other/y.js"] = large[:-1] + "b"
    write(
        libraries,
        kept | {"pandas/io/tests/x.py": "", "pydeck/x.js.map": "", "pyarrow/_flight.so": ""},
    )
    for _ in range(2):
        assert run("slim.py", tmp_path).returncode == 0
    found = {path.relative_to(libraries).as_posix(): path for path in libraries.rglob("*.*")}
    assert {name: path.read_text() for name, path in found.items() if path.is_file()} == kept
    assert found["pydeck/x.js"].samefile(found["other/x.js"])
    assert not found["numpy.libs/f.so.5"].samefile(found["scipy.libs/f.so.5"])


def test_only_what_the_sources_import_is_compiled_even_where_bytecode_is_off(tmp_path):
    write(
        tmp_path / "libraries",
        dict.fromkeys(["a/__init__.py", "a/b.py", "a/unused.py", "c.py"], ""),
    )
    source = "import absent, own.x\ndef later():\n    from a import b\n    from c import name\n"
    write(tmp_path / "sources", {"own/x.py": source})
    settings = {"PYTHONPATH": str(tmp_path / "libraries"), "PYTHONDONTWRITEBYTECODE": "1"}
    assert run("precompile.py", tmp_path / "sources", **settings).returncode == 0
    compiled = {path.name.partition(".")[0] for path in tmp_path.rglob("*.pyc")}
    assert compiled == {"__init__", "b", "c"}


def test_progress_hides_the_routine_and_keeps_an_error_and_its_status():
    said = (
        "   Compiling faer v0.24\n    Building [=>  ] 3/9: faer\rerror: no linker\n  --> lib.rs\n"
    )
    done = run("progress.py", sys.executable, "-c", f"print({said!r}); raise SystemExit(101)")
    assert (done.returncode, done.stdout + done.stderr) == (101, "error: no linker\n  --> lib.rs\n")
