"""`contagraph demo`."""

import shlex
from datetime import timedelta
from pathlib import Path

import click
from click.core import ParameterSource

from contagraph.api import Database
from contagraph.cli.context import database_path, show_messages
from contagraph.cli.output import print_table, say
from contagraph.jobs.config import read_config
from contagraph.jobs.demo import write_demo
from contagraph.jobs.nightly import run_night

_TREE = """SELECT person, infector, time, reported FROM transmission_tree
    WHERE infector IS NOT NULL LIMIT 8"""
_HIDDEN = """SELECT person, probability, infectious_now, likely_infector FROM risk
    WHERE NOT reported ORDER BY probability DESC, person LIMIT 8"""


@click.command()
@click.option(
    "--folder",
    default="contagraph-demo",
    type=click.Path(file_okay=False, path_type=Path),
    help="Where its files go. Default: contagraph-demo.",
)
@click.pass_context
def demo(context: click.Context, folder: Path) -> None:
    """Make up an outbreak in a village, run two nights on it and write the report.

    It needs no server, and leaves Neo4j alone. The database goes into the folder too, unless --db
    names a new one.

    \b
    Example:
      contagraph demo
    """
    named = context.find_root().get_parameter_source("db") is not ParameterSource.DEFAULT
    path = database_path() if named else folder / "outbreak.duckdb"
    show_messages()
    say("Making up a village of 600 people. The first run compiles the kernels: allow two minutes.")
    file, end = write_demo(folder, path)
    config = read_config(file, path)
    for as_of in (end - timedelta(days=1), end):
        if code := run_night(config, as_of, None, progress=True).exit_code:
            context.exit(code)
    with Database(path, read_only=True, neo4j=None) as database:
        click.echo("\nWho infected whom (the first links):\n")
        print_table(database.sql(_TREE), "table")
        click.echo("\nProbably infected, but not reported:\n")
        hidden = database.sql(_HIDDEN)
        print_table(hidden, "table")
    start = f"contagraph --db {shlex.quote(str(path))}"
    click.echo(
        f"""
Next, try:
  {start} explain {hidden["person"][0]}
  {start} sql "FROM changes"
  {start} trace

The report: {folder / "report.html"}"""
    )
