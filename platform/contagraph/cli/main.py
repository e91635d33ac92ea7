"""The `contagraph` command. A subcommand is imported only when it runs, so help is instant."""

import importlib
import os
import sys
from typing import Any

import click

from contagraph.analyses.catalog import ANALYSES
from contagraph.errors import ContagraphError, pass_on_interrupt
from contagraph.version import __version__

# Every command but the analyses is the function NAME in the module cli/NAME.py.
SECTIONS = {
    "Start": {"demo": "Make up an outbreak, analyse it and write its report."},
    "Load": {
        "load": "Load contacts, visits, venues, reports or people.",
        "pull": "Load what changed in SORMAS or Go.Data.",
        "loads": "List the loads.",
        "undo": "Take a load back.",
        "check": "Find what in the data would distort an analysis.",
        "erase": "Remove a person everywhere, for good.",
    },
    "Analyse": ANALYSES,
    "Read": {
        "explain": "The contacts and reports behind someone's risk.",
        "sql": "Query the database, read-only.",
        "cypher": "Query the Neo4j copy, read-only.",
        "export": "Write a view or a tree to a file.",
        "report": "Write the HTML report.",
    },
    "Operate": {
        "init": "Write a commented file for the nightly job.",
        "nightly": "Pull, analyse, sync, publish and report.",
        "status": "Show how the last night went.",
        "sync": "Bring the Neo4j copy up to date.",
        "publish": "Write the snapshot that analysts open.",
    },
}
COMMANDS = [name for section in SECTIONS.values() for name in section]


class _Contagraph(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return COMMANDS

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in ANALYSES:
            from contagraph.cli.analyses import command_for

            return command_for(cmd_name)
        if cmd_name not in COMMANDS:
            return None
        found: click.Command = getattr(
            importlib.import_module(f"contagraph.cli.{cmd_name}"), cmd_name
        )
        return found

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, commands in SECTIONS.items():
            with formatter.section(title):
                formatter.write_dl([(f"{name:14}", about) for name, about in commands.items()])

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            # The reader, such as `head`, has had enough; keep Python from complaining at exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            ctx.exit(0)
        except RuntimeError as error:
            pass_on_interrupt(error)
            raise
        except (ContagraphError, OSError) as error:
            from contagraph.cli.output import say

            say(f"Error: {error}")
            ctx.exit(getattr(error, "exit_code", 1))


@click.group(
    cls=_Contagraph,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.option(
    "--db",
    envvar="CONTAGRAPH_DB",
    default="contagraph.duckdb",
    metavar="PATH",
    help="The database; also CONTAGRAPH_DB. Default: contagraph.duckdb.",
)
@click.option(
    "--threads",
    envvar="CONTAGRAPH_THREADS",
    type=click.IntRange(min=1),
    metavar="N",
    help="Cores to use; also CONTAGRAPH_THREADS. Default: all.",
)
@click.option(
    "--scheduler",
    envvar="CONTAGRAPH_SCHEDULER",
    metavar="ADDRESS",
    help="A Dask scheduler for the sampling kernels; also CONTAGRAPH_SCHEDULER.",
)
@click.version_option(__version__, prog_name="contagraph")
def main(db: str, threads: int | None, scheduler: str | None) -> None:
    """Who infected whom, who is infected but unreported, whom to test and what to close.

    With NEO4J_URI and NEO4J_PASSWORD set, loads and results also go to Neo4j. Exit codes: 0 done,
    1 failed, 2 wrong usage, 3 saved in DuckDB but Neo4j is behind.

    \b
    Example:
      contagraph load contacts contacts.csv
      contagraph load reports cases.csv
      contagraph risk
    """
