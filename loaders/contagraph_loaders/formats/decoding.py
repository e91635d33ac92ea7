"""Brings text of any encoding and line end to UTF-8 with line feeds."""

import codecs
import io
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from contagraph_loaders.errors import LoadError
from contagraph_loaders.sql import Scratch

_CHUNK_BYTES = 1 << 20
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]

SHARED_LETTERS = "áâäçéëíîóôöúüßÁÂÄÇÉËÍÎÓÔÖÚÜ\u00a0°\u2018\u2019“”\u2013—"
"""The same in the Western, Central European and Turkish code pages, so safe in a guess."""


class Decoded(NamedTuple):
    path: Path
    guessed: bool
    """Whether cp1252 was taken for want of a mark or an option."""


def chunks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while chunk := file.read(_CHUNK_BYTES):
            yield chunk


def decode(scratch: Scratch, path: Path, label: str, encoding: str | None) -> Decoded:
    """The file itself if it needs no change, or else a temporary copy."""
    start = next(chunks(path), b"")[:4096]
    marked = next((name for mark, name in _MARKS if start.startswith(mark)), None)
    encoding = marked or encoding or _unmarked_utf16(start)
    guessed = False
    if encoding in (None, "utf-8"):
        valid, has_returns = _survey(path)
        if valid and not has_returns:
            return Decoded(path, False)
        guessed = not (valid or encoding or _holds_utf8_letters(path))
    copy = scratch.file()
    _transcode(path, copy, "cp1252" if guessed else encoding or "utf-8", label)
    return Decoded(copy, guessed)


def _unmarked_utf16(start: bytes) -> str | None:
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _survey(path: Path) -> tuple[bool, bool]:
    """Whether the file is UTF-8, and whether it has carriage returns."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    has_returns = False
    try:
        for chunk in chunks(path):
            has_returns = has_returns or b"\r" in chunk
            if not chunk.isascii() or decoder.getstate()[0]:
                decoder.decode(chunk)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False, has_returns
    return True, has_returns


def _holds_utf8_letters(path: Path) -> bool:
    return any(not chunk.decode("utf-8", "ignore").isascii() for chunk in chunks(path))


def _transcode(path: Path, copy: Path, encoding: str, label: str) -> None:
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)(), True)
    try:
        with copy.open("wb") as output:
            for chunk in chunks(path):
                output.write(decoder.decode(chunk).encode())
            output.write(decoder.decode(b"", final=True).encode())
    except UnicodeError:
        raise LoadError(
            f"{label}, line {_first_undecodable_line(path, encoding)}: the text is not in the "
            f"encoding {encoding.removesuffix('-sig')}. Save the file as UTF-8, or name its "
            "encoding with --encoding, such as cp1252, cp1251 or gbk."
        ) from None


def _first_undecodable_line(path: Path, encoding: str) -> int:
    try:
        with path.open(encoding=encoding, errors="replace") as file:
            return next((at for at, line in enumerate(file, 1) if "\ufffd" in line), 1)
    except UnicodeError:
        return 1
