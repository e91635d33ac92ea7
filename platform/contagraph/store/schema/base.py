"""The words in which the schema modules declare tables, views and macros."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    DateTime,
    Double,
    Integer,
    MetaData,
    String,
    Table,
)


@dataclass(frozen=True)
class View:
    name: str
    comment: str
    query: str
    columns: Mapping[str, str]
    """The comment on each column."""


@dataclass(frozen=True)
class Macro:
    name: str
    comment: str
    definition: str
    """What follows the name in CREATE MACRO: `(a, b) AS TABLE SELECT ...`."""


@dataclass
class Schema:
    metadata: MetaData = field(default_factory=MetaData)
    views: list[View] = field(default_factory=list)
    macros: list[Macro] = field(default_factory=list)

    @property
    def result_tables(self) -> list[Table]:
        """The tables whose rows belong to a run, by their `run_id`."""
        return [table for table in self.metadata.tables.values() if "analysis" in table.info]


SCHEMA = Schema()


def text(name: str, comment: str = "", *, null: bool = False) -> Column[Any]:
    return Column(name, String, nullable=null, doc=comment)


def person(name: str, comment: str, *, null: bool = False) -> Column[Any]:
    """A person's id as text. The mark lets `erase` find it."""
    return Column(name, String, nullable=null, doc=comment, info={"person": True})


def integer(name: str, comment: str = "", *, null: bool = False) -> Column[Any]:
    return Column(name, Integer, nullable=null, doc=comment)


def big(name: str, comment: str = "", *, null: bool = False) -> Column[Any]:
    return Column(name, BigInteger, nullable=null, doc=comment)


def number(name: str, comment: str = "", *, null: bool = False) -> Column[Any]:
    return Column(name, Double, nullable=null, doc=comment)


def flag(name: str, comment: str = "", *, null: bool = False) -> Column[Any]:
    return Column(name, Boolean, nullable=null, doc=comment)


def moment(name: str, comment: str = "", *, null: bool = False) -> Column[Any]:
    """A time in UTC, stored without a zone so that every client shows the same."""
    return Column(name, DateTime, nullable=null, doc=comment)


def table(name: str, *columns: Column[Any]) -> Table:
    """A table without keys or indexes, which in DuckDB cost far more than an anti-join."""
    return Table(name, SCHEMA.metadata, *columns)


def view(name: str, comment: str, query: str, /, **columns: str) -> None:
    """A view, with a comment on each of its columns as keywords."""
    SCHEMA.views.append(View(name, comment, query, columns))


def macro(name: str, comment: str, definition: str) -> None:
    SCHEMA.macros.append(Macro(name, comment, definition))


def result(name: str, analysis: str, comment: str, *columns: Column[Any], order: str) -> None:
    """What `run.write(name, ...)` fills: the table `_name`, views `name` and `name_history`."""
    table(f"_{name}", integer("run_id"), *columns).info["analysis"] = analysis
    comments = {
        **{column.name: column.doc or "" for column in columns},
        "outbreak": "The outbreak that was analysed.",
        "run_id": "The run that gave this row; see runs.",
    }
    listed = ", ".join(f'stored."{column.name}"' for column in columns)
    rows = (
        f"SELECT {listed}, runs.outbreak, stored.run_id "
        f"FROM _{name} stored JOIN _runs runs USING (run_id)"
    )
    latest = (
        "SELECT max(run_id) FROM _runs "
        f"WHERE analysis = '{analysis}' AND status = 'succeeded' GROUP BY outbreak"
    )
    current = f"FROM ({rows} WHERE run_id IN ({latest})) ORDER BY outbreak, {order}"
    history = f"FROM ({rows}) ORDER BY run_id, {order}"
    SCHEMA.views += [
        View(
            name, f"{comment} From the latest {analysis} run of each outbreak.", current, comments
        ),
        View(f"{name}_history", f"{comment} From every {analysis} run.", history, comments),
    ]
