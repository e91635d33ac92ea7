"""Alembic revisions for DuckDB, and versioned Cypher for Neo4j."""

from pathlib import Path

FOLDER = Path(__file__).parent
VERSION_TABLE = "_schema_version"


def revisions() -> list[str]:
    """Revision ids, oldest first. Read from the file names, as importing Alembic is slow."""
    return sorted(path.name[:4] for path in (FOLDER / "versions").glob("[0-9]*.py"))
