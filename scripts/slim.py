"""Frees the space in a virtual environment that neither rtatlas nor an analysis uses.

The libraries' own test suites, their JavaScript source maps and Arrow Flight go, and large files
that were installed twice become one file with two names.
"""

import filecmp
import shutil
import sys
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations
from pathlib import Path

# Not NumPy, whose `testing` imports from its tests, nor rdata, which offers its test files.
WITH_TEST_SUITES = ("pandas", "pyarrow", "scipy", "shapely", "xarray")
# Flight is a framework for data servers, and a part that PyArrow is made to work without.
UNUSED = ("*.js.map", "pyarrow/lib*_flight.*", "pyarrow/_flight.*")
LARGE_BYTES = 1_000_000


def files_in(environment: Path) -> Iterator[Path]:
    """Leaves out environments within this one, such as that of `make test-lowest`."""
    for folder in ("lib", "share"):
        for path in (environment / folder).rglob("*"):
            if path.is_file() and not path.is_symlink():
                yield path


def slim(environment: Path) -> None:
    for library in WITH_TEST_SUITES:
        for suite in list(environment.glob(f"lib/*/site-packages/{library}/**/tests")):
            if suite.is_dir():
                shutil.rmtree(suite)
    by_size = defaultdict[int, list[Path]](list)
    for path in list(files_in(environment)):
        if any(map(path.match, UNUSED)):
            path.unlink()
        elif (size := path.stat().st_size) >= LARGE_BYTES:
            by_size[size].append(path)
    for paths in by_size.values():
        for first, second in combinations(paths, 2):
            # The loader takes two names of one file for one library, so those of different
            # packages stay apart.
            shared = ".so" not in first.suffixes or first.parent == second.parent
            if shared and not first.samefile(second) and filecmp.cmp(first, second, shallow=False):
                link = second.with_name(f"{second.name}.link")
                with suppress(OSError):  # some file systems have no hard links
                    link.hardlink_to(first)
                    link.replace(second)


if __name__ == "__main__":
    slim(Path(sys.argv[1]))
