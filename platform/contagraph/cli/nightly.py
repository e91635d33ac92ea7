"""`contagraph nightly`."""

import json
import logging
from pathlib import Path

import click

from contagraph.cli.context import database_path, show_messages
from contagraph.cli.output import say
from contagraph.errors import ContagraphError
from contagraph.graph.settings import Neo4jSettings
from contagraph.jobs.config import read_config
from contagraph.jobs.nightly import run_night
from contagraph.times import format_moment, now


class _Log(logging.Handler):
    def __init__(self, as_json: bool) -> None:
        super().__init__()
        self._as_json = as_json

    def emit(self, record: logging.LogRecord) -> None:
        time, level = format_moment(now().replace(microsecond=0)), record.levelname.lower()
        message = record.getMessage().strip()
        if self._as_json:
            fields = getattr(record, "fields", {})
            say(json.dumps({"time": time, "level": level, **fields, "message": message}))
        else:
            say(f"{time} {level:7} {message}")


@click.command()
@click.option(
    "--config",
    required=True,
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="The job's file; `init` writes one.",
)
@click.option("--as-of", metavar="DATE", help="Redo the night that ended then. Default: now.")
@click.option(
    "--log-format",
    type=click.Choice(["text", "json"]),
    default="text",
    help="Lines of text (the default), or one JSON object a line.",
)
@click.option("--check", is_flag=True, help="Only check the file.")
@click.pass_context
def nightly(
    context: click.Context, config: Path, as_of: str | None, log_format: str, check: bool
) -> None:
    """Pull every source, analyse, sync Neo4j, publish the snapshot and write the report.

    A step that fails does not stop the others. The exit code is then 1, or 3 if only Neo4j is
    behind, and running the job again does what is left.

    \b
    Examples:
      contagraph nightly --config nightly.toml
      contagraph nightly --config nightly.toml --as-of 2024-03-18 --log-format json
    """
    show_messages(_Log(log_format == "json"))
    log = logging.getLogger("contagraph")
    cores = {name: context.find_root().params[name] for name in ("threads", "scheduler")}
    try:
        checked = read_config(config, database_path())
        if check:
            log.info("%s is in order.", config)
            return
        neo4j = Neo4jSettings.from_environment()
        code = run_night(checked, as_of, neo4j, progress=log_format == "text", **cores).exit_code
    except (ContagraphError, OSError) as error:
        log.error("%s", error)
        code = getattr(error, "exit_code", 1)
    context.exit(code)
