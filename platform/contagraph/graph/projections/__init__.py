"""How results appear in Neo4j. Each module here has a list `PROJECTIONS`.

A query is DuckDB SQL with the parameter `$run`, the latest successful run of the analysis for one
outbreak. Columns beyond the named ones become properties; a relationship also gets `analysis`,
`outbreak` and `run_id`. List each new name in docs/neo4j.md, which a test checks.
"""

import importlib
import pkgutil
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Link:
    """`(:Person {id: source})-[:TYPE]->(:Person {id: target})` for each row."""

    analysis: str
    type: str
    query: str


@dataclass(frozen=True)
class Mark:
    """`(:Run)-[:TYPE]->(node {id: id})` for each row, and a label on the node while any holds."""

    analysis: str
    type: str
    query: str
    label: str | None = None
    node: Literal["Person", "Venue"] = "Person"


@dataclass(frozen=True)
class Properties:
    """Properties of the node `{id: id}` itself, from the analysis' latest run in any outbreak."""

    analysis: str
    query: str
    node: Literal["Person", "Venue"] = "Person"


Projection = Link | Mark | Properties


def all_projections() -> list[Projection]:
    areas = [area.name for area in pkgutil.iter_modules(__path__)]
    modules = [importlib.import_module(f"{__name__}.{area}") for area in areas]
    return [projection for module in modules for projection in module.PROJECTIONS]
