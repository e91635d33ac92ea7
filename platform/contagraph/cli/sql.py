"""`contagraph sql`."""

import sys
from collections.abc import Iterator
from typing import Any

import click

from contagraph.cli.context import open_for_reading
from contagraph.cli.output import format_option, print_rows
from contagraph.store.querying import reading


@click.command()
@click.argument("query")
@click.option("--param", multiple=True, metavar="NAME=VALUE", help="Text for $NAME. Repeatable.")
@format_option
def sql(query: str, param: tuple[str, ...], form: str) -> None:
    """Run one read-only SQL statement; - reads it from standard input.

    While the database is being written, this reads the snapshot instead and says so.

    \b
    Examples:
      contagraph sql "SELECT person, probability FROM risk WHERE NOT reported LIMIT 10"
      contagraph sql 'FROM transmission_tree WHERE infector = $id' --param id=007
    """
    if any("=" not in one for one in param):
        raise click.UsageError("--param takes NAME=VALUE.")
    values = dict(one.split("=", 1) for one in param)
    text = sys.stdin.read() if query == "-" else query
    # Plain rows, not Database.sql: importing Arrow would double the time of a small query.
    with reading(open_for_reading()._store, text, values or None) as cursor:

        def rows() -> Iterator[tuple[Any, ...]]:
            while batch := cursor.fetchmany(2048):
                yield from batch

        print_rows([column[0] for column in cursor.description], rows(), form)
