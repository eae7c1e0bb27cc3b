"""A fit in a run folder: claimed before the work starts, with a checkpoint for each region."""

import hashlib
import json
import os
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import BinaryIO, Self

from rtatlas import __version__
from rtatlas.compartments.fit_tables import diagnostics_table, summary_table
from rtatlas.compartments.fitting.outcome import RegionFit
from rtatlas.compartments.models.local import local_record, local_settings
from rtatlas.compartments.models.settings import Settings
from rtatlas.compartments.runs import draw_files
from rtatlas.compartments.runs.records import fit_record, read_fit
from rtatlas.data.collection import Cases
from rtatlas.data.series import alone
from rtatlas.errors import InputError, StorageError
from rtatlas.notes.message import Message
from rtatlas.storage.commit import PARTIAL, begin, commit, is_settled, settle, writing
from rtatlas.storage.files import Record, Writer, lines_writer, text_writer
from rtatlas.storage.lock import locked
from rtatlas.storage.migrations import VERSION, require_known
from rtatlas.storage.records import read_cases, series_record, source_record
from rtatlas.storage.snapshot import LaterFile, Snapshot, existing_manifest, snapshot
from rtatlas.text import table_csv

_CASES, _REGIONS, _DRAWS = "cases.jsonl", "regions.jsonl", "draws.parquet"
# What `read_run` needs. The two CSV files are for people, who may well save them anew.
_STORED = (_CASES, _REGIONS, _DRAWS)
_TABLES = ("summary.csv", "diagnostics.csv")
# The draws of a run of up to this many stay in memory (about 60 MB); others are read when needed.
_DRAWS_HELD = 500_000

# A run of this release or a later one is reopened or continued. Raise it when the same settings
# come to mean another posterior.
_EARLIEST_CONTINUED = "0.1.0"


