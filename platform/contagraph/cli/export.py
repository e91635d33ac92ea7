"""`contagraph export`."""

from pathlib import Path

import click

from contagraph.cli.context import open_for_reading
from contagraph.cli.output import say
from contagraph.store.exporting import FORMATS


@click.command()
@click.argument("view")
@click.argument("path", type=click.Path(path_type=Path))
@click.option("--format", "form", type=click.Choice(FORMATS), help="Default: by the path's suffix.")
@click.option("--outbreak", metavar="NAME", help="Only this outbreak's rows.")
def export(view: str, path: Path, form: str | None, outbreak: str | None) -> None:
    """Write any view as CSV or Parquet, or a tree as GraphML or for R's epicontacts.

    In CSV, text that a spreadsheet would run as a formula gets an apostrophe in front. For
    epicontacts, PATH is a folder, which gets linelist.csv and contacts.csv.

    \b
    Examples:
      contagraph export risk risk.csv
      contagraph export transmission_tree tree.graphml
      contagraph export transmission_tree tree --format epicontacts
    """
    say(str(open_for_reading().export(view, path, format=form, outbreak=outbreak)))
