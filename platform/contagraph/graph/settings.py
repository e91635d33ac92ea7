"""Where the Neo4j copy lives. Every command reads this, so it never imports the driver."""

import os
from dataclasses import dataclass, field
from datetime import timedelta


@dataclass(frozen=True)
class Neo4jSettings:
    """How to reach Neo4j, and how much to keep there."""

    uri: str = field(repr=False)
    username: str = "neo4j"
    password: str | None = field(default=None, repr=False)
    database: str | None = None
    keep_contacts: timedelta | None = None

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
