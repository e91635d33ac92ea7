"""`contagraph pull`."""

from collections.abc import Callable
from typing import Any

import click

from contagraph.cli.context import open_database
from contagraph.cli.output import say
from contagraph.errors import GraphBehindError

_SHARED = [
    click.option("--outbreak", metavar="NAME", help="File reports under this. Default: default."),
    click.option(
        "--classification",
        "classifications",
        multiple=True,
        metavar="WORD",
        help="The cases that count as positive: confirmed, probable, suspect, unclassified. "
        "Repeatable. Default: confirmed and probable.",
    ),
    click.option(
        "--directed", is_flag=True, help="Let infection pass only from source to contact."
    ),
    click.option("--skip-bad-rows", is_flag=True, help="Put bad records in rejected_rows; go on."),
]


def _shared_options(command: Any) -> Any:
    for option in reversed(_SHARED):
        command = option(command)
    return command


@click.group()
def pull() -> None:
    """Load what changed in SORMAS or Go.Data, and remove what is gone there.

    Sources are only read, and no name, phone or address is fetched. For any other database,
    give its URL to `contagraph load`.

    \b
    Example:
      contagraph pull sormas postgresql://reader@db/sormas --disease EVD --timezone Africa/Lagos
    """


@pull.command()
@click.argument("url")
@click.option(
    "--disease", required=True, help="As SORMAS stores it: CORONAVIRUS, EVD, MEASLES, ..."
)
@click.option("--timezone", required=True, metavar="ZONE", help="The zone of the SORMAS server.")
@click.option("--password-env", metavar="NAME", help="The variable that holds the password.")
@_shared_options
def sormas(url: str, **options: Any) -> None:
    """Pull one disease's cases, tests, contacts and events from SORMAS's PostgreSQL database.

    \b
    Example:
      contagraph pull sormas postgresql://reader@db/sormas --password-env SORMAS_PASSWORD \\
        --disease EVD --timezone Africa/Lagos
    """
    _pull(open_database(create=True).pull_sormas, url, options)


@pull.command()
@click.argument("source")
@click.option("--username", metavar="EMAIL", help="An account that nobody else uses.")
@click.option("--password-env", metavar="NAME", help="Its password's variable: GODATA_PASSWORD.")
@click.option("--source-outbreak", metavar="NAME", help="Go.Data's name or id, if it has several.")
@_shared_options
@click.option("--full", is_flag=True, help="Fetch every record, not only the changed ones.")
@click.option("--page-size", type=int, metavar="N", help="Records in one request. Default: 1000.")
@click.option("--timeout", metavar="DURATION", help="The wait for one answer. Default: 2m.")
@click.option("--retries", type=int, metavar="N", help="Further tries of a request. Default: 5.")
def godata(source: str, **options: Any) -> None:
    """Pull an outbreak from a Go.Data server, or from a file or folder of its JSON exports.

    \b
    Examples:
      contagraph pull godata https://godata.example.org --username reader@example.org
      contagraph pull godata exports/
    """
    _pull(open_database(create=True).pull_godata, source, options)


@pull.command()
@click.argument("source_id", type=int)
def forget(source_id: int) -> None:
    """Undo every pull of a source. Rows that another load or source brought too stay.

    \b
    Example:
      contagraph sql "FROM sources"
      contagraph pull forget 2
    """
    removed = open_database().forget_source(source_id)
    say(f"Source {source_id} is forgotten. Rows removed: {removed:,}.")


def _pull(method: Callable[..., Any], source: str, options: dict[str, Any]) -> None:
    try:
        _report(method(source, **{name: value for name, value in options.items() if value != ()}))
    except GraphBehindError as behind:
        _report(behind.result)
        raise


def _report(result: Any) -> None:
    for line in (*result.notes, result):
        say(str(line))
