"""Short ways to write what a test expects."""

from datetime import datetime


def rows(db, query):
    return [tuple(row.values()) for row in db.sql(query).to_pylist()]


def at(text):
    return datetime.fromisoformat(text)
