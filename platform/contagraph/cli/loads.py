"""`contagraph loads`."""

import click

from contagraph.cli.context import open_for_reading
from contagraph.cli.output import format_option, print_table


@click.command()
@format_option
def loads(form: str) -> None:
    """List the loads, the latest first. Rows read = loaded + duplicates + rejected.

    \b
    Example:
      contagraph loads
      contagraph sql "SELECT * FROM rejected_rows WHERE load_id = 3"
    """
    columns = "* EXCLUDE (options)" if form == "table" else "*"
    print_table(open_for_reading().sql(f"SELECT {columns} FROM loads ORDER BY load_id DESC"), form)
