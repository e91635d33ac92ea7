"""Any database that SQLAlchemy can reach: one read-only snapshot, streamed."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlencode

import sqlalchemy as sa
from sqlalchemy.exc import ArgumentError, NoSuchModuleError, SQLAlchemyError

from contagraph_loaders.connectors.credentials import secret_from, without_secrets
from contagraph_loaders.connectors.feeds import BATCH_ROWS, Batches, RemoteFeed
from contagraph_loaders.errors import LoadError

CONNECT_TIMEOUT_S = 30
_DRIVERS = {
    "postgres": "postgresql+psycopg",
    "postgresql": "postgresql+psycopg",
    "mysql": "mysql+pymysql",
    "mariadb": "mariadb+pymysql",
}
_EXTRAS = {"postgresql": "postgres", "mysql": "mysql", "mariadb": "mysql"}
_BEGIN_READING = {
    "postgresql": ["SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY"],
    "sqlite": ["PRAGMA query_only = ON", "BEGIN"],
    **{
        name: [
            # Else a TIMESTAMP column would be shown in the zone of the server, and not say so.
            "SET SESSION time_zone = '+00:00'",
            "SET SESSION TRANSACTION ISOLATION LEVEL REPEATABLE READ",
            "START TRANSACTION WITH CONSISTENT SNAPSHOT, READ ONLY",
        ]
        for name in ("mysql", "mariadb")
    },
}
_SECRET_SETTING = re.compile("pass|pwd|secret|token|key|credential|odbc_connect", re.IGNORECASE)
# Oracle takes 1,000 values in a list, and SQLite 32,766.
_KEYS_PER_QUERY, _KEYS_PER_QUERY_ELSEWHERE = 10_000, 1_000


class SqlDatabase:
    """An open connection. Everything read through it comes from one moment of the database."""

    def __init__(self, connection: sa.Connection, name: str, secrets: Sequence[str]) -> None:
        self.name = name
        """The URL without user, password or driver: safe to show, and the same every night."""
        self.dialect = connection.dialect.name
        self._connection = connection
        self._secrets = secrets

    def batches(self, statement: sa.Executable) -> Batches:
        streamed = {"stream_results": True, "yield_per": BATCH_ROWS}
        with (
            _explained(self.name, self._secrets),
            self._connection.execute(statement, execution_options=streamed) as result,
        ):
            yield from result.partitions(BATCH_ROWS)

    def all(self, statement: sa.Executable) -> list[Sequence[Any]]:
        return [row for batch in self.batches(statement) for row in batch]

    def quoted(self, name: str) -> sa.quoted_name:
        """SQLAlchemy knows only some reserved words. Elsewhere quotes may change a name's case."""
        return sa.quoted_name(name, quote=True if self.dialect in _BEGIN_READING else None)

    def table(self, name: str) -> sa.FromClause:
        """`table` or `schema.table`."""
        schema, _, table = name.rpartition(".")
        return sa.table(self.quoted(table), schema=self.quoted(schema) if schema else None)

    def column_names(self, relation: sa.FromClause) -> list[str]:
        nothing: sa.Select[Any] = sa.select(sa.text("*")).select_from(relation).where(sa.false())
        with _explained(self.name, self._secrets), self._connection.execute(nothing) as result:
            return list(result.keys())


@contextmanager
def open_database(url: str, password_env: str | None = None) -> Iterator[SqlDatabase]:
    address = _parse(url)
    if password_env:
        address = address.set(password=secret_from(password_env))
    settings = address.normalized_query
    hidden = [name for name in settings if _SECRET_SETTING.search(name)]
    secrets = [address.password or "", *(value for name in hidden for value in settings[name])]
    name = _public_name(address.difference_update_query(hidden))
    with _explained(name, secrets):
        connection = _engine(address, name).connect()
    try:
        with _explained(name, secrets):
            for statement in _BEGIN_READING.get(connection.dialect.name, []):
                connection.exec_driver_sql(statement)
        yield SqlDatabase(connection, name, secrets)
    finally:
        with suppress(SQLAlchemyError):  # Nothing is ever committed, so nothing can be lost.
            connection.close()


