"""`contagraph publish`."""

import click

from contagraph.cli.context import open_database
from contagraph.cli.output import say


@click.command()
def publish() -> None:
    """Write the snapshot, a copy that any DuckDB client can open while the original is written.

    \b
    Example:
      contagraph --db outbreak.duckdb publish
      duckdb -readonly outbreak.snapshot.duckdb
    """
    say(f"Published {open_database().publish()}.")
