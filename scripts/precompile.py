"""Stores the bytecode of the libraries that the sources in the given folders import.

Where PYTHONDONTWRITEBYTECODE is set, Python would translate them again at every start. Importing
them compiles only the modules in use, in a fraction of the time and space that all would take.
"""

import ast
import compileall
import importlib
import sys
import warnings
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

# It imports a country's module when it is asked for, so all of it is compiled.
WHOLE = "holidays"


def imported_by(source: Path) -> Iterator[str]:
    """Also inside functions. The `b` of `from a import b` may be a module, so `a.b` is named."""
    for node in ast.walk(ast.parse(source.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def precompile(folders: list[Path]) -> None:
    sources = [source for folder in folders for source in folder.rglob("*.py")]
    own = {path.stem for folder in folders for path in folder.iterdir()}
    names = {name for source in sources for name in imported_by(source)}
    sys.dont_write_bytecode = False
    warnings.simplefilter("ignore")
    for name in sorted(names):
        if name.partition(".")[0] not in own:
            with suppress(ImportError):  # an extra that is not installed, or no module at all
                importlib.import_module(name)
    if WHOLE in sys.modules:
        compileall.compile_dir(sys.modules[WHOLE].__path__[0], quiet=1)


if __name__ == "__main__":
    precompile([Path(folder) for folder in sys.argv[1:]])
