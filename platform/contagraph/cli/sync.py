"""`contagraph sync`."""

from dataclasses import replace

import click

from contagraph.cli.context import open_database
from contagraph.cli.output import say
from contagraph.graph.settings import parse_keep_contacts


@click.command()
@click.option(
    "--keep-contacts",
    metavar="DURATION|all",
    help="Keep only this much of the newest contacts and visits in Neo4j, from now on.",
)
@click.option("--rebuild", is_flag=True, help="Write the copy anew. Your own additions stay.")
@click.option("--take-over", is_flag=True, help="Rebuild, even over another database's copy.")
def sync(keep_contacts: str | None, rebuild: bool, take_over: bool) -> None:
    """Bring the Neo4j copy up to date, going on from wherever the last sync stopped.

    Loads and analyses do this themselves when NEO4J_URI is set. Run it after Neo4j was down.

    \b
    Examples:
      contagraph sync
      contagraph sync --keep-contacts 14d
    """
    try:
        keep = None if keep_contacts is None else parse_keep_contacts(keep_contacts)
    except ValueError as error:
        raise click.BadParameter(str(error), param_hint="--keep-contacts") from None
    database = open_database()
    if database.neo4j is not None and keep is not None:
        database.neo4j = replace(database.neo4j, keep_contacts=keep)
    say(str(database.sync(rebuild=rebuild, take_over=take_over)))