class RunFolder:
    """The writing side, for one combination of cases and settings. `with` holds the lock."""

    def __init__(
        self, path: str | os.PathLike[str], cases: Cases, settings: Settings, *, overwrite: bool
    ) -> None:
        self.path = Path(path).expanduser()
        self.finished: list[RegionFit] | None = None
        """The fits, if the folder already holds this very run, finished and sound."""
        self._cases, self._settings, self._overwrite = cases, settings, overwrite
        self._numbers = {region: number for number, region in enumerate(cases)}
        self._hold = _small(cases, settings)
        # What a fit does not read does not tell two runs apart.
        read = (replace(alone(one), disease=None, event=None) for one in cases.values())
        counts = [one.fingerprint for one in read]
        content: list[object] = [_EARLIEST_CONTINUED, settings.record(), counts]
        own = [local_record(one, settings) for one in local_settings(settings, cases).values()]
        if any(own):
            content.append(own)
        if name := settings.second_stream:
            seconds = (one.streams.get(name) for one in cases.values())
            content.append([one and alone(one).fingerprint for one in seconds])
        self._identity = hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()

    def __enter__(self) -> Self:
        with ExitStack() as held, writing(self.path):
            # Whatever can be decided without the lock leaves the folder untouched, even if it is
            # read-only or not ours.
            manifest = existing_manifest(self.path)
            if manifest and manifest.get("complete") and is_settled(self.path):
                self._consider(manifest)
            if self.finished is None:
                held.enter_context(locked(self.path))
                self._claim()
            self._held = held.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._held.close()

    def resume(self, region: str) -> RegionFit | None:
        """The region's fit, if an interrupted run left a sound checkpoint of it."""
        found = draw_files.read_checkpoint(self._checkpoint(region))
        if found is None or found[0].get("identity") != self._identity:
            return None
        record, draws = found
        fit = read_fit(record, self._settings, record.get("format_version", 1))
        return self._lighten(replace(fit, draws=draws))

    def keep(self, fit: RegionFit) -> RegionFit:
        """Writes a checkpoint. In a large run, the fit that is returned holds no draws."""
        if fit.problem is None:
            return fit
        record = {**fit_record(fit), "identity": self._identity, "format_version": VERSION}
        with writing(self.path):
            draw_files.write_checkpoint(self._checkpoint(fit.region), record, fit.posterior()[1])
        return self._lighten(fit)

    def finish(self, fits: Sequence[RegionFit]) -> list[RegionFit]:
        """Writes the final files, and returns fits that no longer need the checkpoints."""
        writers: dict[str, Writer] = {
            _CASES: lines_writer(map(series_record, self._cases.values())),
            _REGIONS: lines_writer(map(fit_record, fits)),
            _DRAWS: partial(draw_files.write_draws, fits=fits),
            "summary.csv": text_writer(table_csv(summary_table(fits))),
            "diagnostics.csv": text_writer(table_csv(diagnostics_table(fits, self._cases))),
        }
        with writing(self.path):
            checksums = commit(self.path, self._description(), writers)
            if self._hold:
                return list(fits)
            with (self.path / _DRAWS).open("rb") as file:
                return _with_draws(fits, self.path, file, checksums[_DRAWS], hold=False)

    def _claim(self) -> None:
        settle(self.path)
        manifest = existing_manifest(self.path)
        if manifest:
            self._consider(manifest)
        if self.finished is None:
            (self.path / PARTIAL).mkdir(exist_ok=True)
            # A finished run stays readable until its replacement is ready.
            if not (manifest and manifest.get("complete")):
                begin(self.path, self._description())

    def _consider(self, manifest: Record) -> None:
        """Refuses to replace another run unasked, and reads this very one if it is finished."""
        if self._overwrite:
            return
        if manifest.get("identity") != self._identity:
            raise InputError(
                Message(
                    "{path} holds another run ({difference}). Choose another folder, or replace "
                    "that run with {overwrite=True}.",
                    path=self.path,
                    difference=self._difference(manifest),
                )
            )
        require_known(manifest.get("format_version"), str(self.path))
        # An unfinished or damaged copy of this very run is mended by running it again.
        with suppress(StorageError), snapshot(self.path, _STORED + _TABLES) as run:
            if run.manifest["identity"] == self._identity:
                self.finished = _read_fits(run, self.path, self._settings, hold=self._hold)

    def _checkpoint(self, region: str) -> Path:
        return self.path / PARTIAL / f"{self._numbers[region]}.npz"

    def _lighten(self, fit: RegionFit) -> RegionFit:
        if self._hold:
            return fit
        where = self._checkpoint(fit.region), list(fit.posterior()[1])
        return replace(fit, draws=partial(draw_files.checkpoint_draws, *where))

    def _difference(self, manifest: Record) -> str:
        theirs, ours = manifest.get("settings", {}), self._settings.record()
        changed = [
            "another covariate"
            if name == "covariate"
            else f"{name} {theirs.get(name)}, not {ours.get(name)}"
            for name in ours | theirs
            if theirs.get(name) != ours.get(name)
        ]
        version = manifest.get("package_version")
        maker = "" if version == __version__ else f"; made by rtatlas {version}"
        return ("; ".join(changed) or "other regions or counts") + maker

    def _description(self) -> Record:
        return {
            "identity": self._identity,
            "model": self._settings.model,
            "seed": self._settings.seed,
            "settings": self._settings.record(),
            "data": source_record(self._cases) | {"regions": self._cases.regions},
        }


def read_run(path: Path) -> tuple[Cases, Settings, list[RegionFit]]:
    with snapshot(path, _STORED) as run:
        settings, series = Settings(**run.manifest["settings"]), map(json.loads, run.files[_CASES])
        cases = read_cases(run.manifest["data"], series, run.manifest["format_version"])
        return cases, settings, _read_fits(run, path, settings, hold=_small(cases, settings))


def _read_fits(run: Snapshot, path: Path, settings: Settings, *, hold: bool) -> list[RegionFit]:
    version = run.manifest["format_version"]
    fits = [read_fit(json.loads(line), settings, version) for line in run.files[_REGIONS]]
    return _with_draws(fits, path, run.files[_DRAWS], run.manifest["sha256"][_DRAWS], hold=hold)


def _with_draws(
    fits: Sequence[RegionFit], path: Path, file: BinaryIO, sha256: str, *, hold: bool
) -> list[RegionFit]:
    metadata, later = draw_files.read_metadata(file), LaterFile(path, _DRAWS, sha256, file)
    attached, group = [], 0
    for fit in fits:
        if fit.problem:
            where = metadata, group, draw_files.column_names(fit)
            if hold:
                fit = replace(fit, draws=draw_files.read_draws(file, *where))
            else:
                fit = replace(fit, draws=partial(draw_files.read_draws_later, later, *where))
            group += 1
        attached.append(fit)
    return attached


def _small(cases: Cases, settings: Settings) -> bool:
    # A walk has a column a day, some ten times those of the other shapes.
    width = 10 if settings.definition.shape.name == "random-walk" else 1
    return len(cases) * settings.samples * width <= _DRAWS_HELD
