"""Finds files, unpacks them, and tells their format by their content."""

import fnmatch
import glob
import gzip
import os
import shutil
import sys
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO

import duckdb

from contagraph_loaders import limits
from contagraph_loaders.errors import LoadError
from contagraph_loaders.formats.decoding import decode
from contagraph_loaders.formats.delimited import DelimitedText
from contagraph_loaders.formats.documents import Documents, looks_like_json
from contagraph_loaders.formats.raw import RawTable
from contagraph_loaders.formats.typed import open_parquet
from contagraph_loaders.mapping import expected_names
from contagraph_loaders.options import LoadOptions
from contagraph_loaders.sql import Scratch

_GZIP, _ZIP, _PARQUET = b"\x1f\x8b", (b"PK\x03\x04", b"PK\x05\x06"), b"PAR1"
_UNSUPPORTED = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file. Save it as xlsx or CSV",
    b"%PDF": "a PDF. Export the table as CSV",
    b"SQLite format 3": "a SQLite database. Give it as sqlite:///PATH, with --table",
    b"\x28\xb5\x2f\xfd": "packed with zstd. Unpack it first",
    b"\xfd7zXZ": "packed with xz. Unpack it first",
    b"BZh9": "packed with bzip2. Unpack it first",
    b"7z\xbc\xaf": "packed with 7-Zip. Unpack it first",
}


@dataclass(frozen=True)
class File:
    path: Path
    label: str
    """What messages call it."""
    source: str
    """Where it came from, whatever the working directory."""


def find_files(scratch: Scratch, source: str) -> list[File]:
    """The file of that name, the files that match that pattern, or for "-" standard input."""
    if source == "-":
        return [File(_spool(scratch, sys.stdin.buffer), "standard input", "standard input")]
    path = Path(source).expanduser()
    with readable(source):
        if path.is_dir():
            raise LoadError(f"{source} is a folder. Name a file, or a pattern: '{path / '*.csv'}'.")
        if path.is_file():
            return [_file(scratch, path)]
        if path.exists():  # A pipe can be read only once.
            with path.open("rb") as pipe:
                return [File(_spool(scratch, pipe), source, source)]
        found = [Path(name) for name in sorted(glob.glob(str(path), recursive=True))]
    # Excel keeps a lock file "~$name" beside a workbook that is open.
    found = [each for each in found if each.is_file() and not each.name.startswith("~$")]
    if not found:
        raise LoadError(
            f"No file matches {source}."
            if glob.has_magic(source)
            else f"There is no file {source}."
        )
    return [_file(scratch, each) for each in found]


def open_file(scratch: Scratch, kind: str, file: File, options: LoadOptions) -> RawTable:
    """Open a file of any known format, packed or not."""
    path, label = file.path, file.label
    with readable(label):
        if _start(path).startswith(_ZIP) and not _is_workbook(path):
            path, label = _unzip(scratch, path, label, options.member)
        if _start(path).startswith(_GZIP):
            with gzip.open(path) as packed:
                path = _unpack(scratch, packed, file.path.stat().st_size, label)
        start = _start(path)
        if start.startswith(_PARQUET):
            return open_parquet(scratch, path, label, options)
        if start.startswith(_ZIP) and _is_workbook(path):
            from contagraph_loaders.formats.spreadsheet import Sheet

            return Sheet(scratch, kind, path, label, options)
        _refuse_other_formats(start, label)
        text = decode(scratch, path, label, options.encoding)
        if looks_like_json(text.path, label):
            return Documents(scratch, text, label, expected_names(kind, options))
        return DelimitedText(scratch, kind, text, label, options)


@contextmanager
def readable(label: str) -> Iterator[None]:
    """Report a damaged or unreadable source by its name."""
    try:
        yield
    except (EOFError, zlib.error, zipfile.BadZipFile, gzip.BadGzipFile) as error:
        raise LoadError(f"{label} is damaged or cut short: {error}.") from None
    except OSError as error:
        raise LoadError(f"{label} cannot be read: {error.strerror or error}.") from None
    except duckdb.Error as error:
        # The parser's own errors are faults of this package, not of the source.
        if isinstance(error, duckdb.ParserException | duckdb.InterruptException):
            raise
        raise LoadError(f"{label} cannot be read: {str(error).splitlines()[0]}") from error


def _file(scratch: Scratch, path: Path) -> File:
    label, source = (os.fsencode(each).decode(errors="replace") for each in (path, path.absolute()))
    if source != str(path.absolute()):  # DuckDB takes only names that are Unicode.
        (link := scratch.file()).symlink_to(path.absolute())
        path = link
    return File(path, label, source)


def _start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(512)


def _refuse_other_formats(start: bytes, label: str) -> None:
    if start.startswith((_GZIP, *_ZIP)) or start[257:262] == b"ustar":
        raise LoadError(f"{label} holds another archive. Unpack it first.")
    for mark, what in _UNSUPPORTED.items():
        if start.startswith(mark):
            raise LoadError(f"{label} is {what}.")


def _is_workbook(path: Path) -> bool:
    with zipfile.ZipFile(path) as archive:
        return "xl/workbook.xml" in archive.namelist()


def _spool(scratch: Scratch, stream: IO[bytes]) -> Path:
    copy = scratch.file()
    with copy.open("wb") as output:
        shutil.copyfileobj(stream, output)
    return copy


def _unzip(scratch: Scratch, path: Path, label: str, wanted: str | None) -> tuple[Path, str]:
    with zipfile.ZipFile(path) as archive:
        names = [
            name
            for name in archive.namelist()
            if not name.endswith("/") and not PurePosixPath(name).name.startswith(".")
        ]
        chosen = [name for name in names if name == wanted] or [
            name for name in names if fnmatch.fnmatch(PurePosixPath(name).name, wanted or "*")
        ]
        if not names:
            raise LoadError(f"{label} is empty.")
        if len(chosen) != 1:
            raise LoadError(f"{label} holds {', '.join(names[:30])}. Choose one with --member.")
        try:
            packed = archive.open(chosen[0])
        except RuntimeError as error:  # A password, or an unknown method.
            raise LoadError(
                f"{label} cannot be unpacked here ({error}). Unpack it first."
            ) from None
        with packed:
            return _unpack(scratch, packed, path.stat().st_size, label), f"{label}: {chosen[0]}"


def _unpack(scratch: Scratch, packed: IO[bytes] | gzip.GzipFile, size: int, label: str) -> Path:
    most = limits.most_unpacked(size)
    copy = scratch.file()
    with copy.open("wb") as output:
        while chunk := packed.read(1 << 20):
            if output.tell() + len(chunk) > most:
                raise LoadError(
                    f"{label} unpacks to more than {most:,} bytes, the limit for a file of its "
                    "size. If that is right, unpack it yourself and load the result."
                )
            output.write(chunk)
    return copy
