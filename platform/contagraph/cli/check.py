"""`contagraph check`."""

import click

from contagraph.cli.context import open_for_reading
from contagraph.cli.output import format_option, print_table, say


@click.command()
@format_option
def check(form: str) -> None:
    """Find what in the data would distort an analysis.

    Among others: cases with no contacts, ids that differ only in case or leading zeros,
    far-outlying dates, self-contacts, and contacts listed from both ends. Findings are warnings,
    and leave the exit code at 0.

    \b
    Example:
      contagraph check
    """
    findings = open_for_reading().check()
    if form != "table":
        print_table(findings, form)
    elif not findings:
        say("Nothing was found.")
    else:
        print_table(findings.drop_columns("effect"), form)
        for row in findings.to_pylist():
            say(f"{row['finding'].capitalize()}: {row['effect']}")
