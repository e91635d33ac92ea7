"""The transmission tree in Neo4j."""

from contagraph.graph.projections import Link, Mark, Projection

PROJECTIONS: list[Projection] = [
    Link(
        "reconstruct",
        "INFECTED",
        """SELECT infector AS source, person AS target, time, venue
        FROM _transmission_tree WHERE run_id = $run AND infector IS NOT NULL""",
    ),
    Mark(
        "reconstruct",
        "SEED",
        """SELECT person AS id, time, unreachable
        FROM _transmission_tree WHERE run_id = $run AND infector IS NULL""",
        label="Seed",
    ),
]
