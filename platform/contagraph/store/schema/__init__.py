"""The schema, one module an area. Tables start with an underscore; users query the views."""

import importlib
import pkgutil

from contagraph.store.schema.base import SCHEMA, Schema


def whole_schema() -> Schema:
    """Every table, view and macro of this version."""
    for area in pkgutil.iter_modules(__path__):
        importlib.import_module(f"{__name__}.{area.name}")
    return SCHEMA
