"""Passwords come from the environment and stay out of every name and message."""

import os
import re
from collections.abc import Iterable
from urllib.parse import quote, quote_plus

from contagraph_loaders.errors import LoadError


def secret_from(variable: str) -> str:
    if not (secret := os.environ.get(variable)):
        # Someone may have typed the password itself in place of the name.
        shown = variable if re.fullmatch("[A-Z]+(_[A-Z0-9]+)+", variable) else "of that name"
        raise LoadError(
            f"The environment variable {shown} is not set. "
            "Put the password in a variable, and give that variable's name with --password-env."
        )
    return secret


def without_secrets(message: str, secrets: Iterable[str | None]) -> str:
    for secret in filter(None, secrets):
        for spelling in (secret, quote(secret, safe=""), quote_plus(secret)):
            message = message.replace(spelling, "***")
    return message
