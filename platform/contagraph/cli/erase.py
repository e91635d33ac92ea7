"""`contagraph erase`."""

import click

from contagraph.cli.context import open_database
from contagraph.cli.output import say


@click.command()
@click.argument("people", nargs=-1, required=True, metavar="PERSON...")
def erase(people: tuple[str, ...]) -> None:
    """Remove people from inputs, results, rejected rows, the snapshot and Neo4j, for good.

    No later load or pull brings them back. The database file is written anew, so name everyone
    in one command. Reports, exports and backups that were made earlier are not changed.

    \b
    Example:
      contagraph erase P-0412
    """
    say(str(open_database().erase(*people)))
