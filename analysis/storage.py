"""A run's folder. The manifest is written last, so a folder that has one is whole."""

import codecs
import hashlib
import json
import os
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Any

from railmarket.errors import InputError

from .results import FORMAT_VERSION, RUN_TABLES, Run
from .tables_csv import read_table, table_text

MANIFEST, SUMMARY, REPORT = "manifest.json", "summary.json", "report.html"
_FILES = (MANIFEST, SUMMARY, REPORT, *(f"{name}.csv" for name in RUN_TABLES))
# Present while files are moved in. It tells our own leftovers from a user's files of the same names.
_UNFINISHED = "UNFINISHED"
_DAMAGED = "Restore the file, or run the scenario again."


@contextmanager
def writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{folder}: cannot be written ({error.strerror}). Choose another folder with --out.") from None


def check_destination(folder: Path, overwrite: bool) -> None:
    """Refuse a folder that cannot be written, or in which saving would destroy something."""
    with writing(folder):
        nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
        if not nearest.is_dir():
            raise InputError(f"{nearest}: is a file, not a folder. Choose another folder with --out.")
        with tempfile.TemporaryFile(dir=nearest):
            pass
        clashes = [name for name in _FILES if os.path.lexists(folder / name)]
    if not clashes or (MANIFEST not in clashes and (folder / _UNFINISHED).exists()):
        return
    try:
        is_run = "checksums" in _json(folder / MANIFEST)
    except InputError:
        is_run = False
    if not is_run:
        raise InputError(
            f"{folder}: holds no whole run, but has a {clashes[0]} that would be lost. "
            "Choose another folder with --out, or move the file."
        )
    if not overwrite:
        raise InputError(f"{folder}: already holds a run. Choose another folder with --out, or add --overwrite.")


def new_folder(parent: Path, name: str) -> Path:
    """Make a folder called ``name``, or by the first free number after it."""
    with writing(parent):
        parent.mkdir(parents=True, exist_ok=True)
        for folder in (parent / (name if number == 1 else f"{name}-{number}") for number in count(1)):
            try:
                folder.mkdir()
            except FileExistsError:
                continue
            break
    return folder


def write_run(run: Run, report: str, folder: Path, overwrite: bool) -> None:
    check_destination(folder, overwrite)
    files = {f"{name}.csv": table_text(run.tables[name], columns) for name, columns in RUN_TABLES.items()}
    files[REPORT] = report
    files[SUMMARY] = _json_text(run.summary)
    checksums = {name: _checksum(text.encode()) for name, text in files.items() if name != REPORT}
    files[MANIFEST] = _json_text({**run.manifest, "checksums": checksums})
    with writing(folder), _staged(folder, files) as stage:
        (folder / _UNFINISHED).write_text("The run in this folder was not saved in full.\n", encoding="utf-8")
        (folder / MANIFEST).unlink(missing_ok=True)
        for name in files:
            (stage / name).replace(folder / name)
        (folder / _UNFINISHED).unlink()


def write_file(path: Path, text: str | bytes) -> None:
    """Replace one file, whole or not at all."""
    try:
        with _staged(path.parent, {path.name: text}) as stage:
            (stage / path.name).replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}). Check its permissions and the disk.") from None


@contextmanager
def _staged(folder: Path, files: Mapping[str, str | bytes]) -> Iterator[Path]:
    """The files, safely on disk beside their destination, so that a full disk cannot cost an earlier result."""
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".saving-", dir=folder) as stage:
        for name, text in files.items():
            with (Path(stage) / name).open("wb") as file:
                file.write(text.encode() if isinstance(text, str) else text)
                file.flush()
                os.fsync(file.fileno())
        yield Path(stage)


def load_run(folder: str | os.PathLike[str]) -> Run:
    """Open a run's folder. Raises `InputError` if the run is unfinished, damaged or from a newer version."""
    folder = Path(folder)
    if not folder.is_dir():
        raise InputError(f"{folder}: is not a folder. Give the folder that 'railmarket run' wrote.")
    if not (folder / MANIFEST).exists():
        raise InputError(
            f"{folder}: has no {MANIFEST}, so it holds no whole run. "
            "Give the folder that 'railmarket run' wrote or, if that run was interrupted, run it again."
        )
    manifest = _json(folder / MANIFEST)
    version = manifest.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(
            f"{folder / MANIFEST}: has format_version {version}, but this railmarket reads up to {FORMAT_VERSION}. "
            "Install a newer railmarket."
        )
    expected = {"format_version": int, "seed": int, "scenario": dict, "versions": dict, "checksums": dict}
    _require(folder / MANIFEST, manifest, expected)
    scenario = {"name": str, "description": str, "currency": str, "days": int, "period_days": int, "policy": dict}
    _require(folder / MANIFEST, manifest["scenario"], scenario)
    checksums = manifest.pop("checksums")
    tables = {name: read_table(_intact(folder / f"{name}.csv", checksums), RUN_TABLES[name]) for name in RUN_TABLES}
    summary = json.loads(_intact(folder / SUMMARY, checksums))
    return Run(manifest, summary, tables, folder)


def _checksum(content: bytes) -> str:
    """Blind to line ends and a byte-order mark, which change when files travel."""
    return hashlib.sha256(content.removeprefix(codecs.BOM_UTF8).replace(b"\r\n", b"\n")).hexdigest()


def _intact(path: Path, checksums: Mapping[str, str]) -> str:
    """A file's text, if it is as the run wrote it. A spreadsheet that saves it again rounds numbers and renames 007."""
    content = _bytes(path)
    if _checksum(content) != checksums.get(path.name):
        raise InputError(f"{path}: was changed or cut short after the run wrote it. {_DAMAGED}")
    return content.decode("utf-8-sig").replace("\r\n", "\n")


def _bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). {_DAMAGED}") from None


def _json_text(data: Mapping[str, Any]) -> str:
    return json.dumps(data, indent=2, allow_nan=False) + "\n"


def _json(path: Path) -> dict[str, Any]:
    try:
        data = json.loads(_bytes(path))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not valid JSON ({error}). {_DAMAGED}") from None
    if not isinstance(data, dict):
        raise InputError(f"{path}: was not written by railmarket. {_DAMAGED}")
    return data


def _require(path: Path, data: Mapping[str, Any], types: Mapping[str, type]) -> None:
    for key, kind in types.items():
        if not isinstance(data.get(key), kind):
            raise InputError(f"{path}: '{key}' is missing or was changed. {_DAMAGED}")