def _parse(url: str) -> sa.URL:
    try:
        address = sa.make_url(url)
    except (ArgumentError, ValueError):
        address = None
    # An @ in a password shifts the rest of it into the host, which messages would then show.
    if address is None or (address.host and "@" in f"{address.host}{address.database}"):
        raise LoadError(
            "That is not a database URL. Write it as postgresql://user@host:5432/name, and give "
            "the password by --password-env or with its special characters percent-encoded."
        )
    address = address.set(drivername=_DRIVERS.get(address.drivername, address.drivername))
    if address.get_backend_name() in ("sqlite", "duckdb"):
        path = Path(address.database or "").resolve()
        if not path.is_file():
            raise LoadError(f"There is no database file at {path}.")
        address = address.set(database=str(path))
    return address


def _public_name(address: sa.URL) -> str:
    port = f":{address.port}" if address.port else ""
    settings = urlencode(sorted(address.normalized_query.items()), doseq=True)
    name = f"{address.get_backend_name()}://{address.host or ''}{port}/{address.database or ''}"
    return f"{name}?{settings}" if settings else name


def _engine(address: sa.URL, name: str) -> sa.Engine:
    backend = address.get_backend_name()
    arguments: dict[str, Any] = {}
    if backend == "sqlite":
        address = address.set(database=f"file:{quote(address.database or '')}")
        address = address.update_query_dict({"mode": "ro", "uri": "true"})
    elif backend == "duckdb":
        arguments["read_only"] = True
    elif backend in _EXTRAS and "connect_timeout" not in address.query:
        arguments["connect_timeout"] = CONNECT_TIMEOUT_S
    try:
        return sa.create_engine(
            address, poolclass=sa.NullPool, connect_args=arguments, hide_parameters=True
        )
    except (ImportError, NoSuchModuleError):
        fix = (
            f'In the checkout, run: pip install ".[{_EXTRAS[backend]}]"'
            if address.drivername in _DRIVERS.values()
            else "Install its SQLAlchemy dialect and driver."
        )
        raise LoadError(f"{name}: there is no driver for {address.drivername}. {fix}") from None


@contextmanager
def _explained(name: str, secrets: Sequence[str]) -> Iterator[None]:
    try:
        yield
    except (SQLAlchemyError, TypeError, ValueError) as error:  # Or a setting unknown to the driver.
        cause = str(getattr(error, "orig", None) or error).strip().partition("\n")[0]
        raise LoadError(f"{name}: {without_secrets(cause, secrets)}") from None


def query_result(query: str) -> sa.FromClause:
    """A user's query as a subquery, where no statement that writes is valid."""
    # A colon would start a parameter; the line break ends a trailing comment.
    text = query.strip().rstrip(";").replace(":", r"\:") + "\n"
    return sa.text(text).columns().subquery("pulled")


class SqlFeed(RemoteFeed):
    def __init__(
        self,
        database: SqlDatabase,
        relation: sa.FromClause,
        columns: Sequence[str],
        keys: Sequence[str] = (),
        stamp: str | None = None,
    ) -> None:
        super().__init__(columns, keys, stamp)
        self._database = database
        self._relation = relation

    def _fetch(self, names: Sequence[str], first_keys: Sequence[Any] | None) -> Batches:
        columns: list[sa.ColumnClause[Any]] = [sa.column(self._database.quoted(n)) for n in names]
        labelled = [column.label(f"column_{place}") for place, column in enumerate(columns)]
        everything = sa.select(*labelled).select_from(self._relation)
        if first_keys is None:
            yield from self._database.batches(everything)
            return
        known = self._database.dialect in _BEGIN_READING
        size = _KEYS_PER_QUERY if known else _KEYS_PER_QUERY_ELSEWHERE
        for start in range(0, len(first_keys), size):
            some = sa.bindparam("keys", first_keys[start : start + size], type_=_AsGiven())
            yield from self._database.batches(everything.where(columns[0].in_(some)))


class _AsGiven(sa.types.UserDefinedType[Any]):
    """Keeps SQLAlchemy from casting every key to the type that it infers from the first."""

    cache_ok = True
