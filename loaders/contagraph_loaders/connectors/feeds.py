"""What every connector offers: a feed of records that can be listed and fetched."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any
from uuid import UUID

import pyarrow as pa
import pyarrow.compute as pc

from contagraph_loaders.connectors.values import text_batch

BATCH_ROWS = 20_000
_BETWEEN_KEYS = "\x1f"

Batches = Iterator[Sequence[Sequence[Any]]]


class Feed(ABC):
    """Records of one kind, as text."""

    def __init__(self, columns: Sequence[str], keys: Sequence[str] = ()) -> None:
        self.columns = columns
        self.keys = keys
        """What tells records apart. Without keys a record is known by its content."""

    @abstractmethod
    def rows(self) -> Iterator[pa.RecordBatch]:
        """The key, if there is one, and the columns of every record."""


class RemoteFeed(Feed):
    """Some columns of a table or query. The others never leave the server."""

    stamp_is_digest = False
    """Whether the stamp follows every change, as a date of limited precision does not."""

    def __init__(
        self, columns: Sequence[str], keys: Sequence[str] = (), stamp: str | None = None
    ) -> None:
        super().__init__(columns, keys)
        self.stamp = stamp
        """A column that changes when the record does."""
        self._key_types: set[type] = set()

    def stamps(self) -> Iterator[pa.RecordBatch]:
        """The key and stamp of every record that exists now.

        A watermark would be cheaper, but it misses deleted rows, late commits and clocks that
        go back. A listing misses none of them.
        """
        for rows in self._fetch([*self.keys, self.stamp or ""], None):
            self._key_types.update(type(row[0]) for row in rows)
            yield self._keyed(["stamp"], rows)

    def rows(self, records: Sequence[str] | None = None) -> Iterator[pa.RecordBatch]:
        """The key, if there is one, and the columns: of at least these records, or of all."""
        first_keys = None
        # Keys go back in their own type, so that the server can use its index.
        if records is not None and self._key_types in ({int}, {str}, {UUID}):
            (key_type,) = self._key_types
            texts = {record.partition(_BETWEEN_KEYS)[0] for record in records}
            first_keys = [key_type(text) for text in sorted(texts)]
        for rows in self._fetch([*self.keys, *self.columns], first_keys):
            yield self._keyed(self.columns, rows)

    @abstractmethod
    def _fetch(self, names: Sequence[str], first_keys: Sequence[Any] | None) -> Batches:
        """These columns, keys first, of all rows or those with one of these first keys."""

    def _keyed(self, names: Sequence[str], rows: Sequence[Sequence[Any]]) -> pa.RecordBatch:
        batch = text_batch([*self.keys, *names], rows)
        if not self.keys:
            return batch
        keys, others = batch.columns[: len(self.keys)], batch.columns[len(self.keys) :]
        record = pc.binary_join_element_wise(*keys, _BETWEEN_KEYS)
        return pa.RecordBatch.from_arrays([record, *others], ["key", *names])
