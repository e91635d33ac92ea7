"""`contagraph init`."""

from importlib.resources import files
from pathlib import Path

import click

from contagraph.cli.output import say
from contagraph.errors import ContagraphError


@click.command()
@click.argument("file", default="nightly.toml", type=click.Path(path_type=Path))
def init(file: Path) -> None:
    """Write a commented file for the nightly job, by default nightly.toml.

    \b
    Example:
      contagraph init
      contagraph nightly --config nightly.toml
    """
    try:
        with file.open("xb") as written:
            written.write((files("contagraph.jobs") / "template.toml").read_bytes())
    except FileExistsError:
        raise ContagraphError(f"{file} exists already, and was left as it is.") from None
    say(f"Wrote {file}. Name your sources in it, then: contagraph nightly --config {file}")
