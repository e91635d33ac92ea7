"""Knows a file again, so that an unchanged one is not parsed, and a grown one only in part."""

import hashlib
import json
import shutil
from dataclasses import dataclass, replace
from itertools import islice

from contagraph.store.ingest import LoadResult
from contagraph.store.store import Store
from contagraph.version import __version__
from contagraph_loaders.files import File
from contagraph_loaders.options import LoadOptions
from contagraph_loaders.sql import Scratch

_CHUNK_BYTES = 1 << 20


@dataclass(frozen=True)
class Earlier:
    """A live load of the same path with the same options."""

    load_id: int
    size: int
    digest: str
    header_lines: int | None
    rows_read: int
    rejected: int

    def again(self, kind: str) -> LoadResult:
        """What reading its bytes once more would count."""
        duplicates = self.rows_read - self.rejected
        return LoadResult(kind, (self.load_id,), self.rows_read, 0, duplicates, self.rejected)


@dataclass(frozen=True)
class FileState:
    reading: str
    size: int
    digest: str
    unchanged_since: Earlier | None
    grown_since: Earlier | None


def recognise(store: Store, kind: str, file: File, options: LoadOptions) -> FileState:
    """Compare by content: sizes and dates of files say nothing after a copy or an edit in place."""
    erased = store.value("SELECT count(*) FROM _erased")
    how = json.dumps([kind, file.source, options.given(), __version__, erased], sort_keys=True)
    reading = hashlib.sha256(how.encode()).hexdigest()
    earlier = [
        Earlier(*row)
        for row in store.rows(
            f"""SELECT load_id, size, digest, header_lines, rows_read, rejected
            FROM _loaded_files JOIN _loads USING (load_id)
            WHERE reading = '{reading}' ORDER BY load_id DESC"""
        )
    ]
    if kind not in ("contacts", "reports"):
        # For details the latest load wins, so going back to an older version is a change.
        earlier = earlier[:1]
    digest, grown_since = hashlib.sha256(), None
    with file.path.open("rb") as stream:
        if earlier and earlier[0].header_lines is not None:
            chunk = b""
            while piece := stream.read(min(_CHUNK_BYTES, earlier[0].size - stream.tell())):
                digest.update(chunk := piece)
            if digest.hexdigest() == earlier[0].digest and chunk.endswith(b"\n"):
                grown_since = earlier[0]
        while chunk := stream.read(_CHUNK_BYTES):
            digest.update(chunk)
        size = stream.tell()
    same = next((load for load in earlier if load.digest == digest.hexdigest()), None)
    return FileState(reading, size, digest.hexdigest(), same, grown_since)


def new_part(scratch: Scratch, file: File, earlier: Earlier) -> File:
    """The header, and what has been added since."""
    part = scratch.file()
    with file.path.open("rb") as whole, part.open("wb") as output:
        output.writelines(islice(whole, earlier.header_lines))
        whole.seek(earlier.size)
        shutil.copyfileobj(whole, output)
    return replace(file, path=part)


def inherit_claims(store: Store, load_id: int, earlier: Earlier) -> None:
    store.con.execute(
        f"INSERT INTO _claims SELECT {load_id}, first_row, last_row FROM _claims "
        f"WHERE load_id = {earlier.load_id}"
    )


def remember(store: Store, load_id: int, state: FileState, header_lines: int | None) -> None:
    store.con.execute(
        f"INSERT INTO _loaded_files VALUES ({load_id}, '{state.reading}', {state.size}, "
        f"'{state.digest}', {'NULL' if header_lines is None else header_lines})"
    )
