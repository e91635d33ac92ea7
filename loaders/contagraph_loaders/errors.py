"""The error that every loader raises for input that it cannot accept."""


class LoadError(Exception):
    """A source cannot be read as asked. The message names the place, the cause and the fix."""
