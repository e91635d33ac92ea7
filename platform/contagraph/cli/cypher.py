"""`contagraph cypher`."""

import sys

import click

from contagraph.cli.context import show_messages
from contagraph.cli.output import format_option, print_table
from contagraph.errors import UsageError
from contagraph.graph.settings import Neo4jSettings


@click.command()
@click.argument("query")
@click.option("--param", multiple=True, metavar="NAME=VALUE", help="Text for $NAME. Repeatable.")
@format_option
def cypher(query: str, param: tuple[str, ...], form: str) -> None:
    """Run one read-only Cypher query on the Neo4j copy; - reads it from standard input.

    It does not open the DuckDB file, so it works while that is being written.

    \b
    Examples:
      contagraph cypher "MATCH (a)-[:INFECTED]->(b) RETURN a.id, count(b) AS n ORDER BY n DESC"
      contagraph cypher 'MATCH (:Person {id: $id})-[:INFECTED*]->(b) RETURN b.id' --param id=007
    """
    # Not Database.cypher, which would need the file.
    from contagraph.graph.cypher import cypher as run

    if any("=" not in one for one in param):
        raise click.UsageError("--param takes NAME=VALUE.")
    settings = Neo4jSettings.from_environment()
    if settings is None:
        raise UsageError("Neo4j is not set up: set NEO4J_URI and NEO4J_PASSWORD.")
    show_messages()
    text = sys.stdin.read() if query == "-" else query
    print_table(run(settings, text, dict(one.split("=", 1) for one in param)), form)
