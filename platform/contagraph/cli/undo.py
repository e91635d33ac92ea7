"""`contagraph undo`."""

import click

from contagraph.cli.context import open_database
from contagraph.cli.output import say


@click.command()
@click.argument("load_id", type=int, metavar="LOAD")
def undo(load_id: int) -> None:
    """Take back the load with this number; `contagraph loads` lists them.

    Rows that another load also brought stay. Results of earlier runs stay too: run those again.

    \b
    Example:
      contagraph undo 3
    """
    say(str(open_database().undo(load_id)))
