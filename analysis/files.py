"""Files that are written whole or not at all, and read only if they are intact."""

import codecs
import hashlib
import json
import os
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from railmarket.errors import InputError

_DAMAGED = "Restore the file, or repeat the command that wrote it."


@contextmanager
def writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{folder}: cannot be written ({error.strerror}). Choose another folder with --out.") from None


def write_file(path: Path, text: str | bytes) -> None:
    """Replace one file, whole or not at all."""
    try:
        with staged(path.parent, {path.name: text}) as stage:
            (stage / path.name).replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}). Check its permissions and the disk.") from None


@contextmanager
def staged(folder: Path, files: Mapping[str, str | bytes]) -> Iterator[Path]:
    """The files, safely on disk beside their destination, so that a full disk cannot cost an earlier result."""
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".saving-", dir=folder) as stage:
        for name, text in files.items():
            with (Path(stage) / name).open("wb") as file:
                file.write(text.encode() if isinstance(text, str) else text)
                file.flush()
                os.fsync(file.fileno())
        yield Path(stage)


def checksum(content: bytes) -> str:
    """Blind to line ends and a byte-order mark, which change when files travel."""
    return hashlib.sha256(content.removeprefix(codecs.BOM_UTF8).replace(b"\r\n", b"\n")).hexdigest()


def intact(path: Path, checksums: Mapping[str, str]) -> str:
    """A file's text, if it is as it was written. A spreadsheet that saves it again rounds numbers and renames 007."""
    content = _bytes(path)
    if checksum(content) != checksums.get(path.name):
        raise InputError(f"{path}: was changed or cut short after it was written. {_DAMAGED}")
    return content.decode("utf-8-sig").replace("\r\n", "\n")


def _bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). {_DAMAGED}") from None


def json_text(data: Mapping[str, Any]) -> str:
    return json.dumps(data, indent=2, allow_nan=False) + "\n"


def read_json(path: Path) -> dict[str, Any]:
    try:
        data = json.loads(_bytes(path))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not valid JSON ({error}). {_DAMAGED}") from None
    if not isinstance(data, dict):
        raise InputError(f"{path}: was not written by railmarket. {_DAMAGED}")
    return data


def require(path: Path, data: Mapping[str, Any], types: Mapping[str, type]) -> None:
    for key, kind in types.items():
        if not isinstance(data.get(key), kind):
            raise InputError(f"{path}: '{key}' is missing or was changed. {_DAMAGED}")


def read_manifest(path: Path, newest: int, types: Mapping[str, type]) -> dict[str, Any]:
    """A file with a format version up to the newest, and with these keys."""
    manifest = read_json(path)
    if isinstance(version := manifest.get("format_version"), int) and version > newest:
        remedy = "Install a newer railmarket."
        raise InputError(f"{path}: has format_version {version}, but this railmarket reads up to {newest}. {remedy}")
    require(path, manifest, {"format_version": int, **types})
    return manifest
