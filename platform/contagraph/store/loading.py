"""Loads a file, a pattern of files, standard input, a table in memory or a database table."""

import json
import os
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from pydantic import ValidationError

from contagraph.errors import InputError, UsageError
from contagraph.store import reloading
from contagraph.store.ingest import (
    LoadResult,
    add_rows,
    announced,
    combine,
    has_venue_details,
    preview,
    record_load,
    stage_raw,
    trial_or_transaction,
    workspace,
)
from contagraph.store.store import Store
from contagraph_loaders.errors import LoadError
from contagraph_loaders.fields import FIELDS, KINDS, WITHOUT_UNIT
from contagraph_loaders.files import File, find_files, open_file, readable
from contagraph_loaders.formats.delimited import DelimitedText
from contagraph_loaders.formats.typed import open_table
from contagraph_loaders.options import LoadOptions
from contagraph_loaders.sql import Scratch
from contagraph_loaders.staging import Staged

__all__ = ["LoadOptions", "LoadResult", "checked_options", "is_url", "load"]

_ONLY_FOR = {
    "directed": ("contacts",),
    "undated": ("contacts",),
    "distance_unit": ("contacts",),
    "duration": ("contacts", "visits"),
    "duration_unit": ("contacts", "visits"),
    "status_words": ("reports",),
    "keep": ("people",),
}
_FOR_DATABASES = ("table", "query", "key", "changed_at", "password_env")


def load(store: Store, kind: str, source: Any, **options: Any) -> LoadResult:
    """Load contacts, visits, venues, reports or people: all of the source, or nothing.

    `source` is a path, a pattern such as "incoming/*.csv", "-" for standard input, a database URL,
    or an Arrow, pandas or Polars table. Rows that are there already are counted, not added. The
    options are those of `contagraph load`, as in `map={"time": "onset"}, day_first=True`.
    """
    checked = checked_options(kind, source, options)
    if is_url(source):
        from contagraph.store.pulling import pull_table

        return pull_table(store, kind, source, checked)
    with workspace(store) as scratch:
        if isinstance(source, str | os.PathLike):
            files = find_files(scratch, os.fspath(source))
            parts = [_read_file(store, scratch, kind, file, checked) for file in files]
        else:
            label = f"the {type(source).__name__}"
            with readable(label):
                raw = open_table(scratch, source, label, checked)
            parts = [_Part(type(source).__name__, stage_raw(store, kind, raw, checked))]
        with trial_or_transaction(store, keep=not checked.dry_run):
            result = combine(kind, [_save(store, kind, part, checked) for part in parts])
        if checked.dry_run:
            shown = preview(store, [part.staged for part in parts if part.staged])
            return replace(result, load_ids=(), preview=shown)
    return announced(store, result)


def is_url(source: Any) -> bool:
    return isinstance(source, str) and bool(re.match(r"[A-Za-z][\w+.-]+://", source))


def checked_options(kind: str, source: Any, given: dict[str, Any]) -> LoadOptions:
    """The options, or a UsageError if one is unknown, wrong, or of no use to this load."""
    if kind not in KINDS:
        raise UsageError(f'"{kind}" cannot be loaded. Choose from {", ".join(KINDS)}.')
    try:
        options = LoadOptions(**{name: value for name, value in given.items() if value is not None})
    except ValidationError as error:
        problem = error.errors()[0]
        message = problem["msg"].removeprefix("Value error, ")
        if problem["type"] == "extra_forbidden":
            message = "there is no such option"
        flags = [f"{_flag(str(name))}: " for name in problem["loc"][:1]]
        raise UsageError(f"{''.join(flags)}{message}.") from None
    for name in options.given():
        if kind not in _ONLY_FOR.get(name, KINDS):
            raise UsageError(f"{_flag(name)} is for {' and '.join(_ONLY_FOR[name])}, not {kind}.")
        if name in _FOR_DATABASES and not is_url(source):
            raise UsageError(f"{_flag(name)} is for a database URL, such as sqlite:///cases.db.")
    for name in options.map:
        if WITHOUT_UNIT.get(name, name) not in FIELDS[kind]:
            raise UsageError(
                f'--map: {kind} have no field "{name}". Their fields are {", ".join(FIELDS[kind])}.'
            )
    return options


def _flag(option: str) -> str:
    return "--" + option.replace("status_words", "status_word").replace("_", "-")


@dataclass
class _Part:
    """One load: a file or a table."""

    source: str
    staged: Staged | None
    """None for an unchanged file."""
    state: reloading.FileState | None = None
    continues: reloading.Earlier | None = None
    """Set if only what was added after this load is staged."""
    header_lines: int | None = None


def _read_file(
    store: Store, scratch: Scratch, kind: str, file: File, options: LoadOptions
) -> _Part:
    before = _stamp(file)
    with readable(file.label):
        state = reloading.recognise(store, kind, file, options)
        if state.unchanged_since and not options.dry_run:
            return _Part(file.source, None, state)
        part = None
        if (earlier := state.grown_since) and not options.dry_run:
            # Only the whole file shows the true line of a fault, or settles an ambiguous value.
            with suppress(LoadError):
                added = reloading.new_part(scratch, file, earlier)
                part = _stage_file(store, scratch, kind, added, options)
                part.continues = earlier
        if part is None or part.header_lines != (earlier and earlier.header_lines):
            part = _stage_file(store, scratch, kind, file, options)
    if _stamp(file) != before:
        raise InputError(f"{file.label} changed while it was read. Load it once it is complete.")
    return replace(part, state=state)


def _stamp(file: File) -> tuple[int, int]:
    with readable(file.label):
        status = file.path.stat()
    return status.st_size, status.st_mtime_ns


def _stage_file(
    store: Store, scratch: Scratch, kind: str, file: File, options: LoadOptions
) -> _Part:
    raw = open_file(scratch, kind, file, options)
    staged = stage_raw(store, kind, raw, options)
    part = _Part(file.source, staged)
    # Rows of plain values in plain text mean the same whatever follows them.
    is_plain_text = isinstance(raw, DelimitedText) and raw.path == file.path and staged.plain
    if is_plain_text and kind != "people" and not has_venue_details(staged):
        assert isinstance(raw, DelimitedText)
        part.header_lines = raw.layout.header_line
    return part


def _save(store: Store, kind: str, part: _Part, options: LoadOptions) -> LoadResult:
    if part.staged is None:
        assert part.state and part.state.unchanged_since
        note = "A file that is unchanged counts under its earlier load."
        return replace(part.state.unchanged_since.again(kind), notes=(note,))
    load_id = store.reserve("load")
    added = add_rows(store, part.staged, load_id)
    if part.continues:
        reloading.inherit_claims(store, load_id, part.continues)
        added = replace(combine(kind, [part.continues.again(kind), added]), load_ids=(load_id,))
    if part.state:
        reloading.remember(store, load_id, part.state, part.header_lines)
    used = options.given() | {"read": part.staged.mapping.columns}
    record_load(store, load_id, kind, part.source, json.dumps(used, ensure_ascii=False), added)
    return added
