"""`contagraph status`."""

from pathlib import Path

import click

from contagraph.cli.context import database_path, open_for_reading
from contagraph.cli.output import cell, format_option, print_table, say
from contagraph.jobs.config import read_config
from contagraph.jobs.locking import job_is_running
from contagraph.store.snapshot import snapshot_path


@click.command()
@click.option(
    "--config",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="Take the database from the job's file, not from --db.",
)
@format_option
def status(config: Path | None, form: str) -> None:
    """Show how the last night went, step by step.

    \b
    Examples:
      contagraph status --config nightly.toml
      contagraph --db outbreak.duckdb status --format json
    """
    path = read_config(config, database_path()).database if config else database_path()
    running = path.exists() and job_is_running(path)
    if running:
        say("A nightly job is running now.")
        if not snapshot_path(path).exists():
            return
    database = open_for_reading(path)
    steps = database.sql(
        """SELECT night_id, nights.status AS night_status, as_of, step, outbreak, steps.status,
            seconds, run_id, message
        FROM (FROM nights ORDER BY night_id DESC LIMIT 1) nights
        LEFT JOIN night_steps steps USING (night_id) ORDER BY position"""
    )
    if not running:
        # Only a job that died leaves its night running.
        ended = [one.replace("running", "interrupted") for one in steps["night_status"].to_pylist()]
        steps = steps.set_column(1, "night_status", [ended]) if ended else steps
    if len(steps):
        night = steps.to_pylist()[0]
        say(f"Night {night['night_id']}, up to {cell(night['as_of'])}: {night['night_status']}.")
    else:
        say("No night has run on this database.")
    print_table(steps.select(range(3, steps.num_columns)) if form == "table" else steps, form)
