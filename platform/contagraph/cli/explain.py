"""`contagraph explain`."""

import click

from contagraph.cli.context import open_for_reading
from contagraph.cli.output import format_option, print_table


@click.command()
@click.argument("person")
@click.option("--outbreak", help="The outbreak to explain. Default: each that has a risk run.")
@format_option
def explain(person: str, outbreak: str | None, form: str) -> None:
    """The contacts and reports behind someone's risk.

    Lists their own reports, who may have infected them and whom they may have infected, each
    with its probability and the contacts that could have passed it on, and the other cases that
    they met. It reads the latest risk run.

    Example: contagraph explain P0042
    """
    print_table(open_for_reading().explain(person, outbreak=outbreak), form)
