"""Brings a database file up to this version's schema, in one transaction."""

from collections.abc import Iterator
from pathlib import Path

# Alembic must be imported before the first connection, or the dialect does not register with it.
from alembic import command
from alembic.config import Config
from sqlalchemy import URL, NullPool, create_engine

import contagraph_migrations
from contagraph.store.quoting import identifier, literal
from contagraph.store.schema import whole_schema


def migrate(path: Path, settings: dict[str, str]) -> None:
    """Run the missing revisions, then declare the views and macros anew."""
    engine = create_engine(
        URL.create("duckdb", database=str(path)),
        connect_args={"config": dict(settings)},
        poolclass=NullPool,
    )
    config = Config()
    config.set_main_option("script_location", str(contagraph_migrations.FOLDER).replace("%", "%%"))
    with engine.begin() as connection:
        config.attributes["connection"] = connection
        command.upgrade(config, "head")
        for statement in _declarations():
            connection.exec_driver_sql(statement)


def _declarations() -> Iterator[str]:
    schema = whole_schema()
    for view in schema.views:
        name = identifier(view.name)
        yield f"CREATE OR REPLACE VIEW {name} AS {view.query}"
        yield f"COMMENT ON VIEW {name} IS {literal(view.comment)}"
        for column, comment in view.columns.items():
            yield f"COMMENT ON COLUMN {name}.{identifier(column)} IS {literal(comment)}"
    for macro in schema.macros:
        kind = "MACRO TABLE" if " AS TABLE" in macro.definition else "MACRO"
        yield f"CREATE OR REPLACE MACRO {macro.name}{macro.definition}"
        yield f"COMMENT ON {kind} {macro.name} IS {literal(macro.comment)}"
