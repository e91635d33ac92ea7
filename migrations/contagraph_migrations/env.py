"""Alembic's entry point. The store hands it an open connection and commits when all is done."""

from alembic import context

from contagraph_migrations import VERSION_TABLE

context.configure(
    connection=context.config.attributes["connection"],
    version_table=VERSION_TABLE,
    version_table_pk=False,
)
context.run_migrations()
