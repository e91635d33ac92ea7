"""Pulls a table, a query, SORMAS or Go.Data: adds what is new and removes what is gone."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from contagraph.errors import UsageError
from contagraph.store import godata_cache
from contagraph.store.differences import Difference, Part
from contagraph.store.ingest import announced, preview, trial_or_transaction, workspace
from contagraph.store.loading import is_url
from contagraph.store.sources import PullResult, Source, forget_pull, forget_source
from contagraph.store.store import Store
from contagraph_loaders.connectors.feeds import Feed
from contagraph_loaders.connectors.godata import rows as godata_rows
from contagraph_loaders.connectors.godata.exports import read_exports
from contagraph_loaders.connectors.godata.options import GoDataOptions
from contagraph_loaders.connectors.godata.records import RECORDS, Records
from contagraph_loaders.connectors.sormas import Sormas, SormasOptions
from contagraph_loaders.connectors.sql import open_database
from contagraph_loaders.connectors.tables import open_relation
from contagraph_loaders.fields import FIELDS
from contagraph_loaders.options import LoadOptions

__all__ = [
    "GoDataOptions",
    "PullResult",
    "SormasOptions",
    "forget_pull",
    "forget_source",
    "pull_godata",
    "pull_sormas",
    "pull_table",
]

Options = TypeVar("Options", bound=BaseModel)

_FOR_FILES = ("columns", "encoding", "separator", "skip_lines", "sheet", "member")
# Options that say how to fetch records, and not what they mean.
_MANNER = {"skip_bad_rows", "password_env", "full", "page_size", "timeout", "retries"}


def pull_table(store: Store, kind: str, url: str, options: LoadOptions) -> PullResult:
    """Make the rows from a table or query equal to what it holds now. `load` calls this."""
    _check_table_options(options)
    with workspace(store) as scratch:
        with open_relation(url, options) as relation:
            mapping, feed = relation.feed(kind)
            # One table can be pulled twice over, say for its onsets and for its tests.
            taken = [options.map, options.keep, options.outbreak]
            identity = [relation.database, options.table, relation.query, *taken]
            used = options.given() | {"read": mapping.columns}
            source = Source.find(store, kind, relation.name, identity, _meaning(used))
            difference = source.compare(scratch, Part(kind, relation.name, kind, options, feed))
        notes = [str(mapping), *(difference.staged.notes[1:] if difference.staged else [])]
        notes += _warn_of_siblings(source, relation.database)
        with trial_or_transaction(store, keep=not options.dry_run):
            result = replace(source.save([difference], used), notes=tuple(notes))
        if options.dry_run:
            staged = [difference.staged] if difference.staged else []
            shown = preview(store, staged) if staged else store.query(f"FROM {kind} LIMIT 0")
            return replace(result, load_ids=(), preview=shown)
    return announced(store, result)


def pull_sormas(store: Store, url: str, **options: Any) -> PullResult:
    """Load one disease's cases, tests, contacts and events from SORMAS's PostgreSQL database.

    The options are those of `contagraph pull sormas`; `disease` and `timezone` are required.
    Later pulls fetch only what changed, and remove what was deleted, merged or reclassified.
    """
    checked = _checked(SormasOptions, options)
    with workspace(store) as scratch:
        with open_database(url, checked.password_env) as database:
            sormas = Sormas(database, checked)
            used = checked.model_dump(mode="json")
            identity = [sormas.name, checked.outbreak]
            source = Source.find(store, "sormas", sormas.name, identity, _meaning(used))
            parts = [_part(source, checked, *each) for each in sormas.feeds()]
            differences = [source.compare(scratch, part) for part in parts]
            notes = tuple(sormas.notes())
        with store.transaction():
            result = source.save(differences, used)
    return announced(store, replace(result, notes=(_counts(differences), *notes)))


def pull_godata(store: Store, source: str | os.PathLike[str], **options: Any) -> PullResult:
    """Load an outbreak from a Go.Data server's URL, or from a file or folder of its JSON exports.

    The options are those of `contagraph pull godata`. Later pulls fetch only what changed, and
    remove what was deleted, merged or reclassified.
    """
    checked = _checked(GoDataOptions, options)
    used = checked.model_dump(mode="json")
    with workspace(store) as scratch:
        records = Records(store.con)
        scratch.callback(scratch.drop, RECORDS)
        if is_url(source):
            pulled = _read_server(store, str(source), records, checked)
        else:
            path = Path(source).resolve()
            read_exports(path, records, checked.source_outbreak)
            identity = [str(path), checked.source_outbreak, checked.outbreak]
            pulled = Source.find(store, "godata", f"Go.Data {path}", identity, _meaning(used))
        parts = [_part(pulled, checked, *each) for each in godata_rows.feeds(store.con, checked)]
        differences = [pulled.compare(scratch, part) for part in parts]
        notes = tuple(godata_rows.notes(store.con, checked))
        with store.transaction():
            result = pulled.save(differences, used)
            if is_url(source):
                godata_cache.save(store, pulled.source_id)
    return announced(store, replace(result, notes=(_counts(differences), *notes)))


def _read_server(store: Store, url: str, records: Records, options: GoDataOptions) -> Source:
    from contagraph_loaders.connectors.godata.client import log_in
    from contagraph_loaders.connectors.godata.server import find_outbreak, refresh

    if not options.username:
        raise UsageError("A Go.Data server needs --username, the e-mail address of an account.")
    with log_in(url, options) as client:
        outbreak = find_outbreak(client, options.source_outbreak)
        name = f"Go.Data outbreak {outbreak} at {client.name}"
        meaning = _meaning(options.model_dump(mode="json"))
        source = Source.find(store, "godata", name, [name, options.outbreak], meaning)
        marks = {} if options.full else source.marks
        if marks:
            godata_cache.restore(store, source.source_id)
        source.marks = refresh(client, outbreak, records, marks)
    return source


def _part(
    source: Source, options: SormasOptions | GoDataOptions, name: str, kind: str, feed: Feed
) -> Part:
    dates = [column for column in feed.columns if column.endswith("_date")]
    named = {column: [column] for column in feed.columns if column in FIELDS[kind]}
    reading = LoadOptions(
        map=named | ({"time": dates} if dates else {}),
        keep=[column for column in feed.columns if column not in (*named, *dates)],
        directed=options.directed and kind == "contacts",
        outbreak=options.outbreak,
        skip_bad_rows=options.skip_bad_rows,
    )
    return Part(name, f"{source.name}, {name}", kind, reading, feed)


def _counts(differences: list[Difference]) -> str:
    return "Read " + ", ".join(f"{each.part.name}: {each.count:,}" for each in differences) + "."


def _meaning(options: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if name not in _MANNER}


def _warn_of_siblings(source: Source, database: str) -> list[str]:
    """An edited query or map is a new source, and the old one's rows would stay unnoticed."""
    if source.source_id:
        return []
    siblings = source.store.rows(
        """SELECT source_id, name FROM _sources JOIN _loads USING (load_id)
        WHERE kind = ? AND starts_with(name, ?) ORDER BY source_id""",
        [source.kind, f"{database}, "],
    )
    return [
        f"The {source.kind} from {name} stay. To drop them: contagraph pull forget {number}"
        for number, name in siblings
    ]


def _check_table_options(options: LoadOptions) -> None:
    if bool(options.table) == bool(options.query):
        raise UsageError("A database URL needs either --table or --query.")
    if options.changed_at and not options.key:
        raise UsageError("--changed-at needs --key, the column that tells records apart.")
    for name in options.given():
        if name in _FOR_FILES:
            raise UsageError(f"{_flag(name)} is for files, not for a database.")


def _checked(model: type[Options], given: Mapping[str, Any]) -> Options:
    try:
        return model(**{name: value for name, value in given.items() if value is not None})
    except ValidationError as error:
        problem = error.errors()[0]
        message = problem["msg"].removeprefix("Value error, ")
        if problem["type"] == "extra_forbidden":
            message = "there is no such option"
        raise UsageError(f"{_flag(str(problem['loc'][0]))}: {message}.") from None


def _flag(option: str) -> str:
    return "--" + option.replace("classifications", "classification").replace("_", "-")
