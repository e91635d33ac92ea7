"""Puts the references' graphs into the product's forms."""

from datetime import datetime, timedelta

import pyarrow as pa
from scipy import sparse

from contagraph.analyses.static_graph import StaticGraph

DAY_ONE = datetime(2024, 3, 4)


def as_static(graph, size, people=None):
    matrix = sparse.dok_array((size, size))
    for arc, probability in graph.items():
        matrix[arc] = probability
    return StaticGraph.from_matrix(matrix, people)


def load_ties(db, graph, directed=True):
    ties = {
        "source": [str(source) for source, _ in graph],
        "target": [str(target) for _, target in graph],
        "probability": [float(probability) for probability in graph.values()],
    }
    db.load("contacts", pa.table(ties), undated=True, directed=directed)


def load_reports(db, people, status="positive", day=0, **options):
    reports = {
        "person": [str(person) for person in people],
        "time": [DAY_ONE + timedelta(days=day)] * len(people),
        "status": [status] * len(people),
    }
    db.load("reports", pa.table(reports), **options)


def by_person(table, column):
    return {row["person"]: row[column] for row in table.to_pylist()}


def by_link(table):
    return {(row["infector"], row["person"]): row["probability"] for row in table.to_pylist()}
