"""Brings the slim records up to date with a Go.Data server."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import Any
from urllib.parse import quote

from contagraph_loaders.connectors.godata.client import Client, Document
from contagraph_loaders.connectors.godata.records import FIELDS, Records
from contagraph_loaders.errors import LoadError

# A record from a phone keeps its old updatedAt, and a bulk edit sets nothing else: watch both.
_STAMPS = ("updatedAt", "dbUpdatedAt")
# For writes that were stamped before the last pull began, and became visible after.
_OVERLAP = timedelta(minutes=10)
_FULL_READS = 3


def find_outbreak(client: Client, wanted: str | None) -> str:
    query = {"fields": ["id", "name"], "order": ["id ASC"]}
    names = {each["id"]: str(each.get("name")) for each in client.documents("outbreaks", query)}
    fitting = [key for key, name in names.items() if wanted in (None, key, name)]
    if len(fitting) != 1:
        choices = "; ".join(f'"{name}" ({key})' for key, name in names.items()) or "none"
        raise LoadError(
            f"{client.name}: name one outbreak with --source-outbreak. It shows: {choices}."
        )
    return str(fitting[0])


def refresh(
    client: Client, outbreak: str, records: Records, marks: Mapping[str, str]
) -> dict[str, str]:
    """Fetch what changed in each collection since its mark, and return the next marks.

    The changes are believed only if they include the newest record of last time, which shows that
    the server understood the filter, and if its count then agrees with ours, which shows that
    nothing vanished without a trace. Otherwise the collection is read whole.
    """
    collections = [_Collection(client, outbreak, name, records) for name in FIELDS]
    # All changes come before any count, because a contact who became a case changes two counts.
    answered = [each.name in marks and each.read_since(marks[each.name]) for each in collections]
    for collection, has_answered in zip(collections, answered, strict=True):
        if not has_answered or records.live(collection.name) != collection.count():
            collection.read_whole()
    return {each.name: mark for each in collections if (mark := each.next_mark())}


class _Collection:
    def __init__(self, client: Client, outbreak: str, name: str, records: Records) -> None:
        self.name = name
        self._client = client
        self._records = records
        self._path = f"outbreaks/{quote(outbreak, safe='')}/{name}"
        self._newest: dict[str, datetime] = {}

    def count(self) -> int:
        if self.name == "relationships":
            return self._client.count(f"{self._path}/count", takes_filter=False)
        route = "aggregate-filtered-count" if self.name == "lab-results" else "filtered-count"
        return self._client.count(f"{self._path}/{route}", takes_filter=True)

    def read_since(self, mark: str) -> bool:
        self._read({"where": {"or": [{stamp: {"gte": mark}} for stamp in _STAMPS]}})
        return bool(self._newest)

    def read_whole(self) -> None:
        for _ in range(_FULL_READS):
            before = self.count()
            self._records.clear(self.name)
            self._read({})
            listed, counted = self._records.live(self.name), min(before, self.count())
            if listed >= counted:
                return
        raise LoadError(
            f"{self._client.name} counts {counted:,} {self.name} but lists only {listed:,}. "
            "Nothing was changed. Pull again when the server is less busy."
        )

    def next_mark(self) -> str | None:
        if "dbUpdatedAt" not in self._newest:
            return None  # An older server: nothing tells when a phone's edit arrived.
        # A phone with a wrong clock must not push the mark into the future.
        mark = min(max(self._newest.values()), self._client.began) - _OVERLAP
        return mark.isoformat(timespec="milliseconds").replace("+00:00", "Z")

    def _read(self, condition: Mapping[str, Any]) -> None:
        aggregated = self.name == "lab-results"  # Its order goes to MongoDB untranslated.
        query = {
            **condition,
            "fields": ["id", "deleted", *_STAMPS, *FIELDS[self.name]],
            "order": ["_id ASC" if aggregated else "id ASC"],
            "deleted": True,
        }
        path = f"{self._path}/aggregate" if aggregated else self._path
        self._records.put(self.name, self._watched(self._client.documents(path, query)))

    def _watched(self, documents: Iterable[Document]) -> Iterator[Document]:
        for document in documents:
            for stamp in _STAMPS:
                with suppress(KeyError, TypeError, ValueError):
                    moment = datetime.fromisoformat(document[stamp]).astimezone(UTC)
                    self._newest[stamp] = max(moment, self._newest.get(stamp, moment))
            # An embedded person could go out of date unnoticed; their own record is followed.
            document.pop("person", None)
            yield document
