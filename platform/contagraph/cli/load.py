"""`contagraph load`."""

import tempfile
from pathlib import Path
from typing import Any

import click

from contagraph.api import Database
from contagraph.cli.context import database_path, open_database
from contagraph.cli.output import format_option, print_table, say
from contagraph.errors import GraphBehindError, InputError
from contagraph.store.loading import LoadResult, checked_options
from contagraph_loaders.fields import KINDS


def _pairs(_: click.Context, option: click.Parameter, given: tuple[str, ...]) -> list[list[str]]:
    for pair in given:
        if "=" not in pair:
            raise click.BadParameter(f'"{pair}" is not of the form {option.metavar}.')
    return [pair.split("=", 1) for pair in given]


@click.command()
@click.argument("kind", type=click.Choice(KINDS))
@click.argument("source")
@click.argument("extra", nargs=-1, metavar="")
@click.option(
    "--map",
    multiple=True,
    metavar="FIELD=COLUMN",
    callback=_pairs,
    help="The column of a field; repeatable. time=A,B takes B where A is empty. FIELD= reads none.",
)
@click.option(
    "--columns", metavar="A,B,_,C", help="The fields of a file with no header; _ skips one."
)
@click.option("--keep", multiple=True, metavar="A,B", help="People: the columns to keep.")
@click.option(
    "--time-unit", metavar="1s|5m|1d|serial", help="For numeric times; serial is a spreadsheet's."
)
@click.option("--origin", metavar="DATETIME", help="The time 0. Default: 1970-01-01 UTC.")
@click.option("--timezone", metavar="ZONE", help="For times with no offset. Default: UTC.")
@click.option(
    "--ambiguous-time",
    type=click.Choice(["earlier", "later"]),
    help="Which to take of a local time that happened twice.",
)
@click.option("--day-first", is_flag=True, help="01/02/2024 is 1 February.")
@click.option("--month-first", is_flag=True, help="01/02/2024 is 2 January.")
@click.option("--duration", metavar="20s", help="For rows that give none.")
@click.option("--duration-unit", metavar="1s|1m|1h", help="For durations that are bare numbers.")
@click.option(
    "--distance-unit", type=click.Choice(["m", "cm", "ft"]), help="For distances, likewise."
)
@click.option("--directed", is_flag=True, help="Infection passes from source to target only.")
@click.option("--undated", is_flag=True, help="The contacts are standing ties, with no time.")
@click.option("--outbreak", metavar="NAME", help="The outbreak of reports. Default: default.")
@click.option(
    "--status-word",
    "status_words",
    multiple=True,
    metavar="WORD=STATUS",
    callback=_pairs,
    help="A further word for positive or negative; repeatable.",
)
@click.option("--encoding", metavar="NAME", help="For text that is neither UTF-8 nor UTF-16.")
@click.option("--separator", metavar="CHAR", help="One character, tab or space. Default: detected.")
@click.option("--decimal", type=click.Choice(["point", "comma"]), help="Settles 1,234 and 1.234.")
@click.option(
    "--numeric-ids",
    type=click.Choice(["keep", "whole"]),
    help="Whether ids such as 12.0 and 1,200 are 12 and 1200.",
)
@click.option(
    "--missing", metavar="A,B", help="Words for no value. Default: NA, N/A, NULL and such."
)
@click.option("--skip-lines", type=int, metavar="N", help="Pass over the first N lines.")
@click.option("--sheet", metavar="NAME", help="The sheet of a workbook.")
@click.option("--member", metavar="NAME", help="The file in a zip archive.")
@click.option("--table", metavar="NAME", help="Databases: the table or view to read.")
@click.option("--query", metavar="TEXT", help="Databases: the SQL or Cypher query to read.")
@click.option(
    "--key", multiple=True, metavar="A,B", help="Databases: the columns that name a record."
)
@click.option("--changed-at", metavar="COLUMN", help="Databases: when a record last changed.")
@click.option("--password-env", metavar="NAME", help="Databases: the variable with the password.")
@click.option("--skip-bad-rows", is_flag=True, help="Put bad rows in rejected_rows, and go on.")
@click.option("--dry-run", is_flag=True, help="Show how it would be read, and change nothing.")
@format_option
def load(kind: str, source: str, extra: tuple[str, ...], form: str, **options: Any) -> None:
    """Load a SOURCE: all of it, or nothing. Rows that are there already are not added again.

    SOURCE is a file (CSV or other delimited text, Parquet, JSON, JSON Lines or xlsx; gzip and zip
    too), a pattern in quotes, - for standard input, or a database URL. Usual header names need no
    --map.

    \b
    Fields:
      contacts  source, target, time; duration_s or end, distance_m, probability, venue, directed
      visits    person, venue, time; duration_s or end, name, category, latitude, longitude
      venues    venue; name, category, latitude, longitude
      reports   person, time; status, outbreak, date_kind
      people    person

    \b
    Example:
      contagraph load contacts 'incoming/contacts*.csv' --timezone Europe/Berlin
      contagraph load contacts badges.dat.gz --columns time,source,target --time-unit 1s
      contagraph load reports linelist.xlsx --map time=date_onset,date_report --day-first
    """
    if extra:
        raise click.UsageError("Give one SOURCE. Put a pattern in quotes, as in 'incoming/*.csv'.")
    columns: dict[str, list[str]] = {}
    for field, column in options["map"]:
        columns.setdefault(field.strip(), []).append(column)
    options |= {"map": columns, "status_words": dict(options["status_words"])}
    options |= {name: ",".join(options[name]) or None for name in ("keep", "key")}
    checked_options(kind, source, options)
    is_new = not database_path().exists()
    database = _open(options["dry_run"])
    try:
        _show(database.load(kind, source, **options), form)
    except InputError:
        if is_new and not database.sql("FROM loads"):
            database.close()
            database.path.unlink()
        raise
    except GraphBehindError as error:
        if isinstance(error.result, LoadResult):
            _show(error.result, form)
        raise


def _open(dry_run: bool) -> Database:
    """A dry run leaves no new database behind."""
    if not dry_run or database_path().exists():
        return open_database(create=True)
    folder = click.get_current_context().with_resource(tempfile.TemporaryDirectory())
    return open_database(create=True, path=Path(folder, "dry-run.duckdb"))


def _show(result: LoadResult, form: str) -> None:
    for note in result.notes:
        say(note)
    if result.preview is not None:
        print_table(result.preview, form)
    say(str(result))
