"""Errors that are meant for the user: the command line prints them without a traceback."""


class ContagraphError(Exception):
    """Something that the user can put right. The message says what, and how."""

    exit_code = 1


class UsageError(ContagraphError, ValueError):
    """An option is unknown, out of range or at odds with another."""

    exit_code = 2


class InputError(ContagraphError):
    """A source cannot be loaded, or the data cannot answer the question."""


class NoCasesError(InputError):
    """The outbreak has no positive report in the window."""


class TooLargeError(ContagraphError):
    """The work would not fit in memory, or is past a stated limit."""


class DatabaseError(ContagraphError):
    """The database cannot be opened, queried or written."""


class DatabaseLockedError(DatabaseError):
    """Another process holds the database."""


class GraphBehindError(ContagraphError):
    """The work is saved in DuckDB, but the Neo4j copy has not got it yet."""

    exit_code = 3
    result: object = None
    """What the load or analysis would have returned."""


def pass_on_interrupt(error: BaseException) -> None:
    """DuckDB turns Ctrl-C into a RuntimeError, which must not be taken for a failure."""
    if isinstance(error, RuntimeError) and "Query interrupted" in str(error):
        raise KeyboardInterrupt from None
