"""Builds the command of an analysis from its options."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import click
from pydantic.fields import FieldInfo

from contagraph.analyses.catalog import find_analysis
from contagraph.analyses.options import flag_of
from contagraph.cli.context import open_database
from contagraph.cli.output import cell, format_option, print_table, say
from contagraph.errors import GraphBehindError, InputError
from contagraph.store.runs import Result
from contagraph_loaders.durations import format_duration

_METAVARS = {timedelta: "LENGTH", datetime: "DATE", int: "N", float: "NUMBER"}


def command_for(name: str) -> click.Command:
    analysis = find_analysis(name)
    options = analysis.options

    def spell(option: str) -> str:
        return option.upper() if option in options.positional else flag_of(option)

    def run(form: str, **typed: Any) -> None:
        given = {
            option: _expanded(value) if isinstance(value, tuple) else value
            for option, value in typed.items()
            if value != ()
        }
        options.check(given, spell)  # Before the database is opened, and in the flags' own names.
        method = getattr(open_database(), name.replace("-", "_"))
        try:
            _show(method(**given), form)
        except GraphBehindError as behind:
            if isinstance(behind.result, Result):
                _show(behind.result, form)
            raise

    parameters: list[click.Parameter] = [
        click.Argument([option], required=field.is_required())
        if option in options.positional
        else _option(option, field)
        for option, field in options.fields.items()
    ]
    text = str(analysis.__doc__).replace("\nExample", "\n\b\nExample")
    return format_option(click.Command(name, callback=run, params=parameters, help=text))


def _option(name: str, field: FieldInfo) -> click.Option:
    """Values stay text here: the analysis' own options convert and check them."""
    flag = flag_of(name)
    parts = list(_parts(field.annotation))
    about = field.description or ""
    if bool in parts:
        both = f"{flag}/--no-{flag[2:]}" if field.default is not False else flag
        return click.Option([both, name], is_flag=True, default=None, help=about)
    repeatable = any(get_origin(part) in (tuple, list) for part in parts)
    choices = [str(one) for part in parts if get_origin(part) is Literal for one in get_args(part)]
    metavar = next((word for kind, word in _METAVARS.items() if kind in parts), "TEXT")
    if field.is_required():
        about += " Required."
    elif field.default not in (None, ()):
        about += f" Default: {_spelled(field.get_default(call_default_factory=True))}."
    return click.Option(
        [flag, name],
        multiple=repeatable,
        metavar="|".join(choices) or metavar,
        help=about + " Repeatable; @FILE gives one a line." * repeatable,
    )


def _parts(annotation: Any) -> Iterator[Any]:
    yield annotation
    if get_origin(annotation) is not Literal:
        for inner in get_args(annotation):
            yield from _parts(inner)


def _spelled(default: Any) -> str:
    if isinstance(default, tuple | list):
        return ", ".join(map(_spelled, default))
    return format_duration(default) if isinstance(default, timedelta) else str(default)


def _expanded(values: tuple[str, ...]) -> list[str]:
    """@FILE stands for the file's lines, and @@ for a value that itself starts with @."""
    expanded = []
    for value in values:
        if not value.startswith("@") or value.startswith("@@"):
            expanded.append(value.removeprefix("@"))
            continue
        try:
            lines = Path(value[1:]).read_text("utf-8-sig").splitlines()
        except (OSError, UnicodeError) as error:
            raise InputError(f"{value[1:]} cannot be read as UTF-8 text: {error}") from None
        if not any(line.strip() for line in lines):
            raise InputError(f"{value[1:]} is empty.")
        expanded += [line for line in lines if line.strip()]
    return expanded


def _show(result: Result, form: str) -> None:
    rows = result.table
    print_table(rows.drop_columns(["outbreak", "run_id"]) if form == "table" else rows, form)
    figures = "; ".join(
        f"{name.replace('_', ' ')} {cell(value)}"
        for name, value in result.summary.items()
        if value is not None
    )
    say(f"Run {result.run_id}{': ' if figures else ''}{figures}.")
    say(f"Saved in {', '.join(result.tables)}.")
