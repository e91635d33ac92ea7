"""Where the Neo4j copy lives. Every command reads this, so it never imports the driver."""

import os
from dataclasses import dataclass, field
from datetime import timedelta

from contagraph.errors import UsageError
from contagraph_loaders.durations import parse_duration

KEEP_ALL = timedelta.max


@dataclass(frozen=True)
class Neo4jSettings:
    """How to reach Neo4j, and how much to keep there.

    `keep_contacts` limits the copy to that much of the newest contacts and visits. The copy
    remembers it, so None means "as before", and `KEEP_ALL` lifts the limit.
    """

    uri: str = field(repr=False)  # Someone may have typed a password into it.
    username: str = "neo4j"
    password: str | None = field(default=None, repr=False)
    database: str | None = None
    keep_contacts: timedelta | None = None

    def __post_init__(self) -> None:
        if self.keep_contacts is not None and self.keep_contacts < timedelta(0):
            raise UsageError("keep_contacts cannot be negative.")

    @classmethod
    def from_environment(cls) -> "Neo4jSettings | None":
        """The settings in the NEO4J_* variables, or None when NEO4J_URI is not set."""
        uri = os.environ.get("NEO4J_URI", "").strip()
        if not uri:
            return None
        return cls(
            uri=uri,
            username=os.environ.get("NEO4J_USERNAME") or "neo4j",
            password=os.environ.get("NEO4J_PASSWORD") or None,
            database=os.environ.get("NEO4J_DATABASE") or None,
        )


def parse_keep_contacts(value: str | timedelta) -> timedelta:
    """Read a length of time such as 14d, or `all`. Raises ValueError."""
    return KEEP_ALL if str(value).strip().lower() == "all" else parse_duration(value)
