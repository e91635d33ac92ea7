"""The copy's own record of whose it is and how far it has got: the node `:ContagraphCopy`.

Progress commits in the same transaction as the batch that it describes. A sync can therefore stop
anywhere, even with the answer to a commit lost, and the next neither skips nor repeats a row.
"""

import uuid
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import neo4j
from neo4j.exceptions import TransientError

from contagraph.graph.batches import Statement
from contagraph.graph.connection import GraphError
from contagraph.store.store import Store
from contagraph_migrations import FOLDER

FIND_COPY = "MATCH (copy:ContagraphCopy {_contagraph: 'copy'})"
LOCK_COPY = f"{FIND_COPY} SET copy._lock = true REMOVE copy._lock"

_DEADLOCK_TRIES = 4
# Long enough for any swap of results; it ends the wait for a lock that a user never lets go.
_TRANSACTION_TIMEOUT_S = 3600


class Copy:
    """A graph that this database may write to."""

    def __init__(
        self, store: Store, session: neo4j.Session, advance: Callable[[int], object]
    ) -> None:
        self.store = store
        self.session = session
        self.state: dict[str, Any] = {}
        self.counts: Counter[str] = Counter()
        self._advance = advance
        self._token: str | None = None

    def open(self, *, rebuild: bool, take_over: bool) -> None:
        """Check that the graph is ours to continue, migrate it, and start anew if asked."""
        found = self.read(f"{FIND_COPY} RETURN properties(copy)")
        self.state = dict(found[0][0]) if found else {}
        if self.state and not take_over:
            self._check_owner(rebuild)
        version = self._migrate()
        if not self.state:
            self.session.run(
                "MERGE (copy:ContagraphCopy {_contagraph: 'copy'}) "
                "ON CREATE SET copy.database_id = $id, copy.clearing = true",
                id=self.store.database_id,
            ).consume()
        if rebuild or take_over or "version" not in self.state:
            lasting = ("_contagraph", "sync", "keep_contacts_us", "results_version")
            forgotten = {name: None for name in self.state if name not in lasting}
            fresh = {"database_id": self.store.database_id, "version": version, "clearing": True}
            self.commit([], forgotten | fresh)
        elif self.state["version"] != version:
            self.commit([], {"version": version})

    def read(self, cypher: str, **parameters: Any) -> list[list[Any]]:
        return self.session.run(cypher, parameters).values()

    def tally(self, what: str, rows: int) -> None:
        self.counts[what] += rows
        self._advance(rows)

    def commit(
        self,
        statements: Iterable[Statement] | Callable[[], Iterable[Statement]],
        progress: Mapping[str, Any],
    ) -> int:
        """Run the statements and record the progress, all or nothing.

        A deadlock with a user's own writes is tried again, so statements that are made on the fly
        come as a function. Returns the number of relationships deleted.
        """
        changes = {**progress, "sync": self._new_token()}
        for tries_left in reversed(range(_DEADLOCK_TRIES)):
            try:
                deleted = self._commit(
                    statements() if callable(statements) else statements, changes
                )
                break
            except TransientError as error:
                if not (tries_left and error.code.endswith("DeadlockDetected")):
                    raise
        merged = self.state | changes
        self.state = {name: value for name, value in merged.items() if value is not None}
        return deleted

    def _commit(self, statements: Iterable[Statement], changes: Mapping[str, Any]) -> int:
        deleted = 0
        with self.session.begin_transaction(timeout=_TRANSACTION_TIMEOUT_S) as transaction:
            for cypher, parameters, must_create in statements:
                counters = transaction.run(cypher, dict(parameters)).consume().counters
                deleted += counters.relationships_deleted
                if must_create not in (None, counters.relationships_created):
                    raise GraphError(
                        "Some of Contagraph's nodes were deleted from Neo4j by hand. "
                        "`contagraph sync --rebuild` puts them back."
                    )
            # Locked last, so that readers who wait on this node wait for the commit alone.
            recorded = transaction.run(
                f"{LOCK_COPY} WITH copy WHERE coalesce(copy.sync, '') = $expected "
                "SET copy += $changes RETURN 1",
                expected=self.state.get("sync", ""),
                changes=changes,
            )
            if not recorded.values():
                raise GraphError("Another sync is writing to the same Neo4j, so this one stopped.")
        return deleted

    def _new_token(self) -> str:
        """A random mark for this sync, saved in DuckDB before Neo4j gets it.

        A file that holds the graph's mark holds everything that the graph was ever sent. Counters
        alone cannot show that: a restored file soon counts past them again, with other rows.
        """
        if self._token is None:
            token = uuid.uuid4().hex
            with self.store.transaction() as con:
                con.execute("INSERT INTO _settings VALUES ('graph_sync', ?)", [token])
            self._token = token
        return self._token

    def _check_owner(self, rebuild: bool) -> None:
        if self.state.get("database_id") != self.store.database_id:
            raise GraphError(
                f"This Neo4j holds the copy of another Contagraph database, not of "
                f"{self.store.path}. Use another Neo4j, or replace that copy with "
                "`contagraph sync --take-over`."
            )
        known = "SELECT count(*) FROM _settings WHERE name = 'graph_sync' AND value = ?"
        if (
            "sync" in self.state
            and not rebuild
            and not self.store.value(known, [self.state["sync"]])
        ):
            raise GraphError(
                f"Neo4j holds changes that {self.store.path} never made: the file was restored "
                "from a backup, or a copy of it has synced since. If this file is the right one, "
                "run `contagraph sync --rebuild`."
            )

    def _migrate(self) -> int:
        scripts = {int(path.name[:4]): path for path in (FOLDER / "cypher").glob("*.cypher")}
        version = self.state.get("version", 0)
        if version > max(scripts):
            raise GraphError(
                "This Neo4j was written by a newer version of Contagraph. Upgrade Contagraph."
            )
        for number in sorted(scripts):
            if number > version:
                for statement in scripts[number].read_text("utf-8").split(";\n")[:-1]:
                    self.session.run(statement).consume()
        return max(scripts)
