"""Sampled trees and effectors in Neo4j."""

from contagraph.graph.projections import Link, Mark, Projection
from contagraph.graph.projections.risk import LEAST_PROBABILITY

PROJECTIONS: list[Projection] = [
    Link(
        "sample-trees",
        "MAY_HAVE_INFECTED",
        f"""SELECT infector AS source, person AS target, probability, standard_error
        FROM _tree_links WHERE run_id = $run AND probability >= {LEAST_PROBABILITY}""",
    ),
    Link(
        "effectors",
        "INFLUENCED",
        """SELECT infector AS source, person AS target, probability, effector
        FROM _influence_tree WHERE run_id = $run AND infector IS NOT NULL""",
    ),
    Mark(
        "effectors",
        "EFFECTOR",
        """SELECT person AS id, rank, explains, expected, cost
        FROM _effectors WHERE run_id = $run""",
        label="Effector",
    ),
]
