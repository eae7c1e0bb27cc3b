"""Draws on disk: a checkpoint for each finished region, and one Parquet file for a finished run."""

import json
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from rtatlas.compartments.fitting.derived import Columns
from rtatlas.compartments.fitting.outcome import RegionFit
from rtatlas.errors import StorageError
from rtatlas.storage.files import Record
from rtatlas.storage.snapshot import LaterFile

# What NumPy and zipfile raise on a file that is cut short or altered.
_UNREADABLE = (OSError, ValueError, KeyError, EOFError, NotImplementedError, zipfile.BadZipFile)


def write_checkpoint(path: Path, record: Record, columns: Columns) -> None:
    """A zip of plain arrays. Its checksums reveal a write that was cut short."""
    header = json.dumps({**record, "columns": list(columns)}).encode()
    np.savez(path, header=np.frombuffer(header, np.uint8), draws=np.array(list(columns.values())))


def read_checkpoint(path: Path) -> tuple[Record, Columns] | None:
    """None if it is missing or damaged."""
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
            record = json.loads(arrays["header"].tobytes())
            return record, dict(zip(record["columns"], arrays["draws"], strict=True))
    except _UNREADABLE:
        return None


def checkpoint_draws(path: Path, names: Sequence[str]) -> Columns:
    """The draws of a checkpoint that this process has written or read, and so knows the form of."""
    try:
        with zipfile.ZipFile(path) as archive:
            content = archive.read("draws.npy")
        # Version 1 of NumPy's format gives the length of its header in bytes 8 and 9.
        start = 10 + int.from_bytes(content[8:10], "little")
        draws = np.frombuffer(content, np.float64, offset=start).reshape(len(names), -1)
    except _UNREADABLE:
        raise StorageError(
            f"{path} was removed or damaged during the run. Run it again to resume."
        ) from None
    return dict(zip(names, draws, strict=True))


def column_names(fit: RegionFit) -> list[str]:
    """The columns of a region's draws, known without reading them."""
    if fit.problem is None:
        return []
    return list(dict.fromkeys([*fit.problem.names, *fit.summary, "log_likelihood"]))


def write_draws(file: BinaryIO, fits: Sequence[RegionFit]) -> None:
    """A row group for each region that has draws, so that only one is ever in memory."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    names = list(dict.fromkeys(name for fit in fits for name in column_names(fit)))
    schema = pa.schema([("region", pa.string()), *((name, pa.float64()) for name in names)])
    # Random digits do not compress; a dictionary shrinks the columns that are constant.
    problems = [fit.problem for fit in fits if fit.problem]
    constant = {name for one in problems for name, prior in one.priors.items() if prior.is_fixed}
    with pq.ParquetWriter(
        file,
        schema,
        compression="none",
        use_dictionary=["region", *sorted(constant)],
        write_statistics=["region"],
    ) as writer:
        for fit in fits:
            if fit.problem:
                columns = fit.posterior()[1]
                size = len(columns["r0"])
                arrays = [columns[n] if n in columns else pa.nulls(size, "f8") for n in names]
                group = pa.Table.from_arrays([pa.repeat(fit.region, size), *arrays], schema=schema)
                writer.write_table(group, row_group_size=size)


def read_metadata(file: BinaryIO) -> Any:
    import pyarrow.parquet as pq

    return pq.read_metadata(file)


def read_draws(file: BinaryIO, metadata: Any, group: int, names: list[str]) -> Columns:
    import pyarrow.parquet as pq

    reader = pq.ParquetFile(file, metadata=metadata)
    table = reader.read_row_group(group, columns=names, use_threads=False)
    return {name: table[name].to_numpy() for name in names}


def read_draws_later(later: LaterFile, metadata: Any, group: int, names: list[str]) -> Columns:
    with later.open() as file:
        return read_draws(file, metadata, group, names)
