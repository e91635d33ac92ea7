"""`contagraph report`."""

import click

from contagraph.cli.context import open_for_reading
from contagraph.cli.output import say


@click.command()
@click.argument("file", default="report.html")
@click.option("--outbreak", help="Only this outbreak. Default: all.")
def report(file: str, outbreak: str | None) -> None:
    """Write the latest results as one HTML file that works offline, by default report.html.

    It shows the analyses that have been run, and runs none itself.

    \b
    Examples:
      contagraph report
      contagraph report measles.html --outbreak measles
    """
    say(f"Wrote {open_for_reading().report(file, outbreak=outbreak)}.")
