"""A user's table or query, in SQL or in Cypher, and which of its columns to fetch."""

import textwrap
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial

from contagraph_loaders.connectors.feeds import Feed
from contagraph_loaders.errors import LoadError
from contagraph_loaders.mapping import Mapping, map_columns
from contagraph_loaders.options import LoadOptions


@dataclass(frozen=True)
class Relation:
    database: str
    """The URL without secrets."""
    options: LoadOptions
    columns: list[str]
    make_feed: Callable[[Sequence[str], Sequence[str], str | None], Feed]

    @property
    def query(self) -> str:
        """The query however it is laid out, so that laying it out anew makes no new source."""
        return " ".join((self.options.query or "").split()).rstrip("; ")

    @property
    def name(self) -> str:
        if self.options.table:
            return f"{self.database}, table {self.options.table}"
        return f'{self.database}, query "{textwrap.shorten(self.query, 70, placeholder=" ...")}"'

    def feed(self, kind: str) -> tuple[Mapping, Feed]:
        """Only the columns that hold a field are fetched."""
        try:
            mapping = map_columns(kind, self.columns, self.options)
        except LoadError as error:
            raise LoadError(f"{self.name}: {error}") from None
        keys = [self._column(name, "--key") for name in self.options.key]
        changed_at = self.options.changed_at
        stamp = self._column(changed_at, "--changed-at") if changed_at else None
        return mapping, self.make_feed([self.columns[at] for at in mapping.used], keys, stamp)

    def _column(self, name: str, option: str) -> str:
        alike = [column for column in self.columns if column.casefold() == name.casefold()]
        if name not in alike and len(alike) != 1:
            raise LoadError(
                f'{self.name}: there is no column "{name}" for {option}. '
                f"The columns are {', '.join(self.columns)}."
            )
        return name if name in alike else alike[0]


@contextmanager
def open_relation(url: str, options: LoadOptions) -> Iterator[Relation]:
    if url.lower().startswith(("neo4j", "bolt")):
        from contagraph_loaders.connectors import cypher

        if not options.query:
            raise LoadError("A Neo4j graph has no tables. Give a Cypher --query.")
        with cypher.open_graph(url, options.password_env) as graph:
            columns = graph.column_names(options.query)
            yield Relation(
                graph.name, options, columns, partial(cypher.CypherFeed, graph, options.query)
            )
    else:
        from contagraph_loaders.connectors import sql

        with sql.open_database(url, options.password_env) as database:
            rows = (
                database.table(options.table)
                if options.table
                else sql.query_result(options.query or "")
            )
            columns = database.column_names(rows)
            yield Relation(database.name, options, columns, partial(sql.SqlFeed, database, rows))
